// Keeps marks whole while somebody types, deletes and pastes in and around styled text.
import {
  type ChangeDesc,
  ChangeSet,
  EditorState,
  type Extension,
  Facet,
  Prec,
  type StateCommand,
  StateEffect,
  StateField,
  type Text,
  type Transaction,
  type TransactionSpec,
} from "@codemirror/state";
import { EditorView, keymap, ViewPlugin } from "@codemirror/view";
import { type Change, enclosing, point, type Range } from "./context";
import { cluster, outerRange, type Piece, piecesOf, readsAsMeant, rewrite, wrapOf } from "./marks";
import { prefixOf } from "./prefix";
import {
  inlineText,
  mayHaveMarks,
  type Passage,
  passageOf,
  readPassage,
  regionAt,
  type Span,
  type Wrap,
} from "./spans";
import { joinOverSpaces, pendingStyles, setPending, wrapsAt } from "./styles";

/** Whether marks are looked after. Where the Markdown is shown as it is, they are text like any other. */
export const protectsMarks = Facet.define<boolean, boolean>({ combine: (values) => values.includes(true) });

/** What an edit means: the styles around it as they were, at their places in the new text. */
interface Intent {
  region: Range;
  cell: boolean;
  spans: Span[];
  /** The new text. */
  typed: Range;
  /** The styles that were asked for it, if any were. */
  pending: Wrap[] | null;
  /** Whether line breaks or a line's marks changed, which may have put the lines of a span into different blocks. */
  changesLines: boolean;
}

/** Maps a position to before or after all that replaces the text around it. */
function mapAround(changes: ChangeDesc, at: number, side: -1 | 1): number {
  let mapped = changes.mapPos(at, side);
  changes.iterChangedRanges((from, to, newFrom, newTo) => {
    if (from <= at && at <= to) mapped = side < 0 ? newFrom : newTo;
  });
  return mapped;
}

function mapIntent(intent: Intent, changes: ChangeDesc, own: boolean): Intent {
  const widen = ({ from, to }: Range) => ({ from: mapAround(changes, from, -1), to: mapAround(changes, to, 1) });
  const survives = (at: number) => changes.mapPos(at + 1, -1) - changes.mapPos(at, 1) === 1 && !isReplaced(changes, at);
  const spans = intent.spans.flatMap((span) => {
    const marks = span.marks.filter(survives).map((at) => changes.mapPos(at, 1));
    return marks.length ? { ...span, ...widen(span), marks } : [];
  });
  const { from, to } = intent.typed;
  const typed = own ? widen(intent.typed) : { from: changes.mapPos(from, 1), to: changes.mapPos(to, -1) };
  return { ...intent, region: widen(intent.region), spans, typed: { ...typed, to: Math.max(typed.from, typed.to) } };
}

function isReplaced(changes: ChangeDesc, at: number): boolean {
  let replaced = false;
  changes.iterChangedRanges((from, to) => {
    replaced ||= from <= at && at < to;
  });
  return replaced;
}

/** The change of a transaction that is at the cursor; the others renumber a list. */
export function mainChange(tr: Transaction): Change | undefined {
  const { main } = tr.startState.selection;
  const all: Change[] = [];
  tr.changes.iterChanges((from, to, _from, _to, text) => all.push({ from, to, insert: text.toString() }));
  const near = all.filter(({ from, to }) => from <= main.to && to >= main.from);
  return near.find(({ insert }) => insert) ?? near[0] ?? all[0];
}

function intentOf(tr: Transaction): Intent | undefined {
  const state = tr.startState;
  const change = mainChange(tr);
  const pending = state.field(pendingStyles);
  if (!change || !(pending || state.facet(protectsMarks))) return undefined;
  // A deletion that spares some brackets or a fence comes in several parts.
  const { main } = state.selection;
  const replacesSelection = !tr.isUserEvent("input.insert") && change.from >= main.from && change.to <= main.to;
  const reach = replacesSelection ? main : change;
  const first = regionAt(state, reach.from);
  const last = first && reach.to <= first.to ? first : regionAt(state, reach.to);
  const regions = [...new Set([first, last])].filter((region) => region !== undefined);
  const hasMarks = regions.some((region) => mayHaveMarks(state, region));
  if (!regions[0] || !(hasMarks || pending)) return undefined;
  // An edit within a link's address is one of plain text.
  const inAddress = (span: Span) =>
    span.style === "link" && change.from > span.to + 1 && change.to < outerRange(span).to;
  const spans = regions.flatMap((region) => passageOf(state, region).spans);
  if (spans.some(inAddress)) return undefined;
  const region = { from: (first ?? reach).from, to: (last ?? reach).to };
  const line = state.doc.lineAt(reach.from);
  // What is typed after four spaces may be code, in which marks would show.
  if (
    /^[\s>]*([-*+] )?( {4}|\t)$/.test(state.sliceDoc(line.from, reach.from)) &&
    !regionAt(tr.state, tr.newSelection.main.head)
  )
    return undefined;
  const changesLines =
    line.to < reach.to || reach.from < line.from + prefixOf(line.text).length || change.insert.includes("\n");
  return mapIntent({ region, cell: regions[0].cell, spans, typed: change, pending, changesLines }, tr.changes, true);
}

const sameStyles = (a: Wrap[], b: Wrap[]) =>
  a.every(({ style }) => wrapOf({ wraps: b }, style)) && b.every(({ style }) => wrapOf({ wraps: a }, style));

/** The further changes that make a text read as it was meant, or nothing if it does already. */
function mend(
  doc: Text,
  { region, cell, spans, typed, pending, changesLines }: Intent,
  head: number,
): TransactionSpec | undefined {
  const read = readPassage(inlineText(doc, region, cell), region.from);
  const meant: Passage = { ...read, spans };
  const parted = (span: Span) => changesLines && doc.lineAt(span.from).to < span.to;
  const cut = (span: Span) => span.marks.length < span.open.length + span.close.length;
  const reach = [typed, ...spans.filter((span) => parted(span) || cut(span))];
  const [from, to] = [Math.min(...reach.map((part) => part.from)), Math.max(...reach.map((part) => part.to))];
  const range = cluster(meant, { from, to }, pending?.map(({ style }) => style) ?? []);
  const touched = spans.filter((span) => span.from <= range.to && span.to >= range.from);
  if (!touched.length && !pending) return undefined;

  const inserted = doc.sliceString(typed.from, typed.to);
  const breaksLine = inserted.includes("\n");
  const inherited = wrapsAt(meant, typed.from);
  const wanted = breaksLine ? [] : (pending ?? inherited);
  const isWhole = (span: Span) => {
    const content = piecesOf(meant, span);
    const split = breaksLine && span.from <= typed.from && typed.to <= span.to;
    return !cut(span) && !parted(span) && !split && content.some(isText);
  };
  const asAsked = !pending || !inserted || sameStyles(pending, inherited);
  if (asAsked && touched.every(isWhole) && readsAsMeant({ ...meant, spans: touched }, read)) return undefined;
  // Whoever types marks is writing Markdown.
  if (!pending && /^[*_~=`\\[\]]$/.test(inserted)) return undefined;

  const isTyped = (piece: Piece) => piece.from >= typed.from && piece.to <= typed.to && piece.kind !== "break";
  const styled = piecesOf(meant, range).map((piece) => (isTyped(piece) ? { ...piece, wraps: wanted } : piece));
  const pieces = pending ? joinOverSpaces(styled, wanted) : styled;
  const plain = (which: (piece: Piece) => boolean) => pieces.map((p) => (which(p) ? { ...p, wraps: [] } : p));
  const result =
    rewrite(meant, range, pieces, false) ??
    rewrite(meant, range, plain(isTyped), false) ??
    rewrite(meant, range, plain(Boolean), false);
  if (!result) return undefined;

  const changes = ChangeSet.of(result.changes, doc.length);
  const newRegion = { from: region.from, to: changes.mapPos(region.to, 1) };
  const after = readPassage(inlineText(changes.apply(doc), newRegion, cell), region.from);
  const places = (breaksLine ? ([1] as const) : ([-1, 0, 1] as const)).map((side) => result.map(head, side));
  const fitting = places.find((at) => sameStyles(wrapsAt(after, at), wanted));
  // A style goes on after a space that had to stand outside of it.
  const goesOn = fitting === undefined && inserted !== "" && !breaksLine;
  return {
    changes,
    selection: { anchor: fitting ?? result.map(head, breaksLine ? 1 : 0) },
    effects: setPending.of(goesOn ? wanted : null),
    sequential: true,
  };
}

const isText = (piece: Piece) => piece.kind === "solid" || piece.atom !== undefined;

const setComposition = StateEffect.define<Intent | null>();

/** The text around an input method's composition must not change, so its marks wait until it is confirmed. */
const composition = StateField.define<Intent | null>({
  create: () => null,
  update(value, tr) {
    const set = tr.effects.findLast((effect) => effect.is(setComposition));
    if (set) return set.value;
    return value && tr.docChanged ? mapIntent(value, tr.changes, isOwnEdit(tr)) : value;
  },
});

export const isOwnEdit = (tr: Transaction) => tr.docChanged && (tr.isUserEvent("input") || tr.isUserEvent("delete"));

/** A style that was switched during a composition, as happens on a phone, counts for what is typed after it. */
function endOfComposition(state: EditorState) {
  const [composed, pending] = [state.field(composition), state.field(pendingStyles)];
  const switched = composed && pending && pending !== composed.pending;
  return [setComposition.of(null), ...(switched ? [setPending.of(pending)] : [])];
}

const mendEdits = EditorState.transactionFilter.of((tr) => {
  if (!isOwnEdit(tr) || tr.isUserEvent("input.replace")) return tr;
  const composed = tr.startState.field(composition);
  const intent = composed ? mapIntent(composed, tr.changes, true) : intentOf(tr);
  if (!intent) return tr;
  if (tr.isUserEvent("input.type.compose")) return [tr, { effects: setComposition.of(intent) }];
  const mended = mend(tr.newDoc, intent, tr.newSelection.main.head);
  return [tr, mended ?? {}, { effects: endOfComposition(tr.startState) }];
});

/** Writes the marks that waited for a composition to end. */
export function settleComposition(view: EditorView): void {
  const { state } = view;
  const intent = state.field(composition, false);
  if (!intent || view.compositionStarted) return;
  const { head } = state.selection.main;
  const mended = mend(state.doc, intent, head);
  const stayed = head === intent.typed.to;
  view.dispatch(stayed ? (mended ?? {}) : { changes: mended?.changes }, {
    effects: endOfComposition(state),
    userEvent: "format",
    filter: false,
  });
}

/** On Android the end of a composition is no event of the page, so it is looked for. */
const settleSoon = ViewPlugin.define((view) => {
  let timer: ReturnType<typeof setInterval> | undefined;
  return {
    update({ state }) {
      clearInterval(timer);
      if (state.field(composition)) timer = setInterval(() => settleComposition(view), 60);
    },
    destroy: () => clearInterval(timer),
  };
});

/** Moves the cursor over marks, so that the key that follows deletes a letter and not half a pair. */
export function stepOverMarks(forward: boolean): StateCommand {
  return ({ state, dispatch }) => {
    const { head, empty } = state.selection.main;
    const region = empty && !state.readOnly && state.facet(protectsMarks) && regionAt(state, head);
    if (!region) return false;
    const { spans } = passageOf(state, region);
    const inAddress = (span: Span) => span.style === "link" && head > span.to + 2 && head < outerRange(span).to;
    const atAddressEnd = (span: Span) => forward && head === outerRange(span).to - 1;
    if (spans.some((span) => inAddress(span) && !atAddressEnd(span))) return false;
    const marks = new Set(spans.flatMap((span) => span.marks));
    let at = head;
    while (marks.has(forward ? at : at - 1)) at += forward ? 1 : -1;
    if (at !== head) dispatch(state.update({ selection: { anchor: at } }));
    return false;
  };
}

/** A line break would destroy a wikilink, a formula or a link's address, so the cursor leaves those first. */
export const stepOutOfAtom: StateCommand = ({ state, dispatch }) => {
  const { head, empty } = state.selection.main;
  if (!empty || !state.facet(protectsMarks)) return false;
  const link = enclosing(state, "Link", point(head));
  const address = link?.getChild("URL") && head > (link.getChildren("LinkMark")[1]?.from ?? head) ? link : null;
  const atom = enclosing(state, /^(Wikilink|Embed|Image|InlineMath|FootnoteRef|InlineFootnote|Autolink)$/) ?? address;
  if (atom && atom.from < head && head < atom.to) dispatch(state.update({ selection: { anchor: atom.to } }));
  return false;
};

/** The selected text, in which a span that the selection cuts has both of its marks. */
export function copiedText(state: EditorState): string {
  const { from, to } = state.selection.main;
  const [first, last] = [regionAt(state, from), regionAt(state, to)];
  const edits = (first?.from === last?.from ? [first] : [first, last]).flatMap((region) => {
    if (!region) return [];
    const range = { from: Math.max(from, region.from), to: Math.min(to, region.to) };
    const passage = passageOf(state, region);
    const isSelected = (at: number) => range.from <= at && at < range.to;
    const spans = passage.spans.filter(({ marks }) => marks.some(isSelected));
    const inAddress = spans.some((span) => range.from > span.to);
    if (inAddress || spans.every(({ marks }) => marks.every(isSelected))) return [];
    const text = passage.text.slice(range.from - region.from, range.to - region.from);
    const part = { from: range.from, text, spans, atoms: passage.atoms.filter((atom) => atom.to <= range.to) };
    return rewrite(part, range, piecesOf(part, range), false)?.changes ?? [];
  });
  const changes = state.changes(edits);
  return changes.apply(state.doc).sliceString(from, to + changes.newLength - changes.length);
}

export const keepMarksWhole: Extension = [
  EditorView.clipboardOutputFilter.of((text, state) =>
    state.facet(protectsMarks) && !state.selection.main.empty ? copiedText(state) : text,
  ),
  pendingStyles,
  composition,
  mendEdits,
  settleSoon,
  EditorView.domEventObservers({
    keydown: (event, view) => void (event.keyCode !== 229 && settleComposition(view)),
    blur: (_, view) => queueMicrotask(() => settleComposition(view)),
  }),
  Prec.high(
    keymap.of([
      ...["Backspace", "Mod-Backspace", "Alt-Backspace"].map((key) => ({ key, run: stepOverMarks(false) })),
      ...["Delete", "Mod-Delete", "Alt-Delete"].map((key) => ({ key, run: stepOverMarks(true) })),
      { key: "Enter", run: stepOutOfAtom, shift: stepOutOfAtom },
    ]),
  ),
];
