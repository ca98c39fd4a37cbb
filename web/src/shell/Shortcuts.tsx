import { Dialog, showDialog } from "../ui/Dialog";
import { shortcut } from "../ui/words";

const groups: Record<string, [string, string][]> = {
  Anywhere: [
    ["Search, open or run a command", "Mod-k"],
    ["Show or hide the sidebar", "Mod-\\"],
  ],
  "In the tree": [
    ["Open", "Enter"],
    ["Rename", "F2"],
    ["Pick up a note to move it", "Mod-x"],
    ["Put it inside this one", "Mod-v"],
    ["Put it after this one", "Mod-Shift-v"],
    ["Move up or down", "Alt-↑/↓"],
    ["Move in or out a level", "Alt-Shift-→/←"],
    ["Select several", "Shift-↑/↓"],
    ["Add to the selection", "Space"],
    ["Move to the trash", "Delete"],
    ["All actions", "Shift-F10"],
  ],
  "In a note": [
    ["Switch between reading and editing", "Mod-Alt-e"],
    ["Find and replace", "Mod-f"],
    ["Comment on the selection", "Mod-Alt-m"],
    ["Follow the link at the cursor", "Alt-Enter"],
    ["Copy a link to this place", "Mod-Alt-k"],
    ["Go to the toolbar", "Alt-F10"],
    ["Leave the text from a list", "Esc-Tab"],
  ],
  Formatting: [
    ["Bold", "Mod-b"],
    ["Italic", "Mod-i"],
    ["Strikethrough", "Mod-Shift-x"],
    ["Highlight", "Mod-Shift-h"],
    ["Code", "Mod-e"],
    ["Link", "Mod-Shift-u"],
    ["Link to a note", "[["],
    ["Heading (up to 6; 0 for plain text)", "Mod-Alt-1"],
    ["Paste as plain text", "Mod-Shift-v"],
  ],
  "Lists and blocks": [
    ["Numbered list", "Mod-Shift-7"],
    ["Bulleted list", "Mod-Shift-8"],
    ["Task list", "Mod-Shift-9"],
    ["Tick a task", "Mod-Enter"],
    ["Indent an item", "Tab"],
    ["Outdent an item", "Shift-Tab"],
    ["Move a block or an item", "Alt-↑/↓"],
    ["New paragraph below the block", "Mod-Shift-Enter"],
  ],
  Inserting: [
    ["Choose from everything", "/"],
    ["Table", "Mod-Alt-t"],
    ["Quote", "Mod-Alt-q"],
    ["Callout", "Mod-Alt-o"],
    ["Code block", "Mod-Alt-c"],
    ["Formula", "Mod-Alt-x"],
    ["Formula block", "Mod-Alt-b"],
    ["Diagram", "Mod-Alt-g"],
    ["Folded section", "Mod-Alt-s"],
    ["Table of contents", "Mod-Alt-w"],
    ["Divider", "Mod-Alt-r"],
    ["Image or file", "Mod-Alt-a"],
    ["Embedded note", "![["],
    ["Footnote", "Mod-Alt-n"],
    ["Hidden comment", "Mod-/"],
    ["Today's date", "Mod-Alt-y"],
    ["Property", "Mod-;"],
  ],
  "In a table": [
    ["Next cell, or a new row at the end", "Tab"],
    ["Cell below", "Enter"],
    ["New line in the cell", "Shift-Enter"],
    ["Add a row", "Mod-Enter"],
    ["Add a column", "Mod-Alt-Enter"],
    ["Move the row", "Alt-↑/↓"],
    ["Move the column left", "Mod-["],
    ["Move the column right", "Mod-]"],
    ["Leave the table", "Esc"],
  ],
};

export function showShortcuts(): void {
  showDialog((close) => (
    <Dialog title="Keyboard shortcuts" size="medium" onClose={close}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: lets the keyboard scroll the list */}
      <div className="shortcuts" tabIndex={0}>
        {Object.entries(groups).map(([title, entries]) => (
          <section key={title}>
            <h3>{title}</h3>
            {entries.map(([what, key]) => (
              <p key={key} className="row">
                <span className="grow">{what}</span>
                <kbd>{shortcut(key)}</kbd>
              </p>
            ))}
          </section>
        ))}
      </div>
    </Dialog>
  ));
}
