// The commands for bold, italic and the like. typing.ts keeps their marks whole while the text around them changes.

import { EditorSelection, type EditorState, type StateCommand, StateEffect, StateField } from "@codemirror/state";
import { perState } from "../scan/landmarks";
import { command, type Edit, type Range } from "./context";
import { cluster, defaultMarks, outerRange, type Piece, piecesOf, type Rewrite, rewrite, wrapOf } from "./marks";
import { mayHaveMarks, type Passage, passageOf, regionAt, regionsIn, type Style, type Wrap } from "./spans";

export type TextStyle = Exclude<Style, "link">;

export const setPending = StateEffect.define<Wrap[] | null>();

/** The styles that the next typed text gets. Their marks are written with that text, so none is ever left empty. */
export const pendingStyles = StateField.define<Wrap[] | null>({
  create: () => null,
  update(value, tr) {
    const set = tr.effects.findLast((effect) => effect.is(setPending));
    if (set) return set.value;
    const moved = tr.selection && !tr.selection.eq(tr.startState.selection);
    return moved && !tr.isUserEvent("input.type.compose") ? null : value;
  },
});

export function wrapsAt({ spans }: Passage, at: number): Wrap[] {
  return spans
    .filter(({ from, to }) => from <= at && at <= to)
    .map(({ style, open, close }) => ({ style, open, close }));
}

function piecesIn(state: EditorState, range: Range): Piece[] {
  return regionsIn(state, range)
    .flatMap((region) => piecesOf(passageOf(state, region), region))
    .filter(({ from, to }) => from < range.to && to > range.from);
}

/** Whether the words among some pieces all have a style. Punctuation may have had to stay outside of it. */
function allHave(pieces: Piece[], style: Style): boolean {
  const solid = pieces.filter((piece) => piece.kind === "solid" && (style !== "code" || takesCode(piece)));
  const words = solid.filter(({ text }) => /[\p{L}\p{N}]/u.test(text));
  return solid.length > 0 && (words.length ? words : solid).every((piece) => wrapOf(piece, style));
}

const takesCode = ({ atom }: Piece) => !atom || /^(Escape|Entity|URL|Tag|Link|HTMLTag)$/.test(atom);

/** Only the start of a long selection is looked at for the toolbar. */
const maxInspected = 2000;

/** The styles of the selection, or those that typed text would get. */
export const activeStyles = perState((state): Style[] => {
  const { from, to, empty } = state.selection.main;
  if (empty) return cursorWraps(state).map(({ style }) => style);
  const pieces = piecesIn(state, { from, to: Math.min(to, from + maxInspected) });
  return [...Object.keys(defaultMarks), "link"].filter((style): style is Style => allHave(pieces, style as Style));
});

function cursorWraps(state: EditorState): Wrap[] {
  const { head } = state.selection.main;
  const region = regionAt(state, head);
  const marked = region && mayHaveMarks(state, region);
  return state.field(pendingStyles, false) ?? (marked ? wrapsAt(passageOf(state, region), head) : []);
}

function escaped(piece: Piece, special: RegExp): Piece {
  return piece.atom || wrapOf(piece, "code") ? piece : { ...piece, text: piece.text.replace(special, "\\$&") };
}

function restylePassage(passage: Passage, selected: Range, style: Style, wrap: Wrap | null): Rewrite | undefined {
  const range = cluster(passage, selected, wrap && style !== "code" && style !== "link" ? [style] : []);
  // Code holds no marks, so another style takes all of it or none.
  const codes = passage.spans.filter((span) => style !== "code" && span.style === "code");
  const touched = codes.filter(({ from, to }) => from < selected.to && to > selected.from);
  const isChosen = (piece: Piece) =>
    piece.kind !== "break" && [selected, ...touched].some(({ from, to }) => piece.from < to && piece.to > from);
  const before = piecesOf(passage, range);
  const chosen = before.filter(isChosen);
  const [first, last] = [chosen.find(isSolid), chosen.findLast(isSolid)];

  if (!first) return undefined;

  const after = before.map((piece): Piece => {
    const between = first && last && piece.from >= first.from && piece.to <= last.to;
    if (!isChosen(piece) || (wrap && !between) || (style === "code" && !takesCode(piece))) return piece;
    if (style === "link" && piece.atom && /^(Wikilink|Embed|Autolink|Footnote|InlineFootnote)/.test(piece.atom))
      return piece;
    const others = piece.wraps.filter((other) => other.style !== style);
    if (!wrap) return { ...piece, wraps: others };
    const text = style === "code" && piece.atom === "Escape" && piece.text !== "\\|" ? piece.text.slice(1) : piece.text;
    const kind = piece.atom && (style === "code" || style === "link") ? "solid" : piece.kind;
    return { ...piece, text, kind, wraps: [...others, style === "link" ? wrap : (wrapOf(piece, style) ?? wrap)] };
  });
  const pieces = wrap ? joinOverSpaces(after, [wrap]) : after;
  // What was code, or is about to be a link's text, may hold characters that would now count as marks.
  const safe = (special: RegExp) => pieces.map((piece) => (isChosen(piece) ? escaped(piece, special) : piece));
  if (style === "code" && !wrap)
    return rewrite(passage, range, safe(/^[*`[\]<$\\~]/), true) ?? rewrite(passage, range, safe(marksOfAnyKind), true);
  return rewrite(passage, range, pieces, true) ?? rewrite(passage, range, safe(marksOfAnyKind), true);
}

const marksOfAnyKind = /^[*_~=`[\]<$\\]/;
const isSolid = (piece: Piece) => piece.kind === "solid" || piece.atom === "Tag";

/** Gives a style to the spaces between two pieces that have it, so that both share one pair of marks. */
export function joinOverSpaces(pieces: Piece[], wraps: Wrap[]): Piece[] {
  return pieces.map((piece, index) => {
    if (piece.kind !== "space" || piece.atom) return piece;
    let [before, after] = [index, index];
    while (pieces[before]?.kind === "space" && !pieces[before]?.atom) before--;
    while (pieces[after]?.kind === "space" && !pieces[after]?.atom) after++;
    const shared = wraps.filter(
      ({ style }) =>
        style !== "code" &&
        style !== "link" &&
        !wrapOf(piece, style) &&
        wrapOf(pieces[before], style) &&
        wrapOf(pieces[after], style),
    );
    return { ...piece, wraps: [...piece.wraps, ...shared] };
  });
}

/** Gives a range a style or, without a wrap, takes the style off. The selection keeps its text. */
export function restyle(state: EditorState, range: Range, style: Style, wrap: Wrap | null) {
  const changes: Edit[] = [];
  const { main } = state.selection;
  const done: { region: Range; result: Rewrite }[] = [];
  for (const region of regionsIn(state, range)) {
    const selected = { from: Math.max(range.from, region.from), to: Math.min(range.to, region.to) };
    const result = selected.from < selected.to && restylePassage(passageOf(state, region), selected, style, wrap);
    if (!result) continue;
    changes.push(...result.changes);
    done.push({ region, result });
  }
  const map = (at: number, side: -1 | 1) => at + done.reduce((sum, { result }) => sum + result.map(at, side) - at, 0);
  const from = map(main.from, 1);
  return { changes, selection: EditorSelection.single(from, main.empty ? from : Math.max(from, map(main.to, -1))) };
}

/** Styles the selection or the word around the cursor; elsewhere it switches the style for what is typed next. */
export function toggleStyle(style: TextStyle): StateCommand {
  const wrap = { style, open: defaultMarks[style], close: defaultMarks[style] };
  return command((state) => {
    const { main } = state.selection;
    if (!main.empty) return restyle(state, main, style, allHave(piecesIn(state, main), style) ? null : wrap);
    const region = regionAt(state, main.head);
    if (!region) return null;
    const passage = passageOf(state, region);
    const pending = state.field(pendingStyles, false);
    const span = pending
      ? undefined
      : passage.spans.find((s) => s.style === style && s.from <= main.head && main.head <= s.to);
    const wraps = cursorWraps(state);
    const others = wraps.filter((other) => other.style !== style);
    if (span) {
      // At the end of what was just typed, the command means "stop", not "undo".
      const atEnd = piecesOf(passage, { from: main.head, to: span.to }).length === 0;
      if (!atEnd) return restyle(state, span, style, null);
      return { selection: { anchor: outerRange(span).to }, effects: setPending.of(others.length ? others : null) };
    }
    // Scripts without spaces have no word to go by.
    const word = pending ? null : state.wordAt(main.head);
    const unspaced = word && /[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Thai}]/u.test(state.sliceDoc(word.from, word.to));
    if (word && !unspaced && word.from < main.head && main.head < word.to) return restyle(state, word, style, wrap);
    return { effects: setPending.of(others.length < wraps.length ? others : [...wraps, wrap]) };
  });
}

/** Gives each line marks of its own, for a command that is about to part the lines of a paragraph. */
export function splitMarksAt(state: EditorState, range: Range): Edit[] {
  return regionsIn(state, range).flatMap((region) => {
    if (state.doc.lineAt(region.from).to >= region.to) return [];
    const passage = passageOf(state, region);
    return rewrite(passage, region, piecesOf(passage, region), true)?.changes ?? [];
  });
}
