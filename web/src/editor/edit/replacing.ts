// Writes what replaces a match as it would be written if it were typed there: in a cell, or in a property's field.
import { syntaxTree } from "@codemirror/language";
import { EditorState, Transaction } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { toast } from "../../ui/Toast";
import { count } from "../../ui/words";
import { frontMatterEnd } from "../frontMatter";
import { type Entry, readEntries, type Scalar, writeText } from "../properties/yaml";
import { escapeCell } from "../table";
import { type Change, difference, enclosing, point, within } from "./context";

/** A change as it must be in a table, or nothing if it would take away one of the table's own marks. */
function inTable(state: EditorState, change: Change): Change | undefined {
  const table = enclosing(state, "Table", point(change.from)) ?? enclosing(state, "Table", point(change.to));
  if (!table || within(table, change)) return change;
  let isMark = state.doc.lineAt(change.from).to < change.to;
  syntaxTree(state).iterate({
    from: change.from,
    to: change.to,
    enter({ name, from, to }) {
      isMark ||= name === "TableDelimiter" && from < change.to && to > change.from;
    },
  });
  if (isMark) return undefined;
  // A bar in a cell goes together with its backslash.
  const cutsBar = (at: number) => Number(at > 0 && state.sliceDoc(at - 1, at + 1) === "\\|");
  const [from, to] = [change.from - cutsBar(change.from), change.to - cutsBar(change.to)];
  const gap = change.insert.endsWith("\\") && state.sliceDoc(to, to + 1) === "|" ? " " : "";
  return { from, to, insert: escapeCell(change.insert) + gap };
}

/** Whether a change lies between a value's quotes, and cuts none of its escapes. */
function fits(source: string, scalar: Scalar, change: Change): boolean {
  if (!scalar.quote) return within(change, scalar);
  const whole = scalar.quote === '"' ? /^(?:[^\\]|\\(?:x..|u.{4}|U.{8}|[^xuU]))*$/ : /^(?:[^']|'')*$/;
  const isInside = scalar.from < change.from && change.to < scalar.to;
  return isInside && [change.from, change.to].every((at) => whole.test(source.slice(scalar.from + 1, at)));
}

/** Numbers, dates and the values of a checkbox, which quotes would turn into text. */
const typed = /^(true|false|[-+]?\d[\d.:T-]*\d|-?\d)$/i;

/** A text that starts at an offset, with some changes that are in order. */
function edited(text: string, changes: Change[], offset = 0): string {
  return changes.reduceRight(
    (all, { from, to, insert }) => all.slice(0, from - offset) + insert + all.slice(to - offset),
    text,
  );
}

function inScalar(source: string, entry: Entry, scalar: Scalar, changes: Change[]): Change[] {
  if (scalar.quote) {
    const quoted = (text: string) => writeText(text.replaceAll("\n", " "), scalar.quote).slice(1, -1);
    return changes.map((change) => ({ ...change, insert: quoted(change.insert) }));
  }
  const text = edited(scalar.text, changes, scalar.from);
  const staysTyped = typed.test(scalar.text) && typed.test(text);
  const written = staysTyped ? text : writeText(text, "", entry.shape === "inline list" && scalar !== entry.key);
  return written === text ? changes : [difference(source.slice(scalar.from, scalar.to), written, scalar.from)];
}

/** Outside of the values that have a field, a change is safe in a block of text, or if it swaps plain words. */
function isHarmless(source: string, entries: Entry[], { from, to, insert }: Change): boolean {
  const old = source.slice(from, to);
  const entry = entries.find((found) => within({ from, to }, found));
  const inBlockText = entry && /^\s*[|>].*\n/.test(source.slice(entry.colon, from));
  if (inBlockText && /^\S.*$/.test(old) && /^\S.*$/.test(insert)) return true;
  return [old, insert].every((text) => /^[\p{L}\p{N}][\p{L}\p{N} .]*$/u.test(text));
}

/** The changes to front matter that leave it valid, and how many matches they leave out. */
function inProperties(source: string, changes: Change[]): { made: Change[]; left: number } {
  const entries = readEntries(source) ?? [];
  const rest = new Set(changes);
  const names = new Set(entries.map(({ name }) => name));
  const made: Change[] = [];
  let left = 0;
  for (const entry of entries) {
    for (const scalar of [entry.key, ...entry.items]) {
      const own = [...rest].filter((change) => fits(source, scalar, change));
      if (!own.length) continue;
      for (const change of own) rest.delete(change);
      const edits = inScalar(source, entry, scalar, own);
      if (scalar === entry.key) {
        const name = readEntries(edited(source, edits))?.[entries.indexOf(entry)]?.name;
        if (!name || names.has(name)) {
          left += own.length;
          continue;
        }
        names.add(name);
      }
      made.push(...edits);
    }
  }
  const harmless = [...rest].filter((change) => isHarmless(source, entries, change));
  return { made: [...made, ...harmless], left: left + rest.size - harmless.length };
}

export const replaceAsTyped = EditorState.transactionFilter.of((tr) => {
  if (!tr.docChanged || !tr.isUserEvent("input.replace")) return tr;
  const state = tr.startState;
  const front = frontMatterEnd(state.doc);
  const [above, below]: [Change[], Change[]] = [[], []];
  tr.changes.iterChanges((from, to, _from, _to, text) => {
    (front && from <= front ? above : below).push({ from, to, insert: text.toString() });
  }, true);
  const properties = inProperties(state.sliceDoc(0, front), above);
  const body = below.flatMap((change) => inTable(state, change) ?? []);
  const left = properties.left + below.length - body.length;
  if (left) toast(`${count(left, "match", "matches")} not replaced, as that would break a table or the properties.`);
  const changes = state.changes([...properties.made, ...body]);
  if (changes.apply(state.doc).eq(tr.newDoc)) return tr;
  return {
    changes,
    selection: tr.selection?.map(tr.changes.invertedDesc).map(changes),
    effects: left ? [] : tr.effects.filter((effect) => effect.is(EditorView.announce)),
    userEvent: tr.annotation(Transaction.userEvent),
    scrollIntoView: tr.selection !== undefined,
  };
});
