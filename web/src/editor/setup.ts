import { acceptCompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { deleteMarkupBackward, insertNewlineContinueMarkupCommand } from "@codemirror/lang-markdown";
import { EditorState, type Extension, Prec } from "@codemirror/state";
import { dropCursor, EditorView, keymap, placeholder } from "@codemirror/view";
import { getNonce } from "get-nonce";
import { actionGroups } from "./actions";
import { pasteAndDropFiles } from "./attach";
import { closeFence, indentItems, leaveBlock, tickTask } from "./commands";
import { completion } from "./complete";
import { copyLinkAt } from "./copyLink";
import { foldAtCursor, unfoldAtCursor } from "./fold/commands";
import { foldChoices } from "./fold/state";
import { followLinkAtCursor, followLinks } from "./follow";
import { hoverPreviews } from "./hover";
import { arrivalMark } from "./jump";
import { language } from "./language";
import { conflicted, isReading, mayChange, printing } from "./mode";
import { blockPreview } from "./preview/blocks";
import { cursorTracking } from "./preview/cursor";
import { hiddenComments } from "./preview/hidden";
import { linePreview } from "./preview/lines";
import { printOwnView } from "./print";
import { reading, selectingKeys } from "./reading";
import { pasteRichText } from "./richText";
import { landmarkField, parseToEnd } from "./scan/landmarks";
import { holdPlace } from "./scroller";

export interface Mode {
  /** Whether the user may not change the text at all. */
  readOnly: boolean;
  reading: boolean;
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
    printing,
    printOwnView,
    EditorView.contentAttributes.of({
      "aria-label": "Note text",
      spellcheck: "true",
      autocorrect: "on",
      autocapitalize: "sentences",
      tabindex: "0",
    }),
    language,
    hiddenComments,
    landmarkField,
    parseToEnd,
    foldChoices,
    arrivalMark,
    holdPlace,
    history(),
    // Its timers would outlive it if it came and went with the mode.
    completion,
    cursorTracking,
    keymap.of([
      { key: "Ctrl-Shift-[", mac: "Mod-Alt-[", run: foldAtCursor },
      { key: "Ctrl-Shift-]", mac: "Mod-Alt-]", run: unfoldAtCursor },
      { key: "Mod-Alt-k", run: (view) => copyLinkAt(view, view.state.selection.main.head) },
    ]),
  ];
}

/** All that changes the text. None of it is there while the note is only read. */
const editing = [
  Prec.high(
    keymap.of([
      ...[closeFence, leaveBlock, insertNewlineContinueMarkupCommand({ nonTightLists: false })].map((run) => ({
        key: "Enter",
        run,
      })),
      { key: "Backspace", run: deleteMarkupBackward },
    ]),
  ),
  dropCursor(),
  pasteAndDropFiles,
  pasteRichText,
  keymap.of([
    ...shortcuts,
    { key: "Tab", run: acceptCompletion },
    { key: "Tab", run: indentItems(true), shift: indentItems(false) },
    { key: "Mod-Enter", run: tickTask },
    { key: "Alt-Enter", run: followLinkAtCursor },
    ...defaultKeymap,
    ...historyKeymap,
  ]),
  placeholder("Start writing. Type / for a table or a list, or [[ to link to a note."),
];

const preview = [
  linePreview,
  blockPreview,
  followLinks,
  hoverPreviews,
  EditorView.editorAttributes.of(({ state }) => (isReading(state) ? { class: "md-reading" } : null)),
];

export function modeExtensions(mode: Mode): Extension {
  const locked = mode.readOnly || mode.reading;
  return [
    EditorState.readOnly.of(locked),
    EditorView.editable.of(!locked),
    mayChange.of(!mode.readOnly),
    conflicted.of(mode.conflicted),
    mode.reading ? reading : [],
    locked ? selectingKeys : editing,
    mode.source ? EditorView.editorAttributes.of({ class: "md-source" }) : preview,
  ];
}
