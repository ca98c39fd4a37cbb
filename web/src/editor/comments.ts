// Finds what a public page leaves out as %%comments%%. It follows internal/text/markdown/comment.go step by step,
// which gives the reasons, and comments.test.ts holds the two together.
import type { SyntaxNode, Tree } from "@lezer/common";
import { parser } from "./language";

export interface Span {
  from: number;
  to: number;
}

const mark = "%%";
const maxReadings = 4;

/** The hidden parts of a note whose front matter ends at `start`, in order and apart from each other. */
export function hiddenSpans(text: string, tree: Tree, start: number): Span[] {
  let hidden: Span[] = [];
  let rest = text;
  for (let reading = 0; reading < maxReadings; reading++) {
    const { marks, enclosed } = findMarks(rest, reading ? parser.parse(rest) : tree, start);
    const parsed = pairs(marks);
    const literal = pairsWithNextMark(rest, marks);
    const found = [...enclosed, ...parsed, ...literal, ...pairsAsMeant(blank(rest, enclosed), marks)];
    const earlier = hidden;
    hidden = merge([...earlier, ...found.map((span) => beforeRemoving(earlier, span))]);
    if (JSON.stringify(parsed) === JSON.stringify(literal)) break;
    rest = remove(text, hidden);
  }
  return hidden;
}

const code = new Set(["InlineCode", "FencedCode", "CodeBlock", "Escape", "HTMLTag", "Comment", "LinkTitle"]);
const verbatim = new Set(["Wikilink", "Embed", "Autolink", "LinkReference"]);

/** How the "%%" at a position counts: as a mark, not at all, or only within the node that is returned. */
function classify(text: string, tree: Tree, at: number): "mark" | "code" | SyntaxNode {
  let found: "mark" | "code" = "mark";
  for (let node: SyntaxNode | null = tree.resolve(at, 1); node; node = node.parent) {
    const { name, from } = node;
    const isIndentedList = name === "CodeBlock" && /^[ \t]*(?:[-+*]|\d{1,9}[.)])[ \t]/.test(text.slice(from, at));
    if (verbatim.has(name) || isIndentedList) return node;
    const isDestination =
      name === "URL" && node.prevSibling?.name === "LinkMark" && text[node.prevSibling.from] === "(";
    const isEscapedInAddress = name === "URL" && text[at - 1] === "\\";
    const isPreformatted = name === "HTMLBlock" && /^\s*<(?:pre|script|style)[\s>]/i.test(text.slice(from, at));
    const isHtmlComment = name === "CommentBlock" && !text.slice(from, at).includes("-->");
    if (code.has(name) || isDestination || isEscapedInAddress || isPreformatted || isHtmlComment) found = "code";
  }
  return found;
}

/** The marks that are in text, and the comments that lie wholly within something that is shown unparsed. */
export function findMarks(text: string, tree: Tree, start: number): { marks: number[]; enclosed: Span[] } {
  const marks: number[] = [];
  const enclosed: Span[] = [];
  let at = text.indexOf(mark, start);
  while (at >= 0) {
    const kind = classify(text, tree, at);
    let next = at + 1;
    if (kind === "mark") {
      marks.push(at);
      next = at + mark.length;
    } else if (kind !== "code") {
      const last = text.lastIndexOf(mark, kind.to - mark.length);
      if (last >= at + mark.length) enclosed.push({ from: at, to: last + mark.length });
      next = kind.to;
    }
    at = text.indexOf(mark, next);
  }
  return { marks, enclosed };
}

export function pairs(marks: number[]): Span[] {
  return marks.flatMap((from, i) => {
    const closer = marks[i + 1];
    return i % 2 === 0 && closer !== undefined ? { from, to: closer + mark.length } : [];
  });
}

function pairsWithNextMark(text: string, marks: number[]): Span[] {
  const found: Span[] = [];
  let end = 0;
  for (const from of marks) {
    if (from < end) continue;
    const closer = text.indexOf(mark, from + mark.length);
    if (closer < 0) break;
    end = closer + mark.length;
    found.push({ from, to: end });
  }
  return found;
}

const percentSign = /^[0-9]%%[\t\n\f\r .,;:!?)]?$/;
const opening = /^(?:[\t\n\f\r ]%%[\p{L}\p{N}]|\n%% [\p{L}\p{N}])/u;

function pairsAsMeant(text: string, marks: number[]): Span[] {
  const isPercentSign = (at: number) => percentSign.test(text.slice(Math.max(at - 1, 0), at + 3));
  const onEvenLine = withEvenLine(text, marks);
  const found: Span[] = [];
  let end = 0;
  let doubtFrom = text.length;
  for (const from of marks) {
    if (from < end || isPercentSign(from)) continue;
    const closer = nextMark(text, from + mark.length);
    if (closer < 0 || opening.test(text.slice(closer - 1, closer + 5))) {
      return [...found, { from: Math.min(doubtFrom, from), to: text.length }];
    }
    if (!onEvenLine.has(from) || isPercentSign(closer)) doubtFrom = Math.min(doubtFrom, from);
    end = closer + mark.length;
    found.push({ from, to: end });
  }
  return found;
}

function nextMark(text: string, from: number): number {
  let at = text.indexOf(mark, from);
  while (at >= 0 && text.startsWith(`\`${mark}\``, at - 1)) at = text.indexOf(mark, at + mark.length);
  return at;
}

function withEvenLine(text: string, marks: number[]): Set<number> {
  const lines = new Map<number, number[]>();
  for (const at of marks) {
    const lineEnd = text.indexOf("\n", at);
    const line = lines.get(lineEnd) ?? [];
    line.push(at);
    lines.set(lineEnd, line);
  }
  return new Set([...lines.values()].filter((line) => line.length % 2 === 0).flat());
}

function merge(spans: Span[]): Span[] {
  const merged: Span[] = [];
  for (const { from, to } of spans.sort((a, b) => a.from - b.from)) {
    const last = merged.at(-1);
    if (last && from <= last.to) last.to = Math.max(last.to, to);
    else merged.push({ from, to });
  }
  return merged;
}

/** Where a span was in the text before the `removed` spans were taken out of it. */
function beforeRemoving(removed: Span[], { from, to }: Span): Span {
  const shift = (at: number) => removed.reduce((now, gap) => (gap.from <= now ? now + gap.to - gap.from : now), at);
  return { from: shift(from), to: shift(to - 1) + 1 };
}

function replace(text: string, spans: Span[], filler: string): string {
  let out = "";
  let end = 0;
  for (const { from, to } of spans) {
    out += text.slice(end, from) + filler.repeat(to - from);
    end = to;
  }
  return out + text.slice(end);
}

const blank = (text: string, spans: Span[]) => replace(text, spans, " ");

export const remove = (text: string, spans: Span[]) => replace(text, spans, "");
