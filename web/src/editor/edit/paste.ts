// Pastes formatted text as Markdown, cells as a table, and a note's address as a link. Ctrl-Shift-V pastes plain text.
import type { EditorState, TransactionSpec } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { hostOf } from "../host";
import { tableSource } from "../table";
import { fillCells } from "../tables/commands";
import { activeEditor, noteEditor } from "../tables/session";
import { pastedCells } from "./cells";
import { enclosing, inCell, inCode, placeAt } from "./context";
import { escapeSigns } from "./escape";
import { blockInsertion, plainSelection } from "./insert";
import { fenceLead } from "./keys";
import { linkAtCursor, setLink } from "./link";
import { continued, prefixOf } from "./prefix";

type Converter = typeof import("../richText");

let converter: Converter | undefined;

async function loadConverter(): Promise<Converter | undefined> {
  converter ??= await import("../richText").catch(() => undefined);
  return converter;
}

// Text copied from a code editor has only colours, and is better off as it is.
const structure = /<(h[1-6]|ul|ol|table|blockquote|strong|em|b|i|a|del|s|mark)[\s>]|<input[^>]*checkbox/i;

/** Prose without any formatting is converted too, if it has signs that would be taken for Markdown. */
function isRichText(html: string): boolean {
  if (structure.test(html)) return true;
  const isCode = /white-space:\s*pre[;"]|monospace|<pre[\s>]/i.test(html) && !/<p[\s>]/i.test(html);
  const text = html.replace(/<\/(p|div)>/gi, "\n").replace(/<[^<>]*>|&#?\w+;/g, "");
  return !isCode && escapeSigns(text) !== text;
}

const startsBlock = /^(#{1,6} |[-*+] |\d+\. |>|```|\| |\*\*\*$)/;
const endsInBlock = /(^|\n)(\| .*\||```|\*\*\*|>.*)$/;

/** What pasted lines need in front, to stay in the quote or the nested code that the cursor is in. */
function leadAtCursor(state: EditorState): string {
  const { lead, bullet } = prefixOf(state.doc.lineAt(state.selection.main.from).text);
  return lead.includes(">") && placeAt(state) === "text" ? continued(lead + bullet) : fenceLead(state);
}

function paste(view: EditorView, text: string) {
  const lines = text.replaceAll("\0", "").replace(/\r\n?|\n/g, `\n${leadAtCursor(view.state)}`);
  view.dispatch(view.state.replaceSelection(lines), { userEvent: "input.paste", scrollIntoView: true });
}

/** Leaves the text to CodeMirror, unless its lines need marks. */
function pastePlain(view: EditorView, text: string): boolean {
  if (!text.includes("\n") || !leadAtCursor(view.state)) return false;
  paste(view, text);
  return true;
}

/** Blocks go on lines of their own, and the cursor goes on the line after one that typing would run into. */
function pasteMarkdown(view: EditorView, markdown: string) {
  const closed = endsInBlock.test(markdown);
  if (view.state.facet(inCell) || !(closed || startsBlock.test(markdown))) return paste(view, markdown);
  if (!view.state.selection.main.empty) paste(view, "");
  view.dispatch(blocksAtCursor(view.state, markdown, closed), { userEvent: "input.insert", scrollIntoView: true });
}

function blocksAtCursor(state: EditorState, markdown: string, closed: boolean): TransactionSpec {
  const { changes, newSelection, newDoc } = state.update(blockInsertion(state, { before: markdown }), {
    filter: false,
  });
  return { changes, selection: { anchor: Math.min(newDoc.length, newSelection.main.head + Number(closed)) } };
}

function pasteHtml(view: EditorView, html: string, plain: string, loaded: Converter | undefined) {
  const cells = loaded?.cellsOf(html);
  if (cells?.length === 1 && cells[0]?.length === 1) return paste(view, cells[0][0] ?? "");
  if (cells && fillCells(cells)(view)) return;
  const convert = view.state.facet(inCell) ? loaded?.toCellText : loaded?.toMarkdown;
  pasteMarkdown(view, convert?.(html) || escapeSigns(plain));
}

/** Pastes the address of a note at once, and makes it a link when the note's title is known. */
async function pasteNoteAddress(view: EditorView, address: string, id: string, fragment: string) {
  const alias = plainSelection(view.state)?.text;
  if (alias) setLink(alias, address)(view);
  else paste(view, address);
  const link = await hostOf(view.state).linkToNote?.(id, fragment);
  const old = alias ? `[${alias}](${address})` : address;
  const { head } = view.state.selection.main;
  const at = view.state.sliceDoc(Math.max(0, head - 5000), head).lastIndexOf(old);
  if (!link || at < 0 || view.state.readOnly || (alias && (!link.startsWith("[[") || /[|[\]]/.test(alias)))) return;
  const from = Math.max(0, head - 5000) + at;
  const insert = alias ? link.replace(/(\|.*)?\]\]$/, () => `|${alias}]]`) : link;
  view.dispatch({ changes: { from, to: from + old.length, insert }, userEvent: "format" });
}

function pasteAddress(view: EditorView, address: string): boolean {
  const { state } = view;
  const { from, empty } = state.selection.main;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || enclosing(state, /^(URL|Wikilink|Embed|Image)$/) || /[(<]$/.test(state.sliceDoc(from - 1, from)))
    return false;
  const id = url.origin === location.origin ? /^\/notes\/([\w-]+)\/?$/.exec(url.pathname)?.[1] : undefined;
  if (id && (empty || plainSelection(state))) {
    void pasteNoteAddress(view, address, id, url.hash.slice(1)).catch(() => {});
    return true;
  }
  const { text } = linkAtCursor(state);
  return !empty && text !== "" && state.doc.lineAt(from).to >= state.selection.main.to && setLink(text, address)(view);
}

let plainWanted = false;

export const pasteAsMarkdown = EditorView.domEventHandlers({
  // The converter is fetched before the first paste needs it.
  focus: () => void loadConverter(),
  keydown(event) {
    plainWanted = event.shiftKey && (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "v";
  },
  paste({ clipboardData }, view) {
    const { state } = view;
    const html = clipboardData?.getData("text/html") ?? "";
    const plain = clipboardData?.getData("text/plain") ?? "";
    const asked = plainWanted;
    plainWanted = false;
    const isCell = state.facet(inCell);
    if (state.readOnly) return false;
    if (asked || inCode(state) || !(isCell || placeAt(state) === "text")) return pastePlain(view, plain);
    if (/^https?:\S+$/.test(plain.trim())) return pasteAddress(view, plain.trim());
    if (isRichText(html)) {
      if (converter) pasteHtml(view, html, plain, converter);
      else void loadConverter().then((loaded) => pasteHtml(activeEditor(noteEditor(view)), html, plain, loaded));
      return true;
    }
    const cells = pastedCells(plain, isCell ? 1 : 2);
    if (cells && !fillCells(cells)(view)) pasteMarkdown(view, tableSource(cells));
    return cells !== undefined || pastePlain(view, plain);
  },
});
