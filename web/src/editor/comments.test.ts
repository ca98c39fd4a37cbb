import { Text } from "@codemirror/state";
import { expect, test } from "vitest";
import examples from "../../../internal/text/markdown/testdata/comments.json";
import { hiddenSpans, remove } from "./comments";
import { frontMatterEnd } from "./frontMatter";
import { parser } from "./language";

test.each(examples)("the editor marks what the hub hides of $text", ({ text, shown }) => {
  const frontEnd = frontMatterEnd(Text.of(text.split("\n")));
  const hidden = hiddenSpans(text, parser.parse(text), frontEnd);
  expect(remove(text, hidden).slice(frontEnd && frontEnd + 1)).toBe(shown);
});
