import { TreeFragment } from "@lezer/common";
import { expect, test } from "vitest";
import { parser } from "../language";

const names = /^(InlineMath|BlockMath|Footnote(Ref|Definition)|InlineFootnote|BlockId|Wikilink|Tag|Escape|Emphasis)$/;

function nodes(text: string, tree = parser.parse(text)): string[] {
  const found: string[] = [];
  tree.iterate({
    enter({ name, from, to }) {
      if (names.test(name)) found.push(`${name} ${text.slice(from, to)}`);
    },
  });
  return found;
}

test.each([
  ["$a_1 *b* \\; [[c]] #d$", ["InlineMath $a_1 *b* \\; [[c]] #d$"]],
  ["from $5 to $10, $ x$, $x $ and $x$1", []],
  ["\\$x$ and $a\\$b$", ["Escape \\$", "InlineMath $a\\$b$"]],
  ["$a\nb$", []],
  ["$$a$$ and $$b$$", ["InlineMath $$a$$", "InlineMath $$b$$"]],
  ["$$a$$", ["BlockMath $$a$$"]],
  ["text\n$$\na \\, b\n\n- c\n$$\nmore", ["BlockMath $$\na \\, b\n\n- c\n$$"]],
  ["> $$\n> a\n> $$", ["BlockMath $$\n> a\n> $$"]],
  ["- $$\n  a\n  b$$\n- *c*", ["BlockMath $$\n  a\n  b$$", "Emphasis *c*"]],
  ["> $$\n> *a*\n\n$$", ["Emphasis *a*"]],
  ["- $$\n- *a*\n- $$", ["Emphasis *a*"]],
  ["$$\n*open*", ["Emphasis *open*"]],
  ["a[^1] b^[see [[C]]]", ["FootnoteRef [^1]", "InlineFootnote ^[see [[C]]]", "Wikilink [[C]]"]],
  [
    "[^1]: [[A]]\n[^b]: one\n\n    #two\n\nafter",
    ["FootnoteDefinition [^1]: [[A]]", "Wikilink [[A]]", "FootnoteDefinition [^b]: one\n\n    #two", "Tag #two"],
  ],
  ["text ^a-1\n\n^b\n\nx^2\n\n^c d", ["BlockId ^a-1", "BlockId ^b"]],
  ["#2026-01 #می\u200cخواهم", ["Tag #می\u200cخواهم"]],
])("%j holds %j", (text, expected) => {
  expect(nodes(text)).toEqual(expected);
});

test.each(["$$\na\n\nb\n\nc\n$$", "[^1]: one\n\n    two\n\n    [[three]]"])(
  "typing %j parses like opening it",
  (typed) => {
    let text = "A paragraph above.\n\n".repeat(20);
    let tree = parser.parse(text);
    for (const char of typed) {
      const change = { fromA: text.length, toA: text.length, fromB: text.length, toB: text.length + 1 };
      text += char;
      tree = parser.parse(text, TreeFragment.applyChanges(TreeFragment.addTree(tree), [change]));
      expect(nodes(text, tree)).toEqual(nodes(text));
    }
  },
);
