// Writes the marks for styled text so that Markdown reads them as meant: never beside a space, never across lines.
import { findClusterBreak } from "@codemirror/state";
import type { Edit, Range } from "./context";
import { htmlTags, type Passage, positions, readPassage, type Span, type Style, type Wrap } from "./spans";

/** A character, or something that is styled only as a whole. */
export interface Piece extends Range {
  text: string;
  /** A run of styled text may pass over a space, but not start or end there. It never passes over a break. */
  kind: "solid" | "space" | "break";
  /** The name of its syntax node, if it is more than a character. */
  atom?: string;
  wraps: Wrap[];
}

export const defaultMarks = { bold: "**", italic: "*", strike: "~~", highlight: "==", code: "`" };

export const wrapOf = (piece: { wraps: Wrap[] } | undefined, style: Style) =>
  piece?.wraps.find((wrap) => wrap.style === style);

/** Cuts a range of a passage into pieces, and leaves out the marks of its spans. */
export function piecesOf({ from: start, text, spans, atoms }: Passage, range: Range): Piece[] {
  const marks = new Set(spans.flatMap((span) => span.marks));
  const atomsByStart = new Map(atoms.toReversed().map((atom) => [atom.from, atom]));
  const pieces: Piece[] = [];
  for (let from = range.from; from < range.to; ) {
    if (marks.has(from)) {
      from++;
      continue;
    }
    const holders = spans.filter((span) => span.from <= from && from < span.to);
    const wraps = holders.filter((span, i) => holders.findIndex(({ style }) => style === span.style) === i);
    const isCode = wraps.some(({ style }) => style === "code");
    const found = isCode ? undefined : atomsByStart.get(from);
    const atom = found && !positions(found.from, found.to).some((at) => marks.has(at)) ? found : undefined;
    const commentMark = !isCode && text.startsWith("%%", from - start);
    const to = atom?.to ?? (commentMark ? from + 2 : start + findClusterBreak(text, from - start));
    const source = text.slice(from - start, to - start);
    let kind: Piece["kind"] = "solid";
    if (commentMark || (!atom && /^[\n\r]/.test(source))) kind = "break";
    // A tag stops being one right after a mark.
    else if (/^\s/.test(source) || atom?.name === "Tag") kind = "space";
    pieces.push({ from, to, text: source, kind, atom: atom?.name, wraps: kind === "break" ? [] : wraps });
    from = to;
  }
  return pieces;
}

/** Widens a range until it cuts no span and no atom, and takes in the spans that only spaces part from it. */
export function cluster({ from: start, text, spans, atoms }: Passage, range: Range, joins: Style[]): Range {
  let { from, to } = range;
  const marks = new Set(spans.flatMap((span) => span.marks));
  const onlySpaces = (a: number, b: number) =>
    a >= b || positions(a, b).every((at) => marks.has(at) || text[at - start] === " ");
  for (let size = -1; size !== to - from; ) {
    size = to - from;
    for (const atom of atoms) {
      if (atom.from < to && atom.to > from) [from, to] = [Math.min(from, atom.from), Math.max(to, atom.to)];
    }
    for (const span of spans) {
      const outer = outerRange(span);
      const touches = outer.from <= to && outer.to >= from;
      const near = joins.includes(span.style) && onlySpaces(outer.to, range.from) && onlySpaces(range.to, outer.from);
      if (touches || near) [from, to] = [Math.min(from, outer.from), Math.max(to, outer.to)];
    }
  }
  return { from, to };
}

export function outerRange({ from, to, marks }: Span): Range {
  return { from: Math.min(from, marks[0] ?? from), to: Math.max(to, (marks.at(-1) ?? -1) + 1) };
}

/** The pieces from `first` up to `end`, between one pair of marks. */
interface Run extends Wrap {
  first: number;
  end: number;
}

const outsideIn: Style[] = ["highlight", "strike", "italic", "bold", "link", "code"];

const sameWrap = (a: Wrap | undefined, b: Wrap | undefined) =>
  a !== undefined && b !== undefined && (a.style !== "link" || a.close === b.close);

/** Nests the styles of some pieces, with the longest run outermost. Outer runs come first. */
function findRuns(pieces: Piece[], first: number, end: number, styles: Style[]): Run[] {
  const joined = (at: number, style: Style) =>
    at < end && styles.includes(style) && sameWrap(wrapOf(pieces[at - 1], style), wrapOf(pieces[at], style));

  const withinCode = (at: number) =>
    joined(at, "code") && wrapOf(pieces[at - 1], "link")?.close === wrapOf(pieces[at], "link")?.close;

  function runEnd(from: number, wrap: Wrap): number {
    const keepsSpaces = wrap.style === "code" || wrap.style === "link";
    const cuts = (at: number) =>
      (wrap.style !== "code" && withinCode(at)) ||
      (!keepsSpaces && joined(at, "link")) ||
      (!keepsSpaces && pieces[at - 1]?.kind !== "solid" && !wrapOf(pieces[at - 1], "code"));
    let to = from;
    // Code holds no link, so it goes inside of one.
    const meetsLink = (at: number) => wrap.style === "code" && styles.includes("link") && wrapOf(pieces[at], "link");
    while (to < end && sameWrap(wrap, wrapOf(pieces[to], wrap.style)) && !meetsLink(to)) to++;
    while (to > from && cuts(to)) to--;
    return pieces.slice(from, to).some(({ kind }) => kind === "solid") ? to : from;
  }

  const runs: Run[] = [];
  for (let at = first; at < end; ) {
    const piece = pieces[at];
    let best: Run | undefined;
    for (const style of styles) {
      const wrap = wrapOf(piece, style);
      const mayOpen = piece?.kind === "solid" || style === "link" || wrapOf(piece, "code");
      const to = wrap && mayOpen ? runEnd(at, wrap) : at;
      if (wrap && to > (best?.end ?? at)) best = { style, open: wrap.open, close: wrap.close, first: at, end: to };
    }
    if (best) {
      const inner = best.style === "code" ? [] : styles.filter((style) => style !== best.style);
      runs.push(best, ...findRuns(pieces, at, best.end, inner));
    }
    at = best?.end ?? at + 1;
  }
  return runs;
}

function asHtml(run: Run) {
  const tag = htmlTags[run.style];
  if (tag) Object.assign(run, { open: `<${tag}>`, close: `</${tag}>` });
}

type Spelling = "kept" | "plain" | "underscores" | "html";

function spell(run: Run, pieces: Piece[], spelling: Spelling) {
  if (run.style === "link") return;
  if (run.style === "code") {
    const code = pieces.slice(run.first, run.end).reduce((all, { text }) => all + text, "");
    const longest = Math.max(0, ...(code.match(/`+/g) ?? []).map((ticks) => ticks.length));
    const ticks = "`".repeat(Math.max(longest + 1, spelling === "kept" ? run.open.trim().length : 1));
    const padding = /^`|`$|^ .* $/.test(code) ? " " : "";
    Object.assign(run, { open: ticks + padding, close: padding + ticks });
  } else if (spelling === "html") asHtml(run);
  else if (spelling !== "kept" || run.open.startsWith("<")) {
    const mark = spelling === "underscores" && run.style === "italic" ? "_" : defaultMarks[run.style];
    Object.assign(run, { open: mark, close: mark });
  }
}

/** The marks that stand before a piece, or after the last. */
interface Gap {
  closers: string;
  openers: string;
}

interface Layout {
  gaps: Gap[];
  passage: Passage;
}

function layOut(passage: Passage, range: Range, pieces: Piece[], runs: Run[]): Layout {
  const gaps = Array.from({ length: pieces.length + 1 }, (): Gap => ({ closers: "", openers: "" }));
  const spans: Span[] = runs.map((run) => ({ ...run, from: 0, to: 0, marks: [] }));
  const opening = gaps.map((): [number, Run][] => []);
  const closing = gaps.map((): [number, Run][] => []);
  for (const [index, run] of runs.entries()) {
    opening[run.first]?.push([index, run]);
    closing[run.end]?.unshift([index, run]);
  }
  let text = passage.text.slice(0, range.from - passage.from);
  const here = () => passage.from + text.length;
  for (const [at, gap] of gaps.entries()) {
    for (const [index, { close }] of closing[at] ?? []) {
      const span = spans[index] as Span;
      span.to = here();
      span.marks.push(...positions(here(), here() + close.length));
      gap.closers += close;
      text += close;
    }
    for (const [index, { open }] of opening[at] ?? []) {
      const span = spans[index] as Span;
      span.marks.push(...positions(here(), here() + open.length));
      gap.openers += open;
      text += open;
      span.from = here();
    }
    text += pieces[at]?.text ?? "";
  }
  text += passage.text.slice(range.to - passage.from);
  return { gaps, passage: { from: passage.from, text, spans, atoms: [] } };
}

const isPunctuation = (char: string) => /^[\p{P}\p{S}]/u.test(char);

/** CommonMark refuses a mark that has punctuation on its inner side and a letter on its outer side. */
function refusedSide({ from: start, text }: Passage, span: Span): "open" | "close" | undefined {
  const [mark = ""] = span.open;
  if (!"*_~=".includes(mark)) return undefined;
  const around = (at: number) => {
    let [from, to] = [at - start, at - start];
    while (text[from - 1] === mark) from--;
    while (text[to] === mark) to++;
    return [[...text.slice(Math.max(0, from - 2), from)].at(-1) ?? " ", [...text.slice(to, to + 2)][0] ?? " "];
  };
  const refused = (inner = "", outer = "") => isPunctuation(inner) && !isPunctuation(outer) && /\S/.test(outer);
  const [before, first] = around(span.from);
  if (refused(first, before)) return "open";
  const [last, after] = around(span.to);
  return refused(last, after) ? "close" : undefined;
}

/** Lays the marks out, and leaves punctuation outside of those that would be refused beside it. */
function arrange(passage: Passage, range: Range, wanted: Piece[], spelling: Spelling): Layout {
  const pieces = wanted.map((piece) => ({ ...piece }));
  let runs: Run[] | undefined;
  for (;;) {
    if (!runs) {
      runs = findRuns(pieces, 0, pieces.length, outsideIn);
      for (const run of runs) spell(run, pieces, spelling);
    }
    const layout = layOut(passage, range, pieces, runs);
    const sides = layout.passage.spans.map((span) => refusedSide(layout.passage, span));
    const index = sides.findIndex(Boolean);
    const run: Run | undefined = runs[index];
    if (!run) return layout;
    const edge = pieces[sides[index] === "open" ? run.first : run.end - 1] as Piece;
    if (edge.atom || !isPunctuation(edge.text) || wrapOf(edge, "code") || wrapOf(edge, "link")) asHtml(run);
    else {
      edge.wraps = edge.wraps.filter(({ style }) => style !== run.style);
      runs = undefined;
    }
  }
}

/** Whether the parser finds the spans of a passage: all their marks, and their styles on all their text. */
export function readsAsMeant(meant: Passage, read = readPassage(meant.text, meant.from)): boolean {
  const marks = new Set(read.spans.flatMap((span) => span.marks));
  return meant.spans.every((span) => {
    const same = read.spans.filter(({ style }) => style === span.style);
    const styled = (at: number) => marks.has(at) || same.some(({ from, to }) => from <= at && at < to);
    return span.marks.every((at) => marks.has(at)) && positions(span.from, span.to).every(styled);
  });
}

export interface Rewrite {
  changes: Edit[];
  /** Where a position lies afterwards: beside the text before it, between the marks there, or beside the text after. */
  map(at: number, side: -1 | 0 | 1): number;
}

/**
 * Gives a range of a passage the styles of some pieces, by changing only marks. It returns nothing if Markdown cannot
 * say that. Unless it is `exact`, it accepts marks that the pieces' own text turns out to hold.
 */
export function rewrite(passage: Passage, range: Range, pieces: Piece[], exact: boolean): Rewrite | undefined {
  const outside = passage.spans.filter((span) => span.to < range.from || span.from > range.to);
  const countMarks = (spans: Span[]) => spans.reduce((sum, span) => sum + span.marks.length, 0);
  const countAtoms = ({ atoms }: Passage) =>
    atoms.filter(({ name }) => /link|Embed|Image|Math|Tag|URL/.test(name)).length;
  const swallowed = pieces.filter((piece) => piece.atom && (wrapOf(piece, "code") || wrapOf(piece, "link"))).length;
  for (const spelling of ["kept", "plain", "underscores", "html"] as const) {
    const layout = arrange(passage, range, pieces, spelling);
    const read = readPassage(layout.passage.text, passage.from);
    if (!readsAsMeant(layout.passage, read)) continue;
    const sameMarks = countMarks(read.spans) === countMarks(layout.passage.spans) + countMarks(outside);
    if (exact && (!sameMarks || countAtoms(read) < countAtoms(passage) - swallowed)) continue;
    return describe(passage, range, pieces, layout.gaps);
  }
  return undefined;
}

function describe(passage: Passage, range: Range, pieces: Piece[], gaps: Gap[]): Rewrite {
  const changes: Edit[] = [];
  const starts: number[] = [];
  let shift = 0;
  function replace(from: number, to: number, insert: string) {
    if (passage.text.slice(from - passage.from, to - passage.from) !== insert) changes.push({ from, to, insert });
    shift += insert.length - (to - from);
  }
  for (const [index, { closers, openers }] of gaps.entries()) {
    const piece = pieces[index];
    const from = pieces[index - 1]?.to ?? range.from;
    starts.push(from + shift);
    replace(from, piece?.from ?? range.to, closers + openers);
    if (piece) replace(piece.from, piece.to, piece.text);
  }
  return {
    changes,
    map(at, side) {
      if (at < range.from) return at;
      if (at > range.to) return at + shift;
      const index = pieces.findLastIndex((piece) => piece.from < at) + 1;
      const { closers, openers } = gaps[index] as Gap;
      const withinPiece = Math.max(0, (pieces[index - 1]?.to ?? at) - at);
      if (withinPiece) return (starts[index] ?? at) - withinPiece;
      return (starts[index] ?? at) + (side < 0 ? 0 : closers.length) + (side > 0 ? openers.length : 0);
    },
  };
}
