import { acceptCompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { deleteMarkupBackward, insertNewlineContinueMarkupCommand } from "@codemirror/lang-markdown";
import { search, searchKeymap } from "@codemirror/search";
import { EditorState, type Extension, Prec } from "@codemirror/state";
import { dropCursor, EditorView, keymap, placeholder } from "@codemirror/view";
import { getNonce } from "get-nonce";
import { actionGroups } from "./actions";
import { pasteAndDropFiles } from "./attach";
import { closeFence, indentItems, leaveBlock, tickTask } from "./commands";
import { completion } from "./complete";
import { followLinkAtCursor, followLinks } from "./follow";
import { language } from "./language";
import { blockPreview, conflicted } from "./preview/blocks";
import { cursorTracking } from "./preview/cursor";
import { hiddenComments } from "./preview/hidden";
import { linePreview } from "./preview/lines";
import { parseForPrint } from "./print";
import { pasteRichText } from "./richText";

export interface Mode {
  readOnly: boolean;
  /** Shows the Markdown as it is. */
  source: boolean;
  conflicted: boolean;
}

const shortcuts = Object.values(actionGroups)
  .flat()
  .flatMap(({ key, run }) => (key ? { key, run, preventDefault: true } : []));

/** Everything that stays the same while a note is open. */
export function baseExtensions(): Extension {
  return [
    // By default CodeMirror also splits at a lone CR, and would write it back as LF.
    EditorState.lineSeparator.of("\n"),
    EditorView.clipboardInputFilter.of((text) => text.replace(/\r\n?/g, "\n").replaceAll("\0", "")),
    EditorView.cspNonce.of(getNonce() ?? ""),
    EditorView.lineWrapping,
    parseForPrint,
    EditorView.contentAttributes.of({
      "aria-label": "Note text",
      spellcheck: "true",
      autocorrect: "on",
      autocapitalize: "sentences",
      tabindex: "0",
    }),
    Prec.high(
      keymap.of([
        ...[closeFence, leaveBlock, insertNewlineContinueMarkupCommand({ nonTightLists: false })].map((run) => ({
          key: "Enter",
          run,
        })),
        { key: "Backspace", run: deleteMarkupBackward },
      ]),
    ),
    language,
    hiddenComments,
    history(),
    dropCursor(),
    search({ top: true }),
    completion,
    pasteAndDropFiles,
    pasteRichText,
    cursorTracking,
    keymap.of([
      ...shortcuts,
      { key: "Tab", run: acceptCompletion },
      { key: "Tab", run: indentItems(true), shift: indentItems(false) },
      { key: "Mod-Enter", run: tickTask },
      { key: "Alt-Enter", run: followLinkAtCursor },
      ...defaultKeymap,
      ...historyKeymap,
      ...searchKeymap,
    ]),
  ];
}

export function modeExtensions(mode: Mode): Extension {
  return [
    EditorState.readOnly.of(mode.readOnly),
    EditorView.editable.of(!mode.readOnly),
    conflicted.of(mode.conflicted),
    mode.readOnly ? [] : placeholder("Start writing. Type / for a table or a list, or [[ to link to a note."),
    mode.source ? EditorView.editorAttributes.of({ class: "md-source" }) : [linePreview, blockPreview, followLinks],
  ];
}
