// Comments, block ids, tables and properties, under edits that are not about them.
import type { StateCommand } from "@codemirror/state";
import { expect, test } from "vitest";
import { pastedCells } from "./cells";
import { escapeSigns } from "./escape";
import { toggleComment as hide } from "./hide";
import { wrapBlock } from "./insert";
import { movableAt, moveBlock, moveBlocks, outerBlockAt } from "./move";
import { TestEditor } from "./testing";

const [up, down] = [moveBlocks(false), moveBlocks(true)];

function paste(text: string): StateCommand {
  return ({ state, dispatch }) => {
    dispatch(state.update(state.replaceSelection(text), { userEvent: "input.paste" }));
    return true;
  };
}

// biome-ignore format: one line for each case
test.each<[string, string, (StateCommand | string)[], string]>([
  ["words are hidden", "a ‹b› c", [hide], "a %%‹b›%% c"],
  ["hiding twice shows again", "a ‹b› c", [hide, hide], "a ‹b› c"],
  ["paragraphs are hidden", "a\n\n‹b\n\nc›\n\nd", [hide], "a\n\n%%\n‹b\n\nc›\n%%\n\nd"],
  ["paragraphs are shown again", "a\n\n‹b\n\nc›\n\nd", [hide, hide], "a\n\n‹b\n\nc›\n\nd"],
  ["items are hidden with their bullets", "- a\n- ‹b\n- c›", [hide], "- a\n%%\n‹- b\n- c›\n%%"],
  ["lines of a quote are hidden in it", "> a\n> ‹b\n> c›\n> d", [hide], "> a\n> %%\n‹> b\n> c›\n> %%\n> d"],
  ["bold and links are hidden", "‹a **b** [[C]] d›", [hide], "%%‹a **b** [[C]] d›%%"],
  ["bold that is cut stays bold", "**a ‹b** c›", [hide], "**a** %%**‹b** c›%%"],
  ["bold is cut between two lines", "> **a\n> ‹b›** c", [hide], "> **a**\n> %%**‹b**›%% c"],
  ["half a wikilink hides all of it", "a [[B‹c]] d›", [hide], "a %%‹[[Bc]] d›%%"],
  ["a heading does not swallow a paragraph", "# a ‹b\n\nc› d", [hide], "# a %%‹b%%\n\n%%c›%% d"],
  ["a comment in the selection joins it", "‹a %%b%% c› d", [hide], "%%‹a b c›%% d"],
  ["a last percent sign is hidden", "a ‹50%› b", [hide], "a %% ‹50%› %% b"],
  ["code is hidden whole", "‹```\na\n```›", [hide], "%%\n‹```\na\n```›\n%%"],
  ["a part of code cannot be hidden", "```\na ‹b›\n```", [hide], "```\na ‹b›\n```"],
  ["properties cannot be hidden", "‹---\na: b\n---\nc›", [hide], "‹---\na: b\n---\nc›"],
  ["a comment is shown from within", "a %%b¦c%% d", [hide], "a b¦c d"],
  ["a new comment is typed and left", "a ¦", [hide, "b", hide, " c"], "a %%b%% c¦"],

  ["a comment moves as one", "%%a\n\nb¦\n\nc%%\n\nd", [down], "d\n\n%%a\n\nb¦\n\nc%%"],
  ["a block passes a whole comment", "a¦\n\n%%\nb\n\nc\n%%\n\nd", [down], "%%\nb\n\nc\n%%\n\na¦\n\nd"],
  ["an item passes hidden items", "- %%a\n- b%%\n- c¦", [up], "- c¦\n- %%a\n- b%%"],
  ["a hidden list moves with its marks", "a\n\n%%\n- b¦\n- c\n\n%%", [up], "%%\n- b¦\n- c\n\n%%\n\na"],
  ["nothing moves into an unclosed comment", "a¦\n\n%%b\n\nc\n", [down], "a¦\n\n%%b\n\nc\n"],
  ["a comment does not become code", "‹a %%b%% c›", [wrapBlock("```", "```")], "‹a %%b%% c›"],

  ["typing goes before an id", "a ^id¦", [" b c"], "a b c¦ ^id"],
  ["letters do not lengthen an id", "a ^id¦", ["b"], "ab¦ ^id"],
  ["typing keeps an id's space", "a ¦^id", ["bc"], "a bc¦ ^id"],
  ["an id is typed by hand", "a¦", [" ^id"], "a ^id¦"],
  ["a power is no id", "2¦", [" ^3 is 8"], "2 ^3 is 8¦"],
  ["an id is renamed from within", "a ^i¦d", ["x⌫⌫"], "a ^¦d"],
  ["Enter starts a paragraph after an id", "a¦ ^id", ["\nb"], "a ^id\n\nb¦"],
  ["a typed power does not unguard an id", "a¦ ^id", ["^2\nb"], "a^2 ^id\n\nb¦"],
  ["Enter starts an item after an id", "- a¦ ^id", ["\nb"], "- a ^id\n- b¦"],
  ["an id follows a quote's paragraph", "> a ^id¦", ["\nbc"], "> a\n> bc¦ ^id"],
  ["Backspace passes an id", "ab ^id¦", ["⌫"], "a¦ ^id"],
  ["an emptied item keeps its id", "- a ^id¦", ["⌫b"], "-  b¦ ^id"],
  ["joining keeps an id last", "a ^id\n\n¦b", ["⌫⌫"], "a¦b ^id"],
  ["Delete passes an id", "- a¦ ^id\n- b", ["⌦"], "- a¦b ^id"],
  ["pasted words go before an id", "a ^id¦", [paste(" b")], "a b¦ ^id"],
  ["pasted lines go before an id", "a ^id¦", [paste("b\nc")], "ab\nc¦ ^id"],
  ["pasted paragraphs go after an id", "a¦ ^id", [paste("b\n\nc")], "ab ^id\n\nc¦"],
  ["an id on its own line stays alone", "- a\n\n^id¦", ["b"], "- a\n\n^id\n\nb¦"],
])("%s", (_, before, steps, after) => {
  const editor = TestEditor.of(before);
  editor.perform(steps);
  expect(editor.marked).toBe(after);
});

test("a drag picks up a whole comment, and drops beside one", () => {
  const { state, text } = TestEditor.of("¦a\n\n%%b\n\nc\n\nd%%\n\ne");
  const [comment, last] = [movableAt(state, text.indexOf("c")), outerBlockAt(state, text.length)];
  expect(outerBlockAt(state, text.indexOf("d"))).toEqual(comment);
  expect(`${comment && last && state.update(moveBlock(state, comment, last, true)).newDoc}`).toBe(
    "a\n\ne\n\n%%b\n\nc\n\nd%%",
  );
});

const table = (cell: string) => `| h | i |\n| - | - |\n| ${cell} | z |`;
const front = (yaml: string) => `---\n${yaml}\n---\n`;

test.each([
  [`a or b\n\n${table("c or d")}`, " or ", " | ", `a | b\n\n${table("c \\| d")}`],
  [table("c,d"), ",", "\n", table("c<br>d")],
  [table("c \\| d"), "|", "/", table("c / d")],
  [table("c-d"), "-", "+", table("c+d")],
  [`${front("a: draft")}draft`, "draft", "final: v2", `${front('a: "final: v2"')}final: v2`],
  [front("a: [x, y] # x\nb:\n  - x"), "x", "p, q", front('a: ["p, q", y] # x\nb:\n  - p, q')],
  [front("a: 'x'\nb: \"x\""), "x", `'"`, front(`a: '''"'\nb: "'\\""`)],
  [front("a: 2026-01-02\nb: 2026"), "2026", "2027", front("a: 2027-01-02\nb: 2027")],
  [front("a: 1\nb: a"), "a", "b", front("a: 1\nb: b")],
  [front("a: |\n  x\nb:\n  c: x"), "x", "y: z", front("a: |\n  y: z\nb:\n  c: x")],
  [front("a: x-y"), "-", " ", front("a: x y")],
  ["5% %%a%%", "%", " percent", "5% %%a%%"],
])("in %j, %j is replaced with %j", (before, search, insert, after) => {
  const { state } = new TestEditor(before, 0);
  const changes = [];
  for (let from = before.indexOf(search); from >= 0; from = before.indexOf(search, from + search.length)) {
    changes.push({ from, to: from + search.length, insert });
  }
  expect(`${state.update({ changes, userEvent: "input.replace.all" }).newDoc}`).toBe(after);
});

test.each([
  ["Use %% or 5%", "Use \\%\\% or 5%"],
  ["$HOME/$USER costs $5", "\\$HOME/\\$USER costs $5"],
  ["==a== ~~b~~ c=d", "\\=\\=a\\=\\= \\~\\~b\\~\\~ c=d"],
  ["#tag #12 C# #1a", "\\#tag #12 C# \\#1a"],
  ["a^[b] x^2 ^id", "a\\^[b] x^2 \\^id"],
  ["https://a.example/?b==$c", "https://a.example/?b==$c"],
])("%j from elsewhere stays text", (text, written) => expect(escapeSigns(text)).toBe(written));

test("a spreadsheet's cells hide nothing", () => {
  expect(pastedCells("a\t%%b", 1)).toEqual([["a", "\\%\\%b"]]);
});
