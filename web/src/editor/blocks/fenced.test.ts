import { EditorState } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { expect, test } from "vitest";
import { parser } from "../language";
import { fencedBlock } from "./fenced";

const chart = fencedBlock("chart", () => document.createElement("div"));

test.each([
  ["a\n\n```chart\n1\n2\n```\nb", [{ from: 3, to: 19, signature: "false 0 1\n2" }]],
  ["~~~chart wide\n~~~", [{ from: 0, to: 17, signature: "false 0 " }]],
  ["```charts\n1\n```", []],
  ["```chart\nnot closed", []],
  ["> ```chart\n> 1\n> 2\n> ```", [{ from: 0, to: 24, signature: "false 0 1\n2" }]],
  ["- a\n\n  ```chart\n  1\n  ```", [{ from: 5, to: 25, signature: "false 1 1" }]],
  ["- ```chart\n  1\n  ```", [{ from: 2, to: 20, afterMark: true }]],
])("%j has the blocks %j", (doc, blocks) => {
  const tree = parser.parse(doc);
  const nodes: SyntaxNode[] = [];
  tree.iterate({ enter: ({ node }) => void (node.name === "FencedCode" && nodes.push(node)) });
  const note = { state: EditorState.create({ doc }), tree, nodes, conflicted: false, hidden: [] };
  expect(chart.find(note)).toMatchObject(blocks);
});
