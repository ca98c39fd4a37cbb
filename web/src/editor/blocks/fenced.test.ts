import { EditorState } from "@codemirror/state";
import { expect, test } from "vitest";
import { parser } from "../language";
import { fencedBlock } from "./fenced";

const chart = fencedBlock("chart", () => document.createElement("div"));

test.each([
  ["a\n\n```chart\n1\n2\n```\nb", [{ from: 3, to: 19, signature: "1\n2" }]],
  ["~~~chart wide\n~~~", [{ from: 0, to: 17, signature: "" }]],
  ["```charts\n1\n```", []],
  ["```chart\nnot closed", []],
  ["> ```chart\n> 1\n> ```", []],
])("%j has the blocks %j", (doc, blocks) => {
  const note = { state: EditorState.create({ doc }), tree: parser.parse(doc), conflicted: false, hidden: [] };
  expect(chart.find(note)).toMatchObject(blocks);
});
