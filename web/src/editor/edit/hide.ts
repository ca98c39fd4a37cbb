// Makes a %%comment%% of the selection, or text of a comment. Each way to write the marks is tried on a copy first.
import { EditorSelection, type EditorState, type StateCommand, type Text } from "@codemirror/state";
import { toast } from "../../ui/Toast";
import { findMarks, hiddenSpans, remove } from "../comments";
import { frontMatterEnd } from "../frontMatter";
import { parser } from "../language";
import { isCovered } from "../scan/spans";
import { type Edit, inCell, isBlank, linesOf, type Range, topBlock, wholeLines } from "./context";
import { wrapInline } from "./insert";
import { commentsOf } from "./keepHidden";
import { outerRange } from "./marks";
import { continued, isEmptyLine, prefixOf } from "./prefix";
import { idOnLine } from "./room";
import { passageOf, regionAt, regionsIn } from "./spans";

/** A way to hide some ranges. */
interface Plan {
  ranges: Range[];
  edits: Edit[];
}

const hidden = -1;
const kinds =
  `StrongEmphasis Emphasis Strikethrough Highlight InlineCode Link Wikilink Embed Image InlineMath FencedCode
  CodeBlock BlockMath Table Heading Blockquote ListItem BlockId`.split(/\s+/);

/** For each character, whether it is hidden, or else a bit for each kind of syntax that a reader finds it in. */
function looks(doc: Text): Int32Array {
  const text = doc.toString();
  const spans = hiddenSpans(text, parser.parse(text), frontMatterEnd(doc));
  const read = new Int32Array(text.length);
  parser.parse(remove(text, spans)).iterate({
    enter({ name, from, to }) {
      const kind = kinds.indexOf(name.replace(/^\w+Heading\d$/, "Heading"));
      if (kind >= 0) for (let at = from; at < to; at++) read[at] = (read[at] ?? 0) | (1 << kind);
    },
  });
  let next = 0;
  return read.map((_, at) => (isCovered(spans, at, at + 1) ? hidden : (read[next++] ?? 0)));
}

/** Whether a test holds for each character that some edits keep, other than spaces and marks. */
function everyKept(state: EditorState, edits: Edit[], holds: (at: number, was?: number, is?: number) => boolean) {
  const changes = state.changes(edits);
  const [before, after] = [looks(state.doc), looks(changes.apply(state.doc))];
  let all = true;
  changes.iterGaps((from, newFrom, length) => {
    for (const { index } of state.sliceDoc(from, from + length).matchAll(/[^\s*_~=`|>#:+[\]()-]/g)) {
      const at = from + index;
      all &&= at < textStart(state, at) || holds(at, before[at], after[newFrom + index]);
    }
  });
  return all;
}

function textStart(state: EditorState, at: number): number {
  const line = state.doc.lineAt(at);
  return line.from + (state.facet(inCell) ? 0 : prefixOf(line.text).length);
}

function trimmed(state: EditorState, { from, to }: Range): Range {
  const text = state.sliceDoc(from, to);
  return { from: to - text.trimStart().length, to: from + text.trimEnd().length };
}

/** The deletions that take the marks off a comment, with their lines if they stand alone. */
function unmark(state: EditorState, comment: Range): Edit[] {
  const text = state.doc.toString();
  const { marks } = findMarks(text, parser.parse(text), frontMatterEnd(state.doc));
  const ends = [comment.from, comment.to - 2].filter((at) => text.startsWith("%%", at));
  const inner = marks.filter((at) => comment.from <= at && at < comment.to);
  return [...new Set([...ends, ...inner])].map((at) => {
    const line = state.doc.lineAt(at);
    if (!/^[\s>]*%%\s*$/.test(line.text)) return { from: at, to: at + 2 };
    const opens = at === comment.from;
    return { from: Math.max(0, line.from - Number(!opens)), to: Math.min(text.length, line.to + Number(opens)) };
  });
}

/** Marks on lines of their own, which leave no empty item or heading behind. */
function aroundLines(state: EditorState, range: Range): Plan | undefined {
  const { doc } = state;
  const [first, last] = [doc.lineAt(range.from), doc.lineAt(range.to)];
  const start = textStart(state, range.from);
  const isWhole = range.from <= start && isBlank(state.sliceDoc(range.to, last.to));
  if (state.facet(inCell) || !isWhole || (first.number === last.number && range.from === start)) return undefined;
  const beside = [first.from - 1, last.to + 1].filter((at) => at >= 0 && at <= doc.length);
  const inQuote = beside.some((at) => prefixOf(doc.lineAt(at).text).lead.includes(">"));
  const { lead } = prefixOf(first.text);
  const indent = inQuote || !lead.includes(">") ? continued(lead) : "";
  // These blocks would take a line right beside them for their own.
  const gap = (at: number) => (/^(Table|HTMLBlock)$/.test(topBlock(state, at)?.name ?? "") ? "\n\n" : "\n");
  const edits = [
    { from: first.from, insert: `${indent}%%${gap(first.from)}` },
    { from: last.to, insert: `${gap(last.to)}${indent}%%` },
  ];
  return { ranges: [wholeLines(state, range)], edits };
}

/** Where a mark can stand at one end of a range, and the styles that it cuts there, from the outside in. */
function edge(state: EditorState, wanted: number, opens: boolean) {
  const region = regionAt(state, wanted);
  const { spans = [], atoms = [], text = "", from = 0 } = region ? passageOf(state, region) : {};
  let at = opens ? Math.max(wanted, textStart(state, wanted)) : wanted;
  for (const atom of [atoms, idOnLine(state, at) ?? []].flat()) {
    if (atom.from < at && at < atom.to) at = opens ? atom.from : atom.to;
  }
  for (const span of spans.toReversed()) {
    const outer = outerRange(span);
    if (at <= outer.from || at >= outer.to) continue;
    if (at <= span.from) at = outer.from;
    else if (at >= span.to) at = opens && at > span.to && span.style === "link" ? outer.from : outer.to;
  }
  // A style that is cut ends, or goes on, at the nearest word outside of the range.
  const beyond =
    from + (opens ? text.slice(0, at - from).trimEnd().length : text.length - text.slice(at - from).trimStart().length);
  return { at, beyond, cut: spans.filter((span) => span.from < at && at < span.to) };
}

/** Marks within the text. With `split`, a style that a mark cuts ends before the mark and starts again after it. */
function aroundWords(state: EditorState, parts: Range[], split: boolean): Plan {
  const plan: Plan = { ranges: [], edits: [] };
  for (const part of parts) {
    const [start, end] = [edge(state, part.from, true), edge(state, part.to, false)];
    if (start.at >= end.at) continue;
    const open = ({ cut }: typeof start) => (split ? cut.map((span) => span.open).join("") : "");
    const close = ({ cut }: typeof start) => (split ? cut.reduce((all, span) => span.close + all, "") : "");
    // These signs would become part of a mark, or escape it.
    const pad = /^%|[%\\]$/.test(state.sliceDoc(start.at, end.at)) ? " " : "";
    plan.ranges.push({ from: start.at, to: end.at });
    plan.edits.push(
      { from: start.beyond, insert: close(start) },
      { from: start.at, insert: `%%${pad}${open(start)}` },
      { from: end.at, insert: `${close(end)}${pad}%%` },
      { from: end.beyond, insert: open(end) },
    );
  }
  return plan;
}

function hiding(state: EditorState, comments: Range[]): Plan | undefined {
  const { main } = state.selection;
  if (main.from < frontMatterEnd(state.doc)) return undefined;
  const lines = linesOf(state).filter((line) => !isEmptyLine(line.text) && textStart(state, line.from) < main.to);
  if (!lines.length) return undefined;
  const chosen = trimmed(state, {
    from: Math.max(main.from, lines[0]?.from ?? 0),
    to: Math.min(main.to, lines.at(-1)?.to ?? 0),
  });
  // Comments do not nest, so those in the selection become part of the new one.
  const inner = comments.filter(({ from, to }) => from < chosen.to && to > chosen.from);
  const range = {
    from: Math.min(chosen.from, inner[0]?.from ?? chosen.from),
    to: Math.max(chosen.to, inner.at(-1)?.to ?? 0),
  };
  const unmarked = inner.flatMap((comment) => unmark(state, comment));
  const parts = regionsIn(state, range).map(({ from, to }) =>
    trimmed(state, { from: Math.max(from, range.from), to: Math.min(to, range.to) }),
  );
  const inText = regionAt(state, range.from) && regionAt(state, range.to);
  const inline = [...(inText ? [[range]] : []), parts].flatMap((ranges) => [
    aroundWords(state, ranges, false),
    aroundWords(state, ranges, true),
  ]);
  return [aroundLines(state, range) ?? [], inline]
    .flat()
    .filter(({ edits }) => edits.length)
    .map(({ ranges, edits }) => ({ ranges, edits: [...edits, ...unmarked] }))
    .find(({ ranges, edits }) =>
      everyKept(state, edits, (at, was, is) => {
        const isMeant = isCovered([range], at, at + 1) || isCovered(ranges, at, at + 1);
        return is === (isMeant ? hidden : was);
      }),
    );
}

function showing(state: EditorState, comment: Range): Plan | undefined {
  const edits = unmark(state, comment);
  const showsOnlyIt = everyKept(
    state,
    edits,
    (at, was, is) => (is === hidden) === (was === hidden && !isCovered([comment], at, at + 1)),
  );
  return showsOnlyIt ? { ranges: [], edits } : undefined;
}

/** The comment that holds all of the selection. */
export function commentAt(state: EditorState, comments: readonly Range[] = commentsOf(state)): Range | undefined {
  const { main } = state.selection;
  const { from, to } = isBlank(state.sliceDoc(main.from, main.to)) ? main : trimmed(state, main);
  return comments.find((span) => span.from <= from && to <= span.to && from < span.to && to > span.from);
}

export const toggleComment: StateCommand = (target) => {
  const { state, dispatch } = target;
  if (state.readOnly) return false;
  const { from, to, empty } = state.selection.main;
  const comments = commentsOf(state);
  const comment = commentAt(state, comments);
  // As with bold, the same key ends a comment that is being typed.
  if (comment && empty && to === comment.to - 2 && /^[^\n]%%$/.test(state.sliceDoc(to - 1, comment.to))) {
    dispatch(state.update({ selection: { anchor: comment.to } }));
    return true;
  }
  if (!comment && isBlank(state.sliceDoc(from, to))) return wrapInline("%%", "%%", "comment")(target);
  const plan = comment ? showing(state, comment) : hiding(state, comments);
  if (!plan) {
    toast(
      comment
        ? "Nothing was changed, because another %% in the note would then hide or show other words."
        : "Nothing was hidden. Select whole code blocks and formulas, leave out the properties, and look for a stray %%.",
      { failed: true },
    );
    return true;
  }
  const changes = state.changes(plan.edits);
  const [start, end] = [plan.ranges[0]?.from ?? from, plan.ranges.at(-1)?.to ?? to];
  const anchor = changes.mapPos(start, 1);
  const selection = EditorSelection.single(anchor, Math.max(anchor, changes.mapPos(end, -1)));
  dispatch(state.update({ changes, selection, userEvent: "format", scrollIntoView: true, filter: false }));
  return true;
};
