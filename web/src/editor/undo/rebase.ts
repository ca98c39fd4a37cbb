import { ChangeSet, type Text } from "@codemirror/state";
import {
  belongsBefore,
  editsMovedText,
  editsOf,
  missesColumns,
  moveAround,
  movesIn,
  reachesInto,
  writesInRemovedCells,
} from "../../live/structure";

/** Two changes to one text, each restated to follow the other. Either order then gives the same text. */
type Pair = [ChangeSet, ChangeSet];

/** Lets two changes pass each other. There is no result if that would put anybody's words in a wrong place. */
export function rebase(doc: Text, own: ChangeSet, others: ChangeSet): Pair | undefined {
  if (others.empty) return [own, ChangeSet.empty(own.newLength)];
  const [ownMoves, othersMove] = [editsMovedText(doc, own, others), editsMovedText(doc, others, own)];
  if (ownMoves && othersMove) return undefined;
  if (ownMoves) return carry(doc, own, others);
  if (!othersMove) return pass(doc, own, others);
  const pair = carry(doc, others, own);
  return pair && [pair[1], pair[0]];
}

function pass(doc: Text, a: ChangeSet, b: ChangeSet): Pair | undefined {
  if (missesColumns(doc, a, b) || writesInRemovedCells(doc, a, b)) return undefined;
  const first = belongsBefore(a, b);
  return [a.map(b, first), b.map(a, !first)];
}

/** Takes the edits that lie in moved text along to its new place. */
function carry(doc: Text, moving: ChangeSet, editing: ChangeSet): Pair | undefined {
  const moves = movesIn(doc, moving);
  const removed = editsOf(moving).filter(({ from, to }) => from < to);
  const edits = editsOf(editing).map((edit) => ({ ...edit, move: moveAround(doc, moves, edit) }));
  const staying = edits.filter(({ move }) => !move);
  if (staying.some((edit) => removed.some((range) => reachesInto(edit, range)))) return undefined;
  if (missesColumns(doc, moving, editing)) return undefined;

  const inside = edits.filter(({ move }) => move);
  const shifted = edits.flatMap(({ from, to, insert, move }) =>
    move ? { from: from - move.from + move.newFrom, to: to - move.from + move.newFrom, insert } : [],
  );
  const atOldPlace = ChangeSet.of(inside, doc.length, "\n");
  const atNewPlace = ChangeSet.of(
    shifted.sort((a, b) => a.from - b.from),
    moving.newLength,
    "\n",
  );
  const withEdits = atOldPlace.invert(doc).compose(moving).compose(atNewPlace);
  const rest = pass(atOldPlace.apply(doc), withEdits, ChangeSet.of(staying, doc.length, "\n").map(atOldPlace));
  return rest && [rest[0], atNewPlace.compose(rest[1])];
}
