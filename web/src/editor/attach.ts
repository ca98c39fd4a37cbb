import { EditorView } from "@codemirror/view";
import { mediaKind } from "../render/media";
import { attempt } from "../ui/Toast";
import { inCell, placeAt } from "./edit/context";
import { insertBlock, insertInline } from "./edit/insert";
import { prefixOf } from "./edit/prefix";
import { hostOf } from "./host";
import { linkTo } from "./links";
import { activeEditor, noteEditor } from "./tables/session";

/** Embeds files at the cursor at once, and takes an embed out again if its file could not be stored. */
export function attachFiles(view: EditorView, files: File[]): Promise<void> {
  const note = noteEditor(view);
  return attempt(async () => {
    for (const file of files) {
      const { name, stored } = await hostOf(note.state).attach(file);
      const shown = mediaKind(name) !== undefined;
      const embed = linkTo(name, shown);
      insertEmbed(activeEditor(note), embed, shown);
      void stored.then((ok) => {
        const at = ok ? -1 : note.state.doc.toString().indexOf(embed);
        if (at >= 0) note.dispatch({ changes: { from: at, to: at + embed.length } });
      });
    }
  });
}

/** What is shown in the note gets a line of its own, except in a table. */
function insertEmbed(view: EditorView, embed: string, ownLine: boolean) {
  const { state } = view;
  const isCell = state.facet(inCell);
  if (!isCell && placeAt(state) !== "text") return void insertBlock({ before: embed })(view);
  const { from } = state.selection.main;
  const line = state.doc.lineAt(from);
  const inList = prefixOf(line.text).length > 0;
  const gap = ownLine && !isCell && !inList ? "\n" : " ";
  const lead = [gap, "\n", ""].includes(state.sliceDoc(Math.max(0, from - 1), from)) ? "" : gap;
  if (state.selection.main.empty) return void insertInline({ before: lead + embed + gap })(view);
  view.dispatch(state.replaceSelection(lead + embed + gap), { userEvent: "input.paste", scrollIntoView: true });
}

export function chooseFiles(view: EditorView): boolean {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () => attachFiles(view, [...(input.files ?? [])]);
  input.click();
  return true;
}

export const pasteAndDropFiles = EditorView.domEventHandlers({
  paste(event, view) {
    const files = [...(event.clipboardData?.files ?? [])];
    // Office programs put a picture of the copied text beside the text itself.
    const isText = event.clipboardData?.types.includes("text/html") && event.clipboardData.getData("text/plain");
    if (!files.length || isText || view.state.readOnly) return false;
    void attachFiles(view, files);
    return true;
  },
  drop(event, view) {
    const files = [...(event.dataTransfer?.files ?? [])];
    if (!files.length || view.state.readOnly) return false;
    view.dispatch({ selection: { anchor: view.posAtCoords(event, false) } });
    view.focus();
    void attachFiles(view, files);
    return true;
  },
});
