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
    ["Bold", "Mod-b"],
    ["Italic", "Mod-i"],
    ["Code", "Mod-e"],
    ["Heading (also 2 and 3)", "Mod-Alt-1"],
    ["Numbered list", "Mod-Shift-7"],
    ["Bulleted list", "Mod-Shift-8"],
    ["Task list", "Mod-Shift-9"],
    ["Tick a task", "Mod-Enter"],
    ["Nest a list item", "Tab"],
    ["Link to a note", "[["],
    ["Follow the link at the cursor", "Alt-Enter"],
    ["Insert a block", "/"],
    ["Comment on the selection", "Mod-Alt-m"],
    ["Find and replace", "Mod-f"],
    ["Leave the text from a list", "Esc-Tab"],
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
