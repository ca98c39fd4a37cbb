// Inserts blocks and small pieces of syntax where they cannot damage what is there.

import { EditorSelection, type EditorState, type StateCommand, type TransactionSpec } from "@codemirror/state";
import { randomName } from "../randomName";
import { command, enclosing, inCell, isBlank, nodesAt, placeAt, point, type Range, topBlock } from "./context";
import { isTextLine, padding, wholeBlocks } from "./lines";
import { cluster } from "./marks";
import { continued, prefixOf } from "./prefix";
import { inlineText, passageOf, regionAt } from "./spans";

/** Text to insert, and the part of it to select. */
export interface Template {
  before: string;
  selected?: string;
  after?: string;
  /** Whether it may go inside a list item or a quote. */
  nests?: boolean;
}

function fill(range: Range, head: string, { before, selected = "", after = "" }: Template, tail: string, lead = "") {
  const indent = (text: string) => text.replaceAll("\n", `\n${lead}`);
  const start = range.from + head.length + indent(before).length;
  return {
    changes: { from: range.from, to: range.to, insert: head + indent(before + selected + after) + tail },
    selection: EditorSelection.single(start, start + indent(selected).length),
  };
}

/** Puts a block on the empty line of the cursor, or else under its line, list item or block. */
export function blockInsertion(state: EditorState, template: Template): TransactionSpec {
  const line = state.doc.lineAt(state.selection.main.to);
  const { lead, bullet, box, length } = prefixOf(line.text);
  const block = topBlock(state, line.from);
  const isText = isTextLine(state, line);
  const isEmpty = isText && length === line.length && !/\[\S\]/.test(box);
  const contained = /List$|^Blockquote$/.test(block?.name ?? "") && (lead + bullet).length > 0;

  if (template.nests && isText && contained) {
    const start = lead + bullet + (/[^ \t]$/.test(lead + bullet) ? " " : "");
    const inner = continued(start);
    if (isEmpty && !box) return fill(line, start, template, "", inner);
    return fill(point((regionAt(state, line.to) ?? line).to), `\n${inner}`, template, "", inner);
  }
  const last = (end: number) => (end === state.doc.length ? "\n" : "");
  if (isEmpty && (block?.to ?? line.to) === line.to) {
    const [above, below] = padding(state, line);
    return fill(line, above, template, below + last(line.to));
  }
  const outermost = nodesAt(state, line.to, -1).at(-3);
  const item = outermost?.name === "ListItem" ? state.doc.lineAt(outermost.to) : undefined;
  const cuttable = block?.name === "Paragraph" && regionAt(state, line.to);
  const end = (cuttable || item || block || line).to;
  const closer = unclosedFence(state, end);
  return fill(point(end), `${closer}\n\n`, template, padding(state, point(end))[1] + last(end));
}

/** What closes a fence that runs to a position without having been closed. */
export function unclosedFence(state: EditorState, end: number): string {
  const node = nodesAt(state, end, -1).at(-2);
  const [open, close] = node?.name === "FencedCode" ? node.getChildren("CodeMark") : [];
  return open && !close ? `\n${state.sliceDoc(open.from, open.to)}` : "";
}

export const insertBlock = (template: Template): StateCommand => command((state) => blockInsertion(state, template));

/** Puts the selected lines between two others, or inserts those with room between them. */
export function wrapBlock(open: string, close: string, sample = ""): StateCommand {
  return command((state) => {
    if (state.selection.main.empty || placeAt(state) !== "text") {
      return blockInsertion(state, { before: `${open}\n`, selected: sample, after: `\n${close}`, nests: true });
    }
    const range = wholeBlocks(state);
    const ticks = close === "```" ? (state.sliceDoc(range.from, range.to).match(/`{3,}/g) ?? []) : [];
    const more = "`".repeat(Math.max(0, ...ticks.map((run) => run.length - 2)));
    const [above, below] = padding(state, range);
    const head = `${above}${more}${open}\n`;
    const changes = [
      { from: range.from, insert: head },
      { from: range.to, insert: `\n${more}${close}${below}` },
    ];
    return { changes, selection: EditorSelection.single(range.from + head.length, range.to + head.length) };
  });
}

export const fenceAt = (state: EditorState) =>
  enclosing(state, "FencedCode", point(state.doc.lineAt(state.selection.main.head).to));

export const removeFence = command((state) => {
  const node = fenceAt(state);
  const [open, close] = node?.getChildren("CodeMark") ?? [];
  if (!node || !open || !close) return null;
  const [first, last] = [state.doc.lineAt(open.from), state.doc.lineAt(close.from)];
  if (first.number + 1 === last.number) return { changes: { from: open.from, to: close.to } };
  const second = state.doc.line(first.number + 1);
  const indent = Math.min(open.from - first.from, prefixOf(second.text).lead.length);
  const [above, below] = open.from === first.from ? padding(state, { from: first.from, to: last.to }) : [];
  return {
    changes: [
      { from: open.from, to: second.from + indent, insert: above },
      { from: last.from - 1, to: last.to, insert: below },
    ],
  };
});

export function setLanguage(name: string): StateCommand {
  return command((state) => {
    const open = fenceAt(state)?.getChild("CodeMark");
    const insert = name.replace(/[`\n]/g, "").trim();
    return open ? { changes: { from: open.to, to: state.doc.lineAt(open.to).to, insert } } : null;
  });
}

/** Whether inline syntax can go at the cursor. */
export const takesInline = (state: EditorState) => regionAt(state, state.selection.main.to) !== undefined;

/** The end of the selection, moved out of a line's marks and past any code, link or formula that it lies in. */
export function inlinePosition(state: EditorState): number | undefined {
  const region = regionAt(state, state.selection.main.to);
  if (!region) return undefined;
  const line = state.doc.lineAt(state.selection.main.to);
  const text = region.cell ? "" : inlineText(state.doc, line, false);
  const start = line.from + text.search(/[^\n]|$/);
  const end = region.cell ? region.to : Math.max(start, line.from + text.search(/\n*$/));
  const at = Math.min(Math.max(state.selection.main.to, start), end);
  const passage = passageOf(state, region);
  const spans = passage.spans.filter(({ style, marks }) => {
    const within = (marks[0] ?? at) < at && at <= (marks.at(-1) ?? at);
    return within && (style === "code" || style === "link" || (marks.includes(at) && marks.includes(at - 1)));
  });
  return cluster({ ...passage, spans }, point(at), []).to;
}

/** Inserts inline text after the selection. */
export function insertInline(template: Template): StateCommand {
  return command((state) => {
    const at = inlinePosition(state);
    if (at === undefined) return null;
    const line = state.doc.lineAt(at);
    const onlyMarks = !state.facet(inCell) && prefixOf(line.text).length === line.length && /\S$/.test(line.text);
    return { ...fill(point(at), onlyMarks ? " " : "", template, ""), userEvent: "input.insert" };
  });
}

/** The selection without the spaces at its ends, if it is plain text within one line. */
export function plainSelection(state: EditorState): (Range & { text: string }) | undefined {
  const { main } = state.selection;
  const region = main.empty ? undefined : regionAt(state, main.from);
  if (!region || main.to > region.to) return undefined;
  const passage = passageOf(state, region);
  const selected = passage.text.slice(main.from - region.from, main.to - region.from);
  const text = selected.trim();
  const from = main.from + selected.indexOf(text);
  const to = from + text.length;
  const cutsAtom = passage.atoms.some((atom) => atom.name !== "Escape" && atom.from < to && atom.to > from);
  const cutsSpan = passage.spans.some(
    (span) =>
      span.marks.some((at) => from <= at && at < to) || (span.style === "code" && span.from < to && span.to > from),
  );
  return isBlank(text) || text.includes("\n") || cutsAtom || cutsSpan ? undefined : { from, to, text };
}

/** Puts two marks around the selected words or a sample. Before the closing mark, it steps over that. */
export function wrapInline(open: string, close: string, sample: string): StateCommand {
  return (target) => {
    const { head, empty } = target.state.selection.main;
    const words = plainSelection(target.state);
    if (empty && sample && target.state.sliceDoc(head, head + close.length) === close) {
      const opened = target.state.sliceDoc(target.state.doc.lineAt(head).from, head).split(open).length % 2 === 0;
      if (opened) return command(() => ({ selection: { anchor: head + close.length } }))(target);
    }
    if (!words) return insertInline({ before: open, selected: sample, after: close })(target);
    const changes = [
      { from: words.from, insert: open },
      { from: words.to, insert: close },
    ];
    return command(() => ({ changes, selection: { anchor: words.to + open.length }, userEvent: "input.insert" }))(
      target,
    );
  };
}

/** A label that no footnote has. It is random, because the next number would be the same for somebody who is offline. */
export function freeFootnote(state: EditorState): string {
  const label = `[^${randomName(4)}]`;
  return state.doc.toString().toLowerCase().includes(label) ? freeFootnote(state) : label;
}

export function appendFootnote(label: string, text: string): StateCommand {
  return command((state) => {
    const { length } = state.doc;
    const closer = unclosedFence(state, length);
    const tail = state.sliceDoc(Math.max(0, length - 2));
    const gap = closer ? `${closer}\n\n` : "\n\n".slice(/\n*$/.exec(tail)?.[0].length);
    const changes = { from: length, insert: `${gap}${label}: ${text}\n` };
    return { changes, selection: state.selection, scrollIntoView: false };
  });
}

export function today(now = new Date()): string {
  return new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}
