import { ChangeSet, Text } from "@codemirror/state";
import { expect, test } from "vitest";
import { pastedCells } from "../edit/cells";
import { rounds, seeded } from "../edit/testing";
import { parser } from "../language";
import { parseTable, type Table, tableSource, typedText } from "../table";
import * as edits from "./edits";
import { fateOf, findCell } from "./locate";

const apply = (source: string, changes: ChangeSet) => changes.apply(Text.of(source.split("\n"))).toString();
const padded = "| a   | b |\n|:--|--:|\n| 1\\|2 |";
const bare = "a | b\n--- | ---\n1 | 2";
const cell = (row: number, column: number, typed: string) => (table: Table) =>
  edits.setCell(table, { row, column }, typed);

test.each<[string, string, (table: Table) => ChangeSet, string]>([
  ["a cell keeps its padding", padded, cell(0, 0, "x|y "), "| x\\|y   | b |\n|:--|--:|\n| 1\\|2 |"],
  ["a short row grows", padded, cell(1, 1, "z"), "| a   | b |\n|:--|--:|\n| 1\\|2 | z |"],
  ["a backslash spares the bar", "|a|\n|-|", cell(0, 0, "x\\"), "|x\\ |\n|-|"],
  ["an emptied first cell stays", bare, cell(1, 0, ""), "a | b\n--- | ---\n|  | 2 |"],
  ["a row goes under the rule", bare, (t) => edits.addRow(t, 1), "a | b\n--- | ---\n|  |  |\n1 | 2"],
  ["a row is removed", bare, (t) => edits.removeRow(t, 1), "a | b\n--- | ---"],
  ["a column is added", bare, (t) => edits.addColumn(t, 2), "| a | b |  |\n| --- | --- | --- |\n| 1 | 2 |  |"],
  ["a column is removed", padded, (t) => edits.removeColumn(t, 1), "| a   |\n|:--|\n| 1\\|2 |"],
  [
    "a column takes its alignment along",
    padded,
    (t) => edits.moveColumn(t, 0, true),
    "| b | a   |\n|--:|:--|\n|  | 1\\|2 |",
  ],
  ["a column is centred", padded, (t) => edits.align(t, 1, "center"), "| a   | b |\n|:--|:--:|\n| 1\\|2 |"],
])("%s", (_, source, edit, after) => {
  expect(apply(source, edit(parseTable(source)))).toBe(after);
});

const grid = ({ rows, rule }: Table) =>
  rows.map(({ cells }) => rule.cells.map((_, c) => typedText(cells[c]?.text ?? "")));

test("any edits leave a table, with the cells that the same edits leave in an array", () => {
  const pick = seeded(1);
  const texts = ["", "a", "- b", "x|y", "# c", "two\nlines", "**d**", "[[e|f]]", "end\\", "日本", "1."];
  const text = () => texts[pick(texts.length)] ?? "";
  for (let run = 0; run < 150 * rounds; run++) {
    let source = [padded, bare, "|a|b|c\n-|:-|-\n1|2\n||x||", "  | a |\n  | - |"][run % 4] ?? "";
    for (let step = 0; step < 8; step++) {
      const table = parseTable(source);
      const cells = grid(table);
      const [height, width] = [cells.length, table.rule.cells.length];
      const [row, column, forward, typed] = [pick(height), pick(width), pick(2) === 1, text()];
      const swap = <T>(list: T[], at: number, first: number) => {
        const low = forward ? at : at - 1;
        return low < first || low + 1 >= list.length
          ? list
          : list.toSpliced(low, 2, list[low + 1] as T, list[low] as T);
      };
      const block = [
        [typed, text()],
        [text(), text()],
      ];
      const filled = Array.from({ length: Math.max(height, row + 2) }, (_, r) =>
        Array.from(
          { length: Math.max(width, column + 2) },
          (_, c) => block[r - row]?.[c - column] ?? cells[r]?.[c] ?? "",
        ),
      );
      const order = edits.sortedRows(table, column, forward);
      const cases: [ChangeSet, (string[] | undefined)[]][] = [
        [
          edits.setCell(table, { row, column }, typed),
          cells.map((line, r) => (r === row ? line.with(column, typed) : line)),
        ],
        [edits.addRow(table, row + 1), cells.toSpliced(row + 1, 0, Array(width).fill(""))],
        [edits.removeRow(table, row), row ? cells.toSpliced(row, 1) : cells],
        [edits.moveRow(table, row, forward), swap(cells, row, 1)],
        [edits.addColumn(table, column), cells.map((line) => line.toSpliced(column, 0, ""))],
        [edits.removeColumn(table, column), width > 1 ? cells.map((line) => line.toSpliced(column, 1)) : cells],
        [edits.moveColumn(table, column, forward), cells.map((line) => swap(line, column, 0))],
        [edits.align(table, column, forward ? "left" : "center"), cells],
        [edits.reorderRows(table, order), order.map((index) => cells[index])],
        [edits.fillCells(table, { row, column }, block), filled],
      ];
      const [changes, expected] = cases[pick(cases.length)] ?? [];
      const next = changes ? apply(source, changes) : "";
      const node = parser.parse(next).topNode.firstChild;
      expect([node?.name, node?.to, grid(parseTable(next))], `${source}\n\n${next}`).toEqual([
        "Table",
        next.length,
        expected,
      ]);
      source = next;
    }
  }
});

test.each([
  [["-3", "2", "**10**", "1,200.5", "n/a", ""]],
  [["(€5)", "€0,5", "€9,99", "€1.000"]],
  [["5%", "12.5%", "100%"]],
  [["2026-12-31", "2027-01-02 9:30", "2027-01-02 10:00"]],
  [["31/12/2026", "2/1/2027", "1/2/2027"]],
  [["12/31/2026", "1/2/2027", "2/1/2027"]],
  [["3 Dec 2026", "Jan 15, 2027", "February 2027", "1 April 2027"]],
  [["1.2.3", "1.9.0", "1.10.0"]],
  [["ann", "[[Zed\\|Bea]]", "Item 2", "item 10", "Mark", "May"]],
])("%j is in order", (texts) => {
  const table = parseTable(["| x |\n| - |", ...texts.toReversed().map((text) => `| ${text} |`)].join("\n"));
  const inOrder = (descending: boolean) =>
    edits
      .sortedRows(table, 0, descending)
      .slice(1)
      .map((row) => table.rows[row]?.cells[0]?.text);
  expect(inOrder(false)).toEqual(texts);
  if (texts.includes("")) expect(inOrder(true).at(-1)).toBe("");
});

test("tab-separated text is read as a spreadsheet writes it", () => {
  const cells = pastedCells('a\t"say ""hi"""\r\n"two\nlines"\tx|y\r\n"quoted"\t2*3*4\r\n5"\t\r\n', 2);
  expect(tableSource(cells ?? [])).toBe(
    '| a | say "hi" |\n| --- | --- |\n| two<br>lines | x\\|y |\n| "quoted" | 2\\*3\\*4 |\n| 5" |  |',
  );
  for (const text of ["\tif a\n\tthen b", "all:\n\tmake", "a\tb"]) expect(pastedCells(text, 2)).toBeUndefined();
});

const team = parseTable("| Who | Task |\n| - | - |\n| Cy | done |\n| Ann | done |\n| Bea | call |");

test.each<[string, ChangeSet, object]>([
  ["a row is added above", edits.addRow(team, 1), { row: 3, column: 1 }],
  ["a column is added before", edits.addColumn(team, 1), { row: 2, column: 2 }],
  ["the rows are sorted", edits.reorderRows(team, [0, 2, 3, 1]), { row: 1, column: 1 }],
  ["another row passes", edits.moveRow(team, 3, false), { row: 3, column: 1 }],
  ["another column passes", edits.moveColumn(team, 0, true), { row: 2, column: 0 }],
  ["its neighbour is edited", edits.setCell(team, { row: 2, column: 0 }, "Al"), { row: 2, column: 1 }],
  ["it is emptied", edits.setCell(team, { row: 2, column: 1 }, ""), { row: 2, column: 1 }],
  ["its row is deleted", edits.removeRow(team, 2), { column: 1 }],
  ["a diff deletes its row askew", ChangeSet.of({ from: 30, to: 45 }, team.source.length), { column: 1 }],
  ["its column is deleted", edits.removeColumn(team, 1), {}],
])("a cell is found again after %s", (_, changes, place) => {
  const own = team.rows[2]?.cells[1] ?? team.rule;
  const at = fateOf(changes, own).removed ? undefined : changes.mapPos(own.from, 1);
  expect(findCell(team, { row: 2, column: 1 }, parseTable(apply(team.source, changes)), at)).toEqual(place);
});
