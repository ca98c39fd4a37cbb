import type { ChangeSet, Text } from "@codemirror/state";

/** Whether two changes to one text meet. */
export function touch(a: ChangeSet, b: ChangeSet): boolean {
  let found = false;
  a.iterChangedRanges((from, to) => {
    found ||= b.touchesRange(from, to) !== false;
  });
  return found;
}

/** Digits, and letters of the scripts that set their words apart with spaces. */
const wordCharacter = /[\p{N}\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Hangul}]/u;

/** Whether one change writes in a word or a value of a text that the other changes too. */
export function shareWord(text: Text, a: ChangeSet, b: ChangeSet): boolean {
  return writesInWordOf(text, a, b) || writesInWordOf(text, b, a);
}

function writesInWordOf(text: Text, writer: ChangeSet, other: ChangeSet): boolean {
  const inWord = (at: number) => /\S/.test(text.sliceString(at, at + 1));
  let found = false;
  writer.iterChanges((from, to, _from, _to, inserted) => {
    const written = inserted.toString();
    if (found || !wordCharacter.test(written)) return;
    let [start, end] = [from, to];
    if (/^\S/.test(written)) while (start > 0 && inWord(start - 1)) start--;
    if (/\S$/.test(written)) while (end < text.length && inWord(end)) end++;
    found = other.touchesRange(start, end) !== false;
  });
  return found;
}
