// Holds the editor's parser to the examples that the hub's parser is held to. examples_test.go, beside the examples,
// describes their fields.
import { Text } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { expect, test } from "vitest";
import examples from "../../../internal/text/markdown/testdata/examples.json";
import { findMarks, pairs } from "./comments";
import { frontMatterEnd, readProperties, shownValues } from "./frontMatter";
import { parser } from "./language";
import { parseAddress, parseWikilink } from "./links";
import { taskMarker } from "./syntax/tasks";
import { parseTable } from "./table";

/** Gathers what the editor shows as a link, a tag or a task. */
class Findings {
  readonly links = new Set<string>();
  readonly tags = new Set<string>();
  readonly tasks: string[] = [];

  readNote(text: string, frontEnd: number) {
    const values = readProperties(text.slice(0, frontEnd)).flatMap(shownValues);
    for (const value of values) this.readInline(value.text, value.isTag);
    this.read(text, frontEnd);
  }

  /** Reads a property's value or a table's cell, which the editor parses apart from the rest. */
  readInline(text: string, withTags = true) {
    this.read(`x ${text}`, 0, withTags);
  }

  read(text: string, from: number, withTags = true) {
    parser.parse(text).iterate({
      enter: ({ node }) => {
        if (node.from < from) return node.to > from;
        if (node.name === "Tag") return withTags;
        if (node.name !== "Table") return true;
        const { rows, rule } = parseTable(text.slice(node.from, node.to));
        for (const cell of rows.flatMap((row) => row.cells.slice(0, rule.cells.length))) this.readInline(cell.text);
        return false;
      },
      leave: ({ node }) => {
        if (node.from >= from) this.readNode(text, node);
      },
    });
  }

  readNode(text: string, node: SyntaxNode) {
    const source = text.slice(node.from, node.to);
    switch (node.name) {
      case "Wikilink":
        return this.addLink("", parseWikilink(source.slice(2, -2)).target);
      case "Embed":
        return this.addLink("!", parseWikilink(source.slice(3, -2)).target);
      case "Link":
      case "Image":
      case "LinkReference": {
        const url = node.getChildren("URL").at(-1);
        const destination = url && parseAddress(text.slice(url.from, url.to));
        if (destination && "target" in destination) this.addLink(node.name === "Image" ? "!" : "", destination.target);
        return;
      }
      case "Tag":
        this.tags.add(source.slice(1).toLowerCase());
        return;
      case "ListMark": {
        const [restOfLine = ""] = text.slice(node.to).split("\n");
        const box = taskMarker.exec(restOfLine)?.[1];
        if (box) this.tasks.push(box === " " ? "open" : "done");
      }
    }
  }

  addLink(prefix: string, target: string) {
    if (target) this.links.add(prefix + target);
  }
}

function commentsIn(text: string, frontEnd: number): string[] {
  const { marks, enclosed } = findMarks(text, parser.parse(text), frontEnd);
  return [...enclosed, ...pairs(marks)].map(({ from, to }) => text.slice(from + 2, to - 2));
}

test.each(examples)("$name", ({ text, links = [], tags = [], tasks = [], comments = [] }) => {
  const frontEnd = frontMatterEnd(Text.of(text.split("\n")));
  const found = new Findings();
  found.readNote(text, frontEnd);
  expect({
    links: [...found.links],
    tags: [...found.tags],
    tasks: found.tasks,
    comments: commentsIn(text, frontEnd),
  }).toEqual({ links, tags, tasks, comments });
});
