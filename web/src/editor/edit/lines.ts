// Turns lines into headings, list items, quotes and callouts, and back.
import type { EditorState, Line, StateCommand } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import {
  command,
  type Edit,
  enclosing,
  isBlank,
  linesOf,
  placeAt,
  point,
  type Range,
  topBlock,
  wholeLines,
} from "./context";
import { Draft } from "./draft";
import { type Item, itemAt, parentOf, renumber, shiftContent, siblingOf } from "./lists";
import { emptyLine, isEmptyLine, prefixOf, quoteDepth, width } from "./prefix";
import { regionAt } from "./spans";
import { splitMarksAt } from "./styles";

export type LineKind = "text" | `h${1 | 2 | 3 | 4 | 5 | 6}` | "bullet" | "number" | "task";

export const calloutSign = /^\[!([\w-]+)[^\]]*\]([+-]?) ?/;

const underlined = (state: EditorState, line: Line) => {
  const node = enclosing(state, /^SetextHeading/, point(line.to));
  // A lone "-" under a line is a list being started.
  return node && state.doc.lineAt(node.to).text.replace(/[\s>]/g, "") !== "-" ? node : null;
};

export function kindOf(state: EditorState, line: Line): LineKind {
  const { bullet, box, hashes } = prefixOf(line.text);
  if (hashes) return `h${hashes.trim().length}` as LineKind;
  if (bullet) return box ? "task" : /^\d/.test(bullet) ? "number" : "bullet";
  const level = underlined(state, line)?.name.at(-1);
  return level ? (`h${level}` as LineKind) : "text";
}

/** Whether a line is text that can become a heading or an item. */
export function isTextLine(state: EditorState, line: Line): boolean {
  if (placeAt(state, line.from) !== "text" || enclosing(state, "HorizontalRule", point(line.to))) return false;
  const { lead } = prefixOf(line.text);
  const isUnderline = (underlined(state, line)?.to ?? Number.POSITIVE_INFINITY) <= line.to;
  return !isUnderline && !(lead.includes(">") && calloutSign.test(line.text.slice(lead.length)));
}

function chosenLines(state: EditorState): Line[] {
  const all = linesOf(state);
  return all.filter((line) => isTextLine(state, line) && (all.length === 1 || !isEmptyLine(line.text)));
}

const isList = (kind: LineKind) => kind === "bullet" || kind === "number" || kind === "task";

function markFor(state: EditorState, line: Line, kind: LineKind): string {
  const { bullet, box } = prefixOf(line.text);
  const above = line.number > 1 ? prefixOf(state.doc.line(line.number - 1).text).bullet : "";
  const dash = [bullet, above].find((mark) => /^[-*+] /.test(mark)) ?? "- ";
  if (kind === "bullet") return dash;
  if (kind === "task") return (bullet.trim() ? bullet.padEnd(2) : dash) + (box || "[ ] ");
  if (kind === "number") return "1. ";
  return kind === "text" ? "" : `${"#".repeat(Number(kind[1]))} `;
}

/** Where the children of an item start, which with tabs is further in than its text. */
function contentColumn(state: EditorState, item: Item): number {
  const starts = linesOf(state, item)
    .filter(({ from, text }) => from > item.from && !isEmptyLine(text))
    .map(({ text }) => width(/^[\s>]*/.exec(text)?.[0] ?? ""));
  return Math.min(...starts.filter((column) => column >= item.inner), item.inner + 3);
}

/** Changes one line, and keeps the lines around it from joining it or falling out of their lists. */
function convert(draft: Draft, at: number, kind: LineKind, joinsAbove: boolean, joinsBelow: boolean) {
  const { state } = draft;
  const line = state.doc.lineAt(at);
  const old = prefixOf(line.text);
  const was = kindOf(state, line);
  const found = itemAt(state, at);
  const item = found?.line.from === line.from ? found : undefined;
  const mark = markFor(state, line, kind);
  const from = line.from + old.lead.length;
  const space = old.lead.endsWith(">") || old.lead.endsWith(":") ? " " : "";
  const edits: Edit[] = [{ from, to: line.from + old.length, insert: space + mark }];

  const heading = underlined(state, line);
  if (heading) edits.push({ from: state.doc.lineAt(heading.to).from - 1, to: state.doc.lineAt(heading.to).to });
  const closing = old.hashes && !kind.startsWith("h") ? /\s+#+\s*$/.exec(line.text.slice(old.length)) : null;
  if (closing) edits.push({ from: line.to - closing[0].length, to: line.to });
  if (item) {
    const start = isList(kind) ? item.inner : contentColumn(state, item);
    edits.push(...shiftContent(state, item, width(old.lead + space + prefixOf(mark).bullet) - start));
  }

  const [above, below] = [line.number - 1, line.number + 1].map((n) =>
    n >= 1 && n <= state.doc.lines && !isEmptyLine(state.doc.line(n).text) ? state.doc.line(n) : undefined,
  );
  const gap = emptyLine(old.lead);
  const startsBlock = (other: Line) => kindOf(state, other) !== "text";
  const apartAbove = kind === "text" || (above && isBlank(line.text) && placeAt(state, above.from) !== "text");
  if (above && apartAbove && !joinsAbove && isAbove(state, above))
    edits.unshift({ from: line.from, insert: `${gap}\n` });
  const wouldJoin = below && (kind === "text" || (isList(kind) && !isList(was) && !startsBlock(below)));
  if (wouldJoin && !joinsBelow && !heading) edits.push({ from: below.from, insert: `${gap}\n` });

  const next = item && siblingOf(state, item, "nextSibling");
  const changes = draft.apply(edits);
  // The rest of a numbered list that has been cut in two starts again.
  if (next && was === "number" && !joinsBelow && kind !== "task") {
    const rest = changes.mapPos(next.line.to);
    const { lead, bullet } = prefixOf(draft.state.doc.lineAt(rest).text);
    const start = draft.state.doc.lineAt(rest).from + lead.length;
    const restarted = draft.apply({
      from: start,
      to: start + bullet.search(/\D/),
      insert: "1".padStart(bullet.search(/\D/), "0"),
    });
    renumber(draft, restarted.mapPos(rest), 1);
  }
}

/** The title of a callout and the front matter need no empty line below them. */
const isAbove = (state: EditorState, line: Line) =>
  placeAt(state, line.from) !== "properties" && !calloutSign.test(line.text.slice(prefixOf(line.text).lead.length));

/** Makes the selected lines one kind; if they all are already, plain text. */
export function toggleLines(wanted: LineKind): StateCommand {
  return command((state) => {
    const lines = chosenLines(state);
    if (!lines.length) return null;
    const kind = lines.every((line) => kindOf(state, line) === wanted) ? "text" : wanted;
    const changed = lines.filter((line) => kindOf(state, line) !== kind);
    const numbers = new Set(changed.map((line) => line.number));
    const draft = new Draft(state);
    draft.apply(splitMarksAt(state, wholeLines(state, state.selection.main)));
    // From the last line up, so that children are done before their parents move them.
    for (const line of changed.toReversed()) {
      convert(draft, draft.map(line.from, -1), kind, numbers.has(line.number - 1), numbers.has(line.number + 1));
    }
    if (kind === "number") renumberLists(draft, changed);
    return draft.spec;
  });
}

function renumberLists(draft: Draft, lines: Line[]) {
  const done = new Set<number | undefined>();
  for (const line of lines) {
    const at = draft.map(line.to, -1);
    const item = itemAt(draft.state, at);
    const list = item?.node?.parent?.from;
    if (!done.has(list)) renumber(draft, at);
    done.add(list);
  }
}

/** The selected lines, and the rest of any block that cannot be cut in two. */
export function wholeBlocks(state: EditorState): Range {
  const lines = linesOf(state);
  const edge = (line: Line | undefined): Range => {
    const block = line && topBlock(state, line.from);
    return (block?.name === "Paragraph" && line ? regionAt(state, line.from) : (block ?? line)) ?? point(0);
  };
  const [first, last] = [edge(lines[0]), edge(lines.at(-1))];
  const from = placeAt(state, first.from) === "properties" ? Math.min(first.to + 1, state.doc.length) : first.from;
  return { from, to: Math.max(from, last.to) };
}

/** The line breaks that set whole lines apart from the text above and below them. */
export function padding(state: EditorState, { from, to }: Range): [string, string] {
  const above = from > 0 && !isBlank(state.doc.lineAt(from - 1).text) && placeAt(state, from - 1) !== "properties";
  const below = to < state.doc.length && !isBlank(state.doc.lineAt(to + 1).text);
  return [above ? "\n" : "", below ? "\n" : ""];
}

function quote(state: EditorState, title: string) {
  const range = wholeBlocks(state);
  const [above, below] = padding(state, range);
  const lines = linesOf(state, range);
  const marks = lines.map(({ from, text }, index) => {
    // After a quote's mark a tab would be narrower, and so nest less.
    const [tabs = ""] = placeAt(state, from) === "text" ? (/^\t*/.exec(text) ?? []) : [];
    const mark = text || lines.length === 1 ? `> ${"    ".repeat(tabs.length)}` : ">";
    return { from, to: from + tabs.length, insert: index ? mark : above + title + mark };
  });
  const changes = state.changes(marks);
  const end = changes.mapPos(range.to, 1);
  const all = changes.compose(state.update({ changes, filter: false }).state.changes({ from: end, insert: below }));
  return { changes: all, selection: state.selection.map(changes, 1) };
}

function unquote(state: EditorState, node: SyntaxNode) {
  const first = state.doc.lineAt(node.from);
  const depth = quoteDepth(first.text.slice(0, node.from - first.from));
  const mark = new RegExp(`^((?:[^>]*>){${depth}}[^>]*?)(> ?)`);
  const changes = linesOf(state, node).flatMap((line): Edit[] => {
    const [, outer = "", own = ""] = mark.exec(line.text.slice(0, prefixOf(line.text).lead.length)) ?? [];
    const from = line.from + outer.length;
    const rest = line.text.slice(outer.length + own.length);
    const sign = line.from === first.from ? (calloutSign.exec(rest)?.[0] ?? "") : "";
    if (sign && sign === rest && line.to < node.to && !outer) return [{ from, to: line.to + 1 }];
    return [{ from, to: from + own.length + sign.length }];
  });
  const [above, below] = depth || node.from > first.from ? [] : padding(state, node);
  return { changes: [{ from: first.from, insert: above }, ...changes, { from: node.to, insert: below }] };
}

export const quoteAt = (state: EditorState) =>
  enclosing(state, "Blockquote", point(state.doc.lineAt(state.selection.main.from).to));

export const toggleQuote = command((state) => {
  if (placeAt(state) !== "text") return null;
  const node = quoteAt(state);
  return node ? unquote(state, node) : quote(state, "");
});

/** The sign of the callout that the cursor is in, such as "[!tip]-". */
export function calloutAt(state: EditorState): (Range & { kind: string; fold: string }) | undefined {
  for (let node = quoteAt(state); node; node = node.parent) {
    if (node.name !== "Blockquote") continue;
    const text = state.sliceDoc(node.from, state.doc.lineAt(node.from).to);
    const from = node.from + (/^> ?/.exec(text)?.[0].length ?? 0);
    const [sign, kind = "", fold = ""] = calloutSign.exec(text.slice(from - node.from)) ?? [];
    if (sign) return { from, to: from + sign.trimEnd().length, kind, fold };
  }
  return undefined;
}

/** Changes the kind of the callout at the cursor, or makes one of the quote or the selected lines there. */
export function setCallout(kind: string): StateCommand {
  return command((state) => {
    const callout = calloutAt(state);
    if (callout)
      return { changes: { from: callout.from + 2, to: callout.from + 2 + callout.kind.length, insert: kind } };
    if (placeAt(state) !== "text") return null;
    const node = quoteAt(state);
    if (!node) return quote(state, `> [!${kind}]\n`);
    const line = state.doc.lineAt(node.from);
    const lead = emptyLine(`${line.text.slice(0, node.from - line.from)}>`).slice(0, -1);
    const changes = state.changes({ from: node.from, insert: `> [!${kind}]\n${lead}` });
    return { changes, selection: state.selection.map(changes, 1) };
  });
}

/** "-" starts folded, "+" starts unfolded, and "" does not fold. */
export function setFolding(fold: string): StateCommand {
  return command((state) => {
    const callout = calloutAt(state);
    return callout ? { changes: { from: callout.to - callout.fold.length, to: callout.to, insert: fold } } : null;
  });
}

export const isNested = (state: EditorState) => {
  const item = itemAt(state, state.selection.main.head);
  return item !== undefined && parentOf(state, item) !== undefined;
};
