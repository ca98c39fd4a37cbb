import type { ChangeSet, Text } from "@codemirror/state";
import { editsOf } from "./structure";

/** Whether two changes to one text overlap or touch. */
export function changesTouch(a: ChangeSet, b: ChangeSet): boolean {
  let found = false;
  a.iterChangedRanges((from, to) => {
    found ||= b.touchesRange(from, to) !== false;
  });
  return found;
}

/** Digits, and letters of the scripts that set their words apart with spaces. */
const wordCharacter = /[\p{N}\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Hangul}]/u;

/** Whether one change adds words just where the other starts a new line. A rebase would put them on that new line. */
export function endsBrokenLine(writing: ChangeSet, breaking: ChangeSet): boolean {
  const breaks = new Set(editsOf(breaking).flatMap(({ from, insert }) => (insert.startsWith("\n") ? from : [])));
  return editsOf(writing).some(
    ({ from, insert }) => breaks.has(from) && wordCharacter.test(insert.split("\n", 1)[0] ?? ""),
  );
}

interface Span {
  start: number;
  end: number;
  writes: boolean;
}

/** Whether two changes to a text meet in one word, value or blank, and at least one of them writes there. */
export function changeSameWord(text: Text, a: ChangeSet, b: ChangeSet): boolean {
  const others = wordsChanged(text, b);
  return wordsChanged(text, a).some((one) =>
    others.some((other) => (one.writes || other.writes) && spansOverlap(one, other)),
  );
}

const spansOverlap = (a: Span, b: Span) =>
  (a.start < b.end && b.start < a.end) || (a.start === b.start && a.end === b.end);

/** Widens each change to the words that it is part of. Text that begins or ends with a space is not widened there. */
function wordsChanged(text: Text, changes: ChangeSet): Span[] {
  const inWord = (at: number) => /\S/.test(text.sliceString(at, at + 1));
  const spans: Span[] = [];
  changes.iterChanges((from, to, _from, _to, inserted) => {
    const written = inserted.toString();
    let start = from;
    let end = to;
    if (!/^\s/.test(written)) while (start > 0 && inWord(start - 1)) start--;
    if (!/\s$/.test(written)) while (end < text.length && inWord(end)) end++;
    spans.push({ start, end, writes: wordCharacter.test(written) });
  });
  return spans;
}
