import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { getNonce } from "get-nonce";
import { completion } from "./complete";
import { copyLinkAt } from "./copyLink";
import { editing, previewEditing } from "./edit/editing";
import { foldAtCursor, unfoldAtCursor } from "./fold/commands";
import { foldChoices } from "./fold/state";
import { followLinks } from "./follow";
import { hoverPreviews } from "./hover";
import { arrivalMark } from "./jump";
import { language } from "./language";
import { conflicted, isReading, mayChange, printing } from "./mode";
import { blockPreview } from "./preview/blocks";
import { colouredCode } from "./preview/colouredCode";
import { cursorTracking } from "./preview/cursor";
import { hiddenComments } from "./preview/hidden";
import { linePreview } from "./preview/lines";
import { printOwnView } from "./print";
import { reading, selectingKeys } from "./reading";
import { landmarkField, parseToEnd } from "./scan/landmarks";
import { holdPlace } from "./scroller";
import { history } from "./undo/history";

export interface Mode {
  /** Whether the user may not change the text at all. */
  readOnly: boolean;
  reading: boolean;
  /** Shows the Markdown as it is. */
  source: boolean;
  conflicted: boolean;
}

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
    colouredCode,
    hiddenComments,
    landmarkField,
    parseToEnd,
    foldChoices,
    arrivalMark,
    holdPlace,
    history,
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
    locked || mode.source ? [] : previewEditing(),
    mode.source ? EditorView.editorAttributes.of({ class: "md-source" }) : preview,
  ];
}
