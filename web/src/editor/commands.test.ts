import { EditorState, type StateCommand } from "@codemirror/state";
import { expect, test } from "vitest";
import * as edit from "./commands";
import { language } from "./language";

/** Runs a command on text in which ‹ and › mark the selection, and ¦ a cursor. */
function run(command: StateCommand, marked: string) {
  const ranged = marked.replace("¦", "‹›");
  const selection = { anchor: ranged.indexOf("‹"), head: ranged.indexOf("›") - 1 };
  let state = EditorState.create({ doc: ranged.replace(/[‹›]/g, ""), selection, extensions: language });
  command({ state, dispatch: (tr) => (state = tr.state) });
  const { from, to } = state.selection.main;
  return `${state.sliceDoc(0, from)}‹${state.sliceDoc(from, to)}›${state.sliceDoc(to)}`.replace("‹›", "¦");
}

const bold = edit.toggleInline("StrongEmphasis", "**");

test.each([
  ["bold wraps the selection", bold, "a ‹b› c", "a **‹b›** c"],
  ["bold leaves spaces outside", bold, "a‹ b ›c", "a‹ **b** ›c"],
  ["bold takes the word at the cursor", bold, "a wo¦rd", "a **wo¦rd**"],
  ["bold opens a pair", bold, "a ¦", "a **¦**"],
  ["bold closes an empty pair", bold, "a **¦**", "a ¦"],
  ["bold steps out after typing", bold, "a **b¦**", "a **b**¦"],
  ["bold comes off in either spelling", bold, "__‹b›__", "‹b›"],
  ["bold skips list markers", bold, "‹- a\n\n- [ ] b›", "‹- **a**\n\n- [ ] **b›**"],
  ["a heading replaces another", edit.toggleLines("h2"), "# a¦", "## a¦"],
  ["a heading comes off", edit.toggleLines("h2"), "## a¦", "a¦"],
  ["an empty line starts a list", edit.toggleLines("bullet"), "¦", "- ¦"],
  ["numbers count up", edit.toggleLines("number"), "‹a\n- b\n›c", "1. ‹a\n2. b\n›c"],
  ["a done task stays done", edit.toggleLines("task"), "- [x] ‹a\nb›", "- [x] ‹a\n- [ ] b›"],
  ["a list goes inside a quote", edit.toggleLines("bullet"), "> a¦", "> - a¦"],
  ["a quote comes off", edit.toggleQuote, "> ‹a\n>b›", "‹a\nb›"],
  ["a task is ticked", edit.tickTask, "* [ ] a [ ]¦", "* [x] a [ ]¦"],
  ["an item nests with its children", edit.indentItems(true), "- a\n- b¦\n  - c", "- a\n  - b¦\n    - c"],
  ["a nested number starts again", edit.indentItems(true), "1. a\n2. b¦", "1. a\n   1. b¦"],
  ["a first item stays", edit.indentItems(true), "- a¦", "- a¦"],
  ["an item lifts out", edit.indentItems(false), "1. a\n   - b¦", "1. a\n- b¦"],
  ["a link takes the selection", edit.insertLink, "‹a›", "[a](‹https://›)"],
  ["a block keeps its distance", edit.insertBlock("***"), "a¦\nb", "a\n\n***¦\n\nb"],
  ["code wraps whole lines", edit.insertCodeBlock, "a‹b\nc›d", "```\na‹b\nc›d\n```"],
  ["an empty item ends its list", edit.leaveBlock, "- a\n- ¦", "- a\n\n¦"],
  ["a new fence is closed", edit.closeFence, "```go¦\ntext", "```go\n¦\n```\ntext"],
  ["a closed fence is left", edit.closeFence, "```go¦\nx\n```", "```go¦\nx\n```"],
])("%s", (_, command, before, after) => {
  expect(run(command, before)).toBe(after);
});
