import { ensureSyntaxTree, syntaxTree } from "@codemirror/language";
import { EditorState } from "@codemirror/state";
import { expect, test } from "vitest";
import { language } from "../language";
import { hiddenComments } from "../preview/hidden";
import { footnotes } from "./footnotes";
import { findHeading, headingIds } from "./headings";
import { landmarkField } from "./landmarks";
import { type Finder, rescan, scan } from "./rescan";

/** A state whose text is parsed to its end. */
function parsed(state: EditorState): EditorState {
  ensureSyntaxTree(state, state.doc.length, 10_000);
  return state.update().state;
}

const open = (doc: string) =>
  parsed(EditorState.create({ doc, extensions: [language, hiddenComments, landmarkField] }));

const pieces = [
  ...[
    "# Title\n",
    "Words\n===\n",
    "Some words that make a line of a paragraph. ",
    "\n",
    "\n\n",
    "\n\n",
    "    ",
    "- ",
    "> ",
  ],
  ...[
    "```\n",
    "$$\n",
    "---\n",
    "[^a]",
    "[^a]: ",
    "^[b]",
    " ^id\n\n",
    "[TOC]\n\n",
    "[r]: x\n\n",
    "> [!note]-\n",
    "<!--",
  ],
  ...["-->", "<details>\n", "<summary>S</summary>\n", "</details>\n"],
];

test.each([1, 2, 13_689])("what is kept through random edits is what a fresh look finds (seed %i)", (seed) => {
  let last = seed;
  const below = (limit: number) => {
    last = (last * 48_271) % 2_147_483_647;
    return last % limit;
  };
  const some = (count: number) => Array.from({ length: count }, () => pieces[below(pieces.length)]).join("");
  let state = open(some(500));
  for (let step = 0; step < 100; step++) {
    const changes = Array.from({ length: 1 + below(2) }, () => {
      const from = below(4) ? below(state.doc.length + 1) : below(2) * state.doc.length;
      return { from, to: Math.min(state.doc.length, from + below(3) * below(12)), insert: some(below(3)) };
    });
    state = parsed(state.update({ changes }).state);
    expect(state.field(landmarkField).found).toEqual(open(state.doc.toString()).field(landmarkField).found);
  }
});

test.each(["## Part\n\nSome words.\n\n", "- An item\n  - under it\n"])(
  "a keystroke among %j reads only its surroundings",
  (part) => {
    let read = 0;
    const find: Finder<never> = (_state, _tree, { from, to }) => {
      read += to - from;
      return [];
    };
    const state = open(part.repeat(2000));
    const before = scan(state, syntaxTree(state), find);
    const typed = state.update({ changes: { from: part.length * 1000 + 5, insert: "x" } });
    read = 0;
    rescan(before, typed, syntaxTree(parsed(typed.state)), find);
    expect(read).toBeGreaterThan(0);
    expect(read).toBeLessThan(4 * part.length);
  },
);

const outline = "# A\n## Notes\n# B: *why*?\n## Notes\n%%\n# Hidden\n%%\n# 東京\n";

test.each([
  ["Notes", 2],
  ["notes-1", 4],
  ["B why#Notes", 4],
  ["b-why#notes-1", 4],
  ["東京", 8],
  ["A#東京", undefined],
  ["Hidden", undefined],
])("#%s names line %s", (fragment, line) => {
  const state = open(outline);
  const found = findHeading(state, fragment);
  expect(found && state.doc.lineAt(found.from).number).toBe(line);
});

test("headings have the ids of the hub's HTML", () => {
  expect(headingIds(open(outline))).toEqual(["a", "notes", "b-why", "notes-1", "東京"]);
});

test("footnotes are numbered by their first use that a reader sees", () => {
  const state = open("%%[^a]%% [^B] [^none] ^[in] [^a] [^b]\n\n[^a]: A\n[^b]: B\n[^unused]: U");
  expect(footnotes(state).map(({ id, number }) => `${number} ${id}`)).toEqual(["1 b", "2 ^[in]", "3 a"]);
});
