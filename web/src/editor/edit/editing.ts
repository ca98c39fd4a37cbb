import { acceptCompletion } from "@codemirror/autocomplete";
import { defaultKeymap } from "@codemirror/commands";
import { type Extension, Prec } from "@codemirror/state";
import { dropCursor, EditorView, keymap, placeholder } from "@codemirror/view";
import { getNonce } from "get-nonce";
import { cellShortcuts, loadDialogs, noteShortcuts } from "../actions";
import { pasteAndDropFiles } from "../attach";
import { completion } from "../complete";
import { followLinkAtCursor } from "../follow";
import { cellEditor } from "../tables/cellEditor";
import { cellExtensions, cellSession } from "../tables/session";
import { historyKeymap } from "../undo/history";
import { keepBlocksWhole, keepBracketsWhole } from "./guards";
import { blockHandle } from "./handle";
import { keepHidden } from "./keepHidden";
import { blockKeys, paragraphBelow } from "./keys";
import { indentItems, tickTask } from "./lists";
import { moveLinesOrBlocks } from "./move";
import { pasteAsMarkdown } from "./paste";
import { keepMarksWhole, protectsMarks } from "./typing";

function focusToolbar(): boolean {
  document.querySelector<HTMLElement>(".toolbar [tabindex='0']")?.focus();
  return true;
}

/** What the note's editor and that of a cell have in common. */
const inline: Extension = [
  keepHidden,
  keepMarksWhole,
  EditorView.domEventObservers({ focus: () => void loadDialogs().catch(() => {}) }),
  Prec.high([pasteAndDropFiles, pasteAsMarkdown]),
  keymap.of([
    { key: "Tab", run: acceptCompletion },
    { key: "Alt-F10", run: focusToolbar },
  ]),
];

/** All that changes the text. None of it is there while the note is only read. */
export const editing: Extension = [
  inline,
  Prec.high(keymap.of(blockKeys)),
  dropCursor(),
  blockHandle,
  keymap.of([
    ...noteShortcuts,
    { key: "Tab", run: indentItems(true), shift: indentItems(false) },
    { key: "Mod-Enter", run: (view) => tickTask(view) || paragraphBelow(view) },
    { key: "Alt-Enter", run: followLinkAtCursor },
    { key: "Alt-ArrowUp", run: moveLinesOrBlocks(false) },
    { key: "Alt-ArrowDown", run: moveLinesOrBlocks(true) },
    ...defaultKeymap,
    ...historyKeymap,
  ]),
  placeholder("Start writing. Type / for a table or a list, or [[ to link to a note."),
];

/** What editing needs where the Markdown is drawn, and its marks are not all in view. */
export function previewEditing(): Extension {
  const cell = [
    inline,
    keepBracketsWhole,
    keymap.of(cellShortcuts),
    cellEditor,
    completion,
    EditorView.cspNonce.of(getNonce() ?? ""),
  ];
  return [protectsMarks.of(true), keepBlocksWhole, cellSession, cellExtensions.of(cell)];
}
