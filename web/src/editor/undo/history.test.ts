import { type ChangeSpec, EditorState, type StateCommand, Transaction } from "@codemirror/state";
import { beforeEach, expect, test, vi } from "vitest";
import { toast } from "../../ui/Toast";
import { moveBlocks } from "../edit/move";
import { language } from "../language";
import { parseTable, type Table } from "../table";
import * as edits from "../tables/edits";
import { history, redo, undo } from "./history";

vi.mock("../../ui/Toast", () => ({ toast: vi.fn() }));
beforeEach(() => vi.mocked(toast).mockClear());

class Note {
  state: EditorState;

  constructor(doc: string) {
    this.state = EditorState.create({ doc, extensions: [language, history] });
  }

  get text() {
    return this.state.doc.toString();
  }

  run(command: StateCommand) {
    command({ state: this.state, dispatch: (tr) => (this.state = tr.state) });
    return this.text;
  }

  own(changes: ChangeSpec, userEvent = "format", time = 0) {
    this.state = this.state.update({ changes, userEvent, annotations: Transaction.time.of(time) }).state;
  }

  other(changes: ChangeSpec) {
    this.state = this.state.update({ changes, annotations: Transaction.addToHistory.of(false) }).state;
  }

  after(word: string, insert: string) {
    return { from: this.text.indexOf(word) + word.length, insert };
  }
}

const head = "| name | n |\n|---|---|\n";
const table = `${head}| cy | 3 |\n| bob | 2 |\n| ann | 1 |`;
const sort = (now: Table) => edits.reorderRows(now, edits.sortedRows(now, 0, false));
const addDan = (now: Table) => edits.addRow(now, 4, "| dan | 4 |");

test.each([
  ["a sort", sort],
  ["a row moved down", (now: Table) => edits.moveRow(now, 1, true)],
  ["a row moved up", (now: Table) => edits.moveRow(now, 2, false)],
  ["a column moved right", (now: Table) => edits.moveColumn(now, 0, true)],
  ["a column moved left", (now: Table) => edits.moveColumn(now, 1, false)],
])("%s is undone and redone with the words of others", (_, change) => {
  const note = new Note(table);
  note.own(change(parseTable(table)));
  for (const word of ["cy", "bob", "ann", "3"]) note.other(note.after(word, ` of ${word.toUpperCase()}`));
  const moved = note.text;
  expect(note.run(undo)).toBe(`${head}| cy of CY | 3 of 3 |\n| bob of BOB | 2 |\n| ann of ANN | 1 |`);
  note.other(note.after("ANN", "!"));
  expect(note.run(redo)).toBe(moved.replace("ANN", "ANN!"));
  expect(toast).not.toHaveBeenCalled();
});

const documents = ["alpha\n\nbeta\n\ngamma", "- alpha\n- beta\n- gamma\n", "1. alpha\n2. beta\n   - sub\n3. gamma"];

test.each(documents)("every move in %j is undone with what others wrote at either end of each line", (doc) => {
  const words = /alpha|beta|gamma|sub/g;
  for (const word of ["alpha", "beta", "gamma"]) {
    for (const down of [true, false]) {
      const note = new Note(doc);
      note.state = note.state.update({ selection: { anchor: doc.indexOf(word) } }).state;
      note.run(moveBlocks(down));
      note.run(moveBlocks(down));
      for (const found of doc.match(words) ?? []) {
        note.other([{ from: note.text.indexOf(found), insert: "My " }, note.after(found, " too")]);
      }
      const moved = note.text;
      note.run(undo);
      expect(note.run(undo)).toBe(doc.replace(words, "My $& too"));
      note.run(redo);
      expect(note.run(redo)).toBe(moved);
    }
  }
});

test("what was typed before a sort is undone in its row, whoever sorted", () => {
  for (const who of ["own", "other"] as const) {
    const note = new Note(table);
    note.own(note.after("cy", "rus"));
    note[who](sort(parseTable(note.text)));
    note.other(note.after("ann", "e"));
    if (who === "own") note.run(undo);
    expect(note.run(undo)).toMatch(who === "own" ? table.replace("ann", "anne") : /\| cy \| 3 \|$/);
  }
});

test.each([
  ["a moved column, and a new row", (now: Table) => edits.moveColumn(now, 0, true), addDan],
  ["a deleted column, and a new row", (now: Table) => edits.removeColumn(now, 0), addDan],
  ["a deleted row, and a new column", (now: Table) => edits.removeRow(now, 2), (now: Table) => edits.addColumn(now, 1)],
  ["a sort, and another order", sort, (now: Table) => edits.moveRow(now, 2, true)],
  [
    "a new column, and words in it",
    (now: Table) => edits.addColumn(now, 1),
    (now: Table) => edits.setCell(now, { row: 1, column: 1 }, "words"),
  ],
])("undo refuses after %s, and then goes on with the step before", (_, own, other) => {
  const note = new Note(table.replace("name", "nam"));
  note.own(note.after("nam", "e"));
  note.own(own(parseTable(note.text)));
  note.other(other(parseTable(note.text)));
  const text = note.text;
  expect(note.run(undo)).toBe(text);
  expect(toast).toHaveBeenCalledOnce();
  expect(note.run(undo)).toBe(text.replace("name", "nam"));
});

test("typing is one step until a pause, also while others type", () => {
  const note = new Note("a b");
  note.own(note.after("a", "1"), "input.type", 0);
  note.other(note.after("b", "!"));
  note.own(note.after("a1", "2"), "input.type", 100);
  note.own(note.after("a12", "3"), "input.type", 1000);
  note.other(note.after("a1", "X"));
  expect([undo, undo, undo, redo].map((command) => note.run(command))).toEqual([
    "a1X2 b!",
    "aX b!",
    "aX b!",
    "a1X2 b!",
  ]);
});

test("any run of moves in a table is undone and redone around the words of others", () => {
  let seed = 1;
  const pick = (count: number) => {
    seed = (seed * 48271) % 2147483647;
    return seed % count;
  };
  for (let round = 0; round < 40; round++) {
    const note = new Note(table);
    const written: string[] = [];
    for (let turn = 0; turn < 6; turn++) {
      const now = parseTable(note.text);
      const [row, word] = [1 + pick(3), `w${turn}`];
      const column = now.rows[0]?.cells.findIndex(({ text }) => text === "name") ?? 0;
      const moves = [sort(now), edits.moveRow(now, row, !pick(2)), edits.moveColumn(now, column, !column)];
      if (pick(2)) note.own(moves[pick(3)] ?? []);
      else {
        note.other({ from: now.rows[row]?.cells[column]?.to ?? 0, insert: ` ${word}` });
        written.push(`${now.rows[row]?.cells[column]?.text} ${word}`);
      }
    }
    const text = note.text;
    for (let turn = 0; turn < 6; turn++) note.run(undo);
    expect(note.text.replace(/ w\d/g, "")).toBe(table);
    for (const cell of written) expect(note.text).toContain(cell);
    for (let turn = 0; turn < 6; turn++) note.run(redo);
    expect(note.text).toBe(text);
  }
});
