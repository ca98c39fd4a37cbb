import { EditorView } from "@codemirror/view";
import { attempt } from "../ui/Toast";
import { hostOf } from "./host";
import { isImage, linkTo } from "./links";

/** Embeds files at the cursor at once, and takes an embed out again if its file could not be stored. */
function attachFiles(view: EditorView, files: File[]): Promise<void> {
  return attempt(async () => {
    for (const file of files) {
      const { name, stored } = await hostOf(view.state).attach(file);
      const embed = linkTo(name, isImage(name));
      const { from } = view.state.selection.main;
      const gap = isImage(name) ? "\n" : " ";
      const lead = [gap, "\n", ""].includes(view.state.sliceDoc(Math.max(0, from - 1), from)) ? "" : gap;
      const text = lead + embed + gap;
      view.dispatch(view.state.replaceSelection(text), { userEvent: "input.paste", scrollIntoView: true });
      void stored.then((ok) => {
        const at = ok ? -1 : view.state.doc.toString().indexOf(embed);
        if (at >= 0) view.dispatch({ changes: { from: at, to: at + embed.length } });
      });
    }
  });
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
