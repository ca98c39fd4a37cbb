import type { StateCommand } from "@codemirror/state";
import { expect, test } from "vitest";
import { appendFootnote, insertBlock, insertInline, removeFence, wrapBlock, wrapInline } from "./insert";
import { setCallout, setFolding, toggleLines, toggleQuote } from "./lines";
import { removeLink, setLink, writtenAddress } from "./link";
import { indentItems, tickTask } from "./lists";
import { moveBlocks } from "./move";
import { toggleStyle } from "./styles";
import { TestEditor } from "./testing";
import { copiedText } from "./typing";

const [bold, italic, code, mark] = [
  toggleStyle("bold"),
  toggleStyle("italic"),
  toggleStyle("code"),
  toggleStyle("highlight"),
];
const [indent, outdent, up, down] = [indentItems(true), indentItems(false), moveBlocks(false), moveBlocks(true)];
const table = "| a | b |\n| - | - |\n| 1 | 2 |";
const fence = "```\ncode\n```";

// biome-ignore format: one line for each case
test.each<[string, string, (StateCommand | string)[], string]>([
  ["bold wraps the selection", "a ‹b› c", [bold], "a **‹b›** c"],
  ["bold leaves spaces outside", "a‹ b ›c", [bold], "a‹ **b** ›c"],
  ["bold takes the word at the cursor", "a wo¦rd", [bold], "a **wo¦rd**"],
  ["bold alone leaves nothing", "a ¦", [bold, "\n"], "a \n¦"],
  ["bold twice is plain", "a ¦", [bold, bold, "b"], "a b¦"],
  ["bold steps out after typing", "a **b¦**", [bold], "a **b**¦"],
  ["bold comes off in either spelling", "__‹b›__", [bold], "‹b›"],
  ["bold comes off a part", "**a ‹b› c**", [bold], "**a** ‹b› **c**"],
  ["bold skips list markers", "‹- a\n\n- [ ] b›", [bold], "‹- **a**\n\n- [ ] **b›**"],
  ["bold joins what it crosses", "**a ‹b** c› d", [bold], "**a ‹b c›** d"],
  ["bold splits italics that it crosses", "*a ‹b* c›", [bold], "*a **‹b*** **c›**"],
  ["bold goes inside a link that it cuts", "‹a [b› c](u)", [bold], "**‹a** [**b›** c](u)"],
  ["bold takes code and formulas whole", "`a‹b` $c›d$", [bold], "**`a‹b` $c›d$**"],
  ["bold keeps within cells", "| ‹a | b› |\n| - | - |", [bold], "| **‹a** | **b›** |\n| - | - |"],
  ["bold spares code blocks", `‹a\n\n${fence}›`, [bold], `**‹a**\n\n${fence}›`],
  ["bold leaves CJK brackets outside", "これは‹「重要」›です", [bold], "これは‹「**重要**」›です"],
  ["two styles within a word use HTML", "あ**‹い›**う", [mark], "あ<mark>**‹い›**</mark>う"],
  ["that HTML comes off again", "あ<mark>**‹い›**</mark>う", [mark], "あ**‹い›**う"],
  ["code gets enough backticks", "‹a`b›", [code], "``‹a`b›``"],
  ["former code stays literal", "`‹a*b*c›`", [code], "‹a\\*b\\*c›"],
  ["a decision", "¦", [bold, "Decision: ", bold, "ship it"], "**Decision:** ship it¦"],
  ["bold goes on over spaces", "¦", [bold, "a b  c"], "**a b  c¦**"],
  ["two styles at once", "¦", [bold, italic, "a ", italic, "b", bold, " c"], "***a* b** c¦"],
  ["a letter after a bold colon", "¦", [bold, "決定：", bold, "出荷"], "**決定**：出荷¦"],
  ["a space at the start stays outside", "**¦a**", [" "], " **¦a**"],
  ["Enter at the end of bold", "- **a¦**", ["\nb"], "- **a**\n- b¦"],
  ["Enter within bold", "**a ¦b**", ["\n"], "**a** \n**¦b**"],
  ["Enter within a link", "[a¦b](u)", ["\n"], "[a](u)\n[¦b](u)"],
  ["Enter within code", "`a¦b`", ["\n"], "`a`\n`¦b`"],
  ["Enter within a wikilink", "[[a¦b]] c", ["\n"], "[[ab]]\n¦ c"],
  ["Markdown can be typed", "¦", ["**a b** *c* `d` [e](f) ==g== x"], "**a b** *c* `d` [e](f) ==g== x¦"],
  ["Backspace takes a letter, not a mark", "**ab**¦", ["⌫"], "**a¦**"],
  ["the last letter takes its marks", "a [**b**](u)¦", ["⌫"], "a ¦"],
  ["a space that comes to the edge moves out", "**a b¦**", ["⌫"], "**a** ¦"],
  ["Delete takes a letter, not a mark", "¦==ab==", ["⌦"], "==¦b=="],
  ["deleting over an edge keeps the pair", "**a‹b** c›d", ["⌫"], "**a¦**d"],
  ["joined lines share their marks", "**a**\n**¦b**", ["⌫"], "**a¦b**"],
  ["a wikilink goes whole", "a [[b]]¦", ["⌫"], "a ¦"],
  ["a formula keeps its signs", "‹a $b›c$", ["⌫"], "¦$c$"],
  ["a heading replaces another", "# a¦", [toggleLines("h2")], "## a¦"],
  ["a heading comes off", "## a¦", [toggleLines("h2")], "a¦"],
  ["Backspace takes a heading's marks", "## ¦a", ["⌫"], "¦a"],
  ["Delete joins without marks", "a¦\n## b", ["⌦"], "a¦b"],
  ["an empty line starts a list", "¦", [toggleLines("bullet")], "- ¦"],
  ["numbers count up", "‹a\n- b\n›c", [toggleLines("number")], "1. ‹a\n2. b\n›c"],
  ["children follow a wider marker", "- a¦\n  - b", [toggleLines("number")], "1. a¦\n   - b"],
  ["a former item stands apart", "1. a\n2. b¦\n3. c", [toggleLines("number")], "1. a\n\nb¦\n\n1. c"],
  ["a done task stays done", "- [x] ‹a\nb›", [toggleLines("task")], "- [x] ‹a\n- [ ] b›"],
  ["a list goes inside a quote", "> a¦", [toggleLines("bullet")], "> - a¦"],
  ["a table is no list", `${table}¦`, [toggleLines("bullet"), toggleQuote], `${table}¦`],
  ["a quote comes off", "> ‹a\n>b›", [toggleQuote], "‹a\nb›"],
  ["a line becomes a callout", "a¦", [setCallout("tip"), setCallout("bug"), setFolding("-")], "> [!bug]-\n> a¦"],
  ["a callout comes off", "> [!tip]\n> a¦", [toggleQuote], "a¦"],
  ["a task is ticked", "* [ ] a [ ]¦", [tickTask], "* [x] a [ ]¦"],
  ["an item nests with its children", "- a\n- b¦\n  - c", [indent], "- a\n  - b¦\n    - c"],
  ["numbers follow a nested item", "1. a\n2. b¦\n3. c", [indent], "1. a\n   1. b¦\n2. c"],
  ["a first item stays", "- a¦", [indent], "- a¦"],
  ["a lifted item is counted", "1. a\n   - b¦\n   - c\n2. d", [outdent], "1. a\n2. b¦\n   - c\n3. d"],
  ["an empty item nests and lifts", "1. a¦", ["\n", indent, outdent, indent, "b\n\nc"], "1. a\n   1. b\n2. c¦"],
  ["an item moves with its children", "1. a¦\n   - b\n2. c", [down], "1. c\n2. a¦\n   - b"],
  ["a first child moves above its parent", "- a\n  1. b¦\n  2. c", [up], "- b¦\n- a\n  1. c"],
  ["a paragraph passes a table", `a¦\n\n${table}\n`, [down], `${table}\n\na¦\n`],
  ["nothing passes the properties", "---\na: 1\n---\nb¦\n\nc", [up, down], "---\na: 1\n---\nc\n\nb¦"],
  ["a link takes the selection", "‹a **b**›", [setLink("a b", "example.com")], "[a **b**](https://example.com)¦"],
  ["a link is changed", "[a¦](u) b", [setLink("c]", "https://x.org/(y)")], "[c\\]](https://x.org/%28y%29)¦ b"],
  ["a link comes off", "[a¦b](u)", [removeLink], "a¦b"],
  ["a block keeps its distance", "a¦\nb", [insertBlock({ before: "***" })], "a\n\n***¦\n\nb"],
  ["a block goes below code", "```\na¦\n```", [insertBlock({ before: "***" })], "```\na\n```\n\n***¦\n"],
  ["code goes into an item", "- a¦", [wrapBlock("```", "```")], "- a\n  ```\n  ¦\n  ```"],
  ["code wraps whole lines", "a‹b\nc›d", [wrapBlock("```", "```")], "```\n‹ab\ncd›\n```"],
  ["code comes off", "```go\na¦\n```", [removeFence], "a¦"],
  ["a formula is typed and left", "a ¦", [wrapInline("$", "$", "x"), "b + c", wrapInline("$", "$", "x"), "!"], "a $b + c$!¦"],
  ["a footnote goes after a link", "[a¦b](u)", [insertInline({ before: "[^1]" }), appendFootnote("[^1]", "c")], "[ab](u)[^1]¦\n\n[^1]: c\n"],
  ["an empty item ends its list", "- a\n- ¦", ["\n"], "- a\n\n¦"],
  ["a new fence is closed", "```go¦\ntext", ["\n"], "```go\n¦\n```\ntext"],
  ["a closed fence is left", "```go¦\nx\n```", ["\n"], "```go\n¦\nx\n```"],
  ["a formula block is closed", "¦", ["$$\nx"], "$$\nx¦\n$$"],
  ["three Enters leave code", "```\na¦\n```", ["\n\n\nb"], "```\na\n```\n\nb¦"],
  ["text under a table is a paragraph", `${table}\n¦`, ["a"], `${table}\n\na¦`],
  ["text under a callout is a paragraph", "> [!note]\n> a\n¦", ["b"], "> [!note]\n> a\n\nb¦"],
  ["text after a fence is a paragraph", `${fence}¦`, ["a"], `${fence}\n\na¦`],
  ["Backspace joins nothing to a table", `${table}\n\n¦a`, ["⌫"], `${table}¦\n\na`],
  ["Backspace joins nothing to a fence", `${fence}\n¦a`, ["⌫"], "```\ncode¦\n```\na"],
  ["Backspace spares the properties", "---\na: 1\n---\n¦b", ["⌫"], "---\na: 1\n---\n¦b"],
  ["half a table is not deleted", `a‹b\n\n| a | b |\n| -› | - |`, ["⌫"], "a¦\n\n| a | b |\n| - | - |"],
  ["spare lines beside a table go", `a\n\n\n¦\n${table}\n\n\nb`, ["⌫⌫"], `a\n¦\n${table}\n\n\nb`],
  ["text above a table stays apart", `- a\n¦\n${table}`, ["b"], `- a\nb¦\n\n${table}`],
  ["Enter over a selection goes on with the list", "- a‹b›c", ["\n"], "- a\n- ¦c"],
  ["the cursor moves up with its paragraph", "a\n\nb¦", [up], "b¦\n\na"],
  ["code goes inside a link", "‹a [b](u)›", [code], "`‹a `[`b›`](u)"],
  ["a word goes after a line's marks", "¦- [ ] a", ["b"], "- [ ] b¦a"],
  ["a space does not end an address", "[a](b¦c)", [" "], "[a](b%20¦c)"],
  ["code stays in its quote", "> ```\n>   a¦\n> ```", ["\nb\n⌫⌫⌫c"], "> ```\n>   a\n>   bc¦\n> ```"],
  ["a letter does not part two brackets", "[[a]¦]", ["b"], "[[a]]b¦"],
  ["spaces do not make code of a paragraph", "¦**a**", ["     "], "   ¦**a**"],
  ["Enter does not part a task's marks", "- [¦ ] a", ["\n"], "- [ ]\n- [ ] ¦a"],
  ["a whole table is", `a‹\n\n${table}\n\n›b`, ["⌫"], "a¦b"],
  ["half a fence is not deleted", "‹a\n```\nb›c\n```", ["⌫"], "¦```\nc\n```"],
  ["an empty code block goes whole", "```\n¦\n```", ["⌫"], "¦"],
])("%s", (_, before, steps, after) => {
  const editor = TestEditor.of(before);
  editor.perform(steps);
  expect(editor.marked).toBe(after);
});

test("an address is completed, or refused", () => {
  expect(["ann@x.org", "x.org/a b", "Plan.md"].map(writtenAddress)).toEqual([
    "mailto:ann@x.org",
    "https://x.org/a%20b",
    "Plan.md",
  ]);
  expect(() => writtenAddress("javascript:alert(1)")).toThrow("Enter an address");
});

test.each([
  ["**a‹b** c›", "**b** c"],
  ["**a‹b›c**", "b"],
  ["‹a\n[b›c](u)", "a\n[b](u)"],
  ["[a](‹u›)", "u"],
])("%j is copied as %j", (marked, text) => {
  expect(copiedText(TestEditor.of(marked).state)).toBe(text);
});
