import { ChangeSet, type ChangeSpec, Text } from "@codemirror/state";
import { describe, expect, test } from "vitest";
import { findConflicts, resolveConflict } from "./conflicts";
import { frontMatterEnd, readProperties } from "./frontMatter";
import { parser } from "./language";
import { linkTo, parseAddress, parseWikilink } from "./links";

const text = (source: string) => Text.of(source.split("\n"));
const apply = (source: string, changes: ChangeSpec) =>
  ChangeSet.of(changes, source.length).apply(text(source)).toString();

describe("links", () => {
  test("a wikilink has a target, a fragment and an alias", () => {
    expect(parseWikilink(" Plan #Goals\\|our goals")).toMatchObject({
      target: "Plan",
      fragment: "Goals",
      alias: "our goals",
    });
  });

  test.each(["javascript:alert(1)", "JaVaScRiPt:x", "data:text/html,x", "<vbscript:x>", "javascript\\:x"])(
    "%s leads nowhere",
    (address) => expect(parseAddress(address)).toBeNull(),
  );

  test.each(["C# (notes)", "a|b", "[draft] 100%: x"])("the title %s survives being linked to", (title) => {
    const link = linkTo(title);
    const url = parser.parse(link).topNode.firstChild?.firstChild?.getChild("URL");
    expect(parseAddress(link.slice(url?.from, url?.to))).toEqual({ target: title, fragment: "" });
  });

  test.each([
    ["[[a]] ![[b]] #c ==d==", "Wikilink,Embed,Tag,Highlight(HighlightMark,HighlightMark)"],
    ["`[[a]]` x#y #12 a == b", "InlineCode(CodeMark,CodeMark)"],
  ])("%s is parsed", (source, nodes) => {
    expect(parser.parse(source).toString()).toBe(`Document(Paragraph(${nodes}))`);
  });
});

describe("front matter", () => {
  test.each([
    ["---\na: 1\n---\nx", 12],
    ["---\n---", 7],
    ["---\nnever closed", 0],
    ["x\n---\na\n---", 0],
  ])("%j ends at %i", (source, end) => expect(frontMatterEnd(text(source))).toBe(end));

  test("is read as names and values", () => {
    const found = readProperties('---\ntags: [a, "b, c"]\nby:\n  - "[[Ann]]"\nurl: http://x/y\nempty:\n---');
    expect(found.map(({ name, values }) => [name, ...values])).toEqual([
      ["tags", "a", "b, c"],
      ["by", "[[Ann]]"],
      ["url", "http://x/y"],
      ["empty"],
    ]);
  });
});

describe("conflicts", () => {
  const markers = "<<<<<<< current\nred\n=======\n>>>>>>> incoming";

  test.each([
    [`a\n${markers}\nb`, "current", "a\nred\nb"],
    [`a\n${markers}\nb`, "incoming", "a\nb"],
    [`a\n${markers}`, "current", "a\nred"],
  ] as const)("%j keeps its %s side", (source, side, after) => {
    const changes = findConflicts(text(source)).flatMap((conflict) =>
      resolveConflict(text(source), conflict, conflict[side]),
    );
    expect(apply(source, changes)).toBe(after);
  });

  test("the markers name the two writers", () => {
    const named = "<<<<<<< current (Ann (QA))\na\n=======\nb\n>>>>>>> incoming (Bob Lee)";
    expect(findConflicts(text(named))).toMatchObject([{ currentName: "Ann (QA)", incomingName: "Bob Lee" }]);
    expect(findConflicts(text(markers))).toMatchObject([{ currentName: "", incomingName: "" }]);
  });

  const between = (current: string, incoming: string) =>
    `<<<<<<< current\n${current}=======\n${incoming}>>>>>>> incoming\n`;
  const front = "---\na: 1\nb: 1\n---\n";

  test.each([
    [front + between("a: 1\n", "a: 2\n") + between("b: 1\n", ""), "---\na: 2\n---\n"],
    [front + between("", "c: 1\n"), "---\na: 1\nb: 1\nc: 1\n---\n"],
    [front + between("Owner: Ann\n", "Owner: Bob\n"), `${front}Owner: Bob\n`],
    [`${front}text\n${between("a: 1\n", "a: 2\n")}`, `${front}text\na: 2\n`],
  ])("%j puts only a chosen property into the front matter", (source, after) => {
    const doc = text(source);
    const changes = findConflicts(doc).flatMap((conflict) => resolveConflict(doc, conflict, conflict.incoming));
    expect(apply(source, changes)).toBe(after);
  });

  test("half a set of markers is plain text", () => {
    expect(findConflicts(text("<<<<<<< current\na\n=======\nb"))).toEqual([]);
  });
});
