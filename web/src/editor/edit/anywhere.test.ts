// Runs each command at random selections in every example note, and has the parser judge what it left.
import { syntaxTree } from "@codemirror/language";
import { type EditorState, findClusterBreak, type StateCommand } from "@codemirror/state";
import { expect, test } from "vitest";
import { hiddenSpans, remove } from "../comments";
import { frontMatterEnd } from "../frontMatter";
import { parser } from "../language";
import { linesOf, type Range, topBlock } from "./context";
import { commentAt, toggleComment } from "./hide";
import { insertBlock, insertInline, wrapBlock } from "./insert";
import { isTextLine, kindOf, quoteAt, setCallout, toggleLines, toggleQuote } from "./lines";
import { linkAtCursor, setLink } from "./link";
import { canIndent, indentItems, itemAt } from "./lists";
import { moveBlocks } from "./move";
import { isEmptyLine } from "./prefix";
import { toggleStyle } from "./styles";
import { otherNotes, richNotes, rounds, seeded, TestEditor } from "./testing";

function nodes(state: EditorState, names: RegExp) {
  const found: (Range & { name: string; text: string; depth: number })[] = [];
  const front = frontMatterEnd(state.doc);
  syntaxTree(state).iterate({
    enter({ name, from, to, node }) {
      let depth = 0;
      for (let up = node.parent; up; up = up.parent) depth += Number(up.name === "ListItem");
      if (from >= front && names.test(name)) found.push({ name, from, to, depth, text: state.sliceDoc(from, to) });
    },
  });
  return found;
}

/** The letters of a text, without those of tasks' boxes and of addresses, which a link that is cut in two repeats. */
function words(text: string): string {
  const addresses: Range[] = [];
  parser.parse(text).iterate({
    enter({ node }) {
      if (node.name === "URL" && text.endsWith("](", node.from))
        addresses.push({ from: node.from, to: node.parent?.to ?? node.to });
    },
  });
  const rest = addresses.reduceRight((all, { from, to }) => all.slice(0, from) + all.slice(to), text);
  return rest.replace(/<\/?(strong|em|s|mark)>|(?<=^[\s>*+\d.)-]+\s)\[.\](?=\s|$)/gm, "").replace(/\P{L}/gu, "");
}

const letters = (text: string) => text.replace(/<\/?(strong|em|s|mark)>|\P{L}/gu, "");
const sorted = (text: string) => [...words(text)].sort().join("");
const literal = /^(FencedCode|BlockMath|Table)$/;

/** The blocks that no command may damage, without the marks of the lists and quotes around them. */
const fixed = (state: EditorState) => [
  state.sliceDoc(0, frontMatterEnd(state.doc)),
  ...nodes(state, literal).map(({ name, text }) => `${name} ${text.replace(/[\s>]/g, "")}`),
];

const outline = (state: EditorState) =>
  nodes(state, /^(ListItem|Blockquote|FencedCode|BlockMath|TableRow|TableCell|HorizontalRule|\w+Heading\d)$/).map(
    ({ name }) => name,
  );

/** How many marks a reader would see as text. */
function strays(state: EditorState): number {
  const marks = nodes(state, /^(EmphasisMark|StrikethroughMark|HighlightMark|CodeMark|Escape|InlineCode|URL)$/);
  return [...state.doc.toString().matchAll(/[*~=`]/g)].filter(
    ({ index }) => !marks.some(({ from, to }) => from <= index && index < to),
  ).length;
}

function expectUntouchedOutside(before: EditorState, after: EditorState) {
  const { from, to } = before.selection.main;
  const start = (topBlock(before, from) ?? before.doc.lineAt(from)).from;
  const end = Math.max((topBlock(before, to) ?? before.doc.lineAt(to)).to, start);
  expect(after.sliceDoc(0, start)).toBe(before.sliceDoc(0, start));
  expect(after.sliceDoc(after.doc.length - (before.doc.length - end))).toBe(before.sliceDoc(end));
}

/** `tidy` is true for notes without odd corners of Markdown, where more can be promised. */
type Check = (before: EditorState, editor: TestEditor, tidy: boolean) => void;

const commentedNote = `Open words %%QQ **QW** QE%% and more.

%%QR QH

- QT
- QY

QU QJ%%

1. one
2. two %%QI
3. QO%% three
4. four

%%
## QP

| QA | QS |
| -- | -- |
| QD | QF |

%%

> quoted %%QG%% words

The end.`;

/** The text that a reader gets. */
function readable(state: EditorState): string {
  const text = state.doc.toString();
  return remove(text, hiddenSpans(text, parser.parse(text), frontMatterEnd(state.doc)));
}

function keepsCommentsHidden(name: string, command: StateCommand) {
  test(`${name} leaves the same words hidden`, () => {
    const pick = seeded(name.length);
    const shown = (state: EditorState) => sorted(readable(state).replace(/zzz|https/g, ""));
    for (let n = 50 * rounds; n > 0; n--) {
      const anchor = pick(commentedNote.length + 1);
      const head = Math.min(commentedNote.length, anchor + pick([1, 12, 90][pick(3)] ?? 1));
      const editor = new TestEditor(commentedNote, anchor, head);
      const [before, marked] = [editor.state, editor.marked];
      editor.run(command);
      expect(shown(editor.state), `${marked}\n\n${editor.marked}`).toBe(shown(before));
    }
  });
}

function anywhere(name: string, act: StateCommand | string, check: Check) {
  if (typeof act !== "string" && act !== toggleComment) keepsCommentsHidden(name, act);
  test(name, () => {
    const pick = seeded(name.length);
    for (const note of [...richNotes, ...otherNotes]) {
      const tidy = richNotes.includes(note);
      const { state } = new TestEditor(note, 0);
      const edges = [...note.matchAll(/^|$|(?=[*=`[\]$])|(?<=[*=`[\]$)])/gm)].map(({ index }) => index);
      const snap = (at: number) => (at >= note.length ? note.length : findClusterBreak(note, at + 1, false));
      for (let n = (tidy ? 60 : 1) * rounds; n > 0; n--) {
        // Half of the selections start at the edge of a line or a mark, where most can go wrong.
        const anchor = snap(pick(2) ? pick(note.length + 1) : (edges[pick(edges.length)] ?? 0));
        const editor = new TestEditor("", 0);
        editor.state = state.update({
          selection: { anchor, head: snap(anchor + pick([1, 12, 90][pick(3)] ?? 1)) },
        }).state;
        const [before, marked] = [editor.state, editor.marked];
        try {
          if (typeof act === "string") editor.type(act);
          else editor.run(act);
          check(before, editor, tidy);
        } catch (error) {
          const near = (text: string) => JSON.stringify(/[^‹¦]{0,70}(¦|‹[^›]*›).{0,70}/s.exec(text)?.[0]);
          throw new Error(`${near(marked)}\n${near(editor.marked)}\n${error}`, { cause: error });
        }
      }
    }
  });
}

const styleNodes = {
  bold: "StrongEmphasis",
  italic: "Emphasis",
  strike: "Strikethrough",
  highlight: "Highlight",
  code: "InlineCode",
};

for (const [style, node] of Object.entries(styleNodes)) {
  anywhere(style, toggleStyle(style as keyof typeof styleNodes), (before, { state, text }, tidy) => {
    expect(words(text)).toBe(words(`${before.doc}`));
    expectUntouchedOutside(before, state);
    expect(outline(state)).toEqual(outline(before));
    const addresses = (of: EditorState) =>
      new Set(nodes(of, /^Link$/).flatMap((link) => /\]\(\S+\)$/.exec(link.text) ?? []));
    expect(addresses(state)).toEqual(addresses(before));
    const kept = /^(Wikilink|Embed|InlineMath|FencedCode|BlockMath|BlockId|FootnoteRef)$/;
    if (style !== "code") expect(nodes(state, kept).map((n) => n.text)).toEqual(nodes(before, kept).map((n) => n.text));
    if (style !== "code" || tidy) expect(strays(state)).toBeLessThanOrEqual(strays(before));
    if (!tidy || before.selection.main.empty) return;
    // Either all the selected letters of ordinary text have the style now, or none has.
    const { from, to } = state.selection.main;
    const inAny = (at: number, ranges: Range[]) => ranges.some((range) => range.from <= at && at < range.to);
    const prose = nodes(state, /^(Paragraph|Task|TableCell|\w+Heading\d)$/);
    const special = nodes(state, /^(Tag|URL|BlockId|TaskMarker|HTMLTag|Wikilink|Embed|InlineMath|Link)$/);
    const sign = { from: text.indexOf("[!"), to: text.indexOf("]- ") };
    const chosen = [...text.slice(from, to).matchAll(/\p{L}/gu)].map(({ index }) => from + index);
    const styled = nodes(state, new RegExp(`^${node}$`));
    const results = chosen
      .filter((at) => inAny(at, prose) && !inAny(at, [...special, sign]))
      .map((at) => inAny(at, styled));
    if (!/<(strong|em|s|mark)>/.test(text)) expect(new Set(results).size).toBeLessThan(2);
    if (results.length) expect(text).not.toBe(`${before.doc}`);
  });
}

for (const key of [" ", "\n", "x", "、", "⌫", "⌦"]) {
  anywhere(`the key ${JSON.stringify(key)}`, key, (before, { state }, tidy) => {
    const { from, to, empty } = before.selection.main;
    const lost = Math.min(...[words, letters].map((of) => of(`${before.doc}`).length - of(`${state.doc}`).length));
    expect(lost).toBeLessThanOrEqual(
      empty ? (/⌫|⌦/.test(key) ? 40 : 1) : letters(before.sliceDoc(from, to)).length + 40,
    );
    // Whoever types in the Markdown of a fence, a rule or a table means to change it.
    const raw = /^(FrontMatter|FencedCode|BlockMath|Table|HorizontalRule|SetextHeading1)$/;
    const [first, last] = [topBlock(before, from), topBlock(before, to)];
    if (
      !tidy ||
      [first, last].every((block) => raw.test(block?.name ?? "")) ||
      /Rule|Setext/.test(`${first?.name}${last?.name}`)
    )
      return;
    expect(strays(state)).toBeLessThanOrEqual(strays(before));
    const whole = nodes(before, literal).filter((block) => block.from < from || block.to > to);
    expect(nodes(state, literal).map(({ name }) => name)).toEqual(whole.map(({ name }) => name));
  });
}

for (const kind of ["h2", "bullet", "number", "task"] as const) {
  anywhere(kind, toggleLines(kind), (before, { state, text }, tidy) => {
    expect(words(text)).toBe(words(`${before.doc}`));
    if (!tidy) return;
    expect(fixed(state)).toEqual(fixed(before));
    expect(nodes(state, /^CodeBlock$/)).toEqual([]);
    expect(strays(state)).toBeLessThanOrEqual(strays(before));
    const chosen = linesOf(before).filter((line) => isTextLine(before, line) && !isEmptyLine(line.text));
    const takenOff = chosen.every((line) => kindOf(before, line) === kind);
    const made = nodes(state, { h2: /^ATXHeading2$/, task: /^Task$/ }[kind as string] ?? /^ListItem$/);
    const firstLines = made.map((found) => words(state.doc.lineAt(found.from).text));
    for (const line of chosen) expect(firstLines.includes(words(line.text))).toBe(!takenOff);
  });
}

for (const [name, command] of Object.entries({ quote: toggleQuote, callout: setCallout("zzz") })) {
  anywhere(name, command, (before, { state, text }, tidy) => {
    if (!quoteAt(before)) expect(words(text).replace("zzz", "")).toBe(words(`${before.doc}`));
    if (!tidy) return;
    expect(fixed(state)).toEqual(fixed(before));
    expect(strays(state)).toBeLessThanOrEqual(strays(before));
    expect(nodes(state, /^ListItem$/).map(({ depth }) => depth)).toEqual(
      nodes(before, /^ListItem$/).map(({ depth }) => depth),
    );
  });
}

function expectCounted(state: EditorState) {
  for (const list of nodes(state, /^OrderedList$/)) {
    const items = nodes(state, /^ListItem$/).filter(
      ({ from, depth }) => depth === list.depth && list.from <= from && from < list.to,
    );
    expect(items.map(({ text }) => Number.parseInt(text, 10))).toEqual(items.map((_, index) => index + 1));
  }
}

for (const deeper of [true, false]) {
  anywhere(deeper ? "indent" : "outdent", indentItems(deeper), (before, { state, text }, tidy) => {
    expect(words(text)).toBe(words(`${before.doc}`));
    expectUntouchedOutside(before, state);
    if (!tidy) return;
    expect(fixed(state)).toEqual(fixed(before));
    const [was, is] = [nodes(before, /^ListItem$/), nodes(state, /^ListItem$/)];
    expect(is).toHaveLength(was.length);
    const index = was.findIndex(({ from }) => from === itemAt(before, before.selection.main.from)?.node?.from);
    const step = canIndent(before, deeper) ? (deeper ? 1 : -1) : 0;
    if (index < 0) return;
    expect(is[index]?.depth).toBe((was[index]?.depth ?? 0) + step);
    expectCounted(state);
  });
}

for (const down of [true, false]) {
  anywhere(down ? "move down" : "move up", moveBlocks(down), (before, { state, text }, tidy) => {
    expect(sorted(text)).toBe(sorted(`${before.doc}`));
    expect(fixed(state)).toEqual(expect.arrayContaining(fixed(before)));
    if (!tidy) return;
    const leaves = (of: EditorState) =>
      nodes(of, /^(Paragraph|Task|\w+Heading\d|HorizontalRule|ListMark|CodeBlock)$/).map((n) => n.name + words(n.text));
    expect(leaves(state).sort()).toEqual(leaves(before).sort());
    const lineAtCursor = (of: EditorState) => words(of.doc.lineAt(of.selection.main.from).text);
    if (lineAtCursor(before)) expect(lineAtCursor(state)).toBe(lineAtCursor(before));
    expectCounted(state);
  });
}

const insertions: [string, StateCommand, RegExp][] = [
  ["a table", insertBlock({ before: "| zzz |\n| --- |" }), /^Table$/],
  ["a formula block", insertBlock({ before: "$$\nzzz\n$$", nests: true }), /^BlockMath$/],
  ["a footnote", insertInline({ before: "[^zzz]" }), /^FootnoteRef$/],
];

for (const [name, command, node] of insertions) {
  anywhere(name, command, (before, { state, text }, tidy) => {
    expect(letters(text).replace("zzz", "")).toBe(letters(`${before.doc}`));
    if (!tidy || (name === "a footnote" && text === `${before.doc}`)) return;
    expect(nodes(state, node).filter((made) => words(made.text) === "zzz")).toHaveLength(1);
    expect(fixed(state).map((block) => block.replace("[^zzz]", ""))).toEqual(expect.arrayContaining(fixed(before)));
    expect(strays(state)).toBeLessThanOrEqual(strays(before));
  });
}

anywhere("a code block", wrapBlock("```", "```"), (before, { state, text }, tidy) => {
  expect(letters(text)).toBe(letters(`${before.doc}`));
  const { from, to } = state.selection.main;
  if (tidy) expect(nodes(state, /^FencedCode$/).filter((fence) => fence.from < from && to < fence.to)).toHaveLength(1);
});

anywhere("a hidden comment", toggleComment, (before, { state, text }, tidy) => {
  const { from, to } = before.selection.main;
  if (!before.sliceDoc(from, to).trim() || commentAt(before)) return;
  expect(words(text)).toBe(words(`${before.doc}`));
  if (!tidy) return;
  const inLiteral = [from, to].some((at) => /Front|Fenced|Math|Setext|Table/.test(topBlock(before, at)?.name ?? ""));
  if (!inLiteral && /\p{L}{2}/u.test(before.sliceDoc(from, to))) expect(text).not.toBe(`${before.doc}`);
  if (text === `${before.doc}`) return;
  expect(commentAt(state) ?? text.split("%%").length > 3).toBeTruthy();
  const reader = new TestEditor(readable(state), 0).state;
  expect(strays(reader)).toBeLessThanOrEqual(strays(before));
});

const link: StateCommand = (target) => setLink(linkAtCursor(target.state).text, "https://0.0")(target);

anywhere("a link", link, (before, { state, text }, tidy) => {
  expectUntouchedOutside(before, state);
  if (!tidy) return;
  expect(outline(state)).toEqual(outline(before));
  expect(strays(state)).toBeLessThanOrEqual(strays(before));
  expect(nodes(state, /^URL$/).filter((url) => url.text === "https://0.0").length).toBeGreaterThanOrEqual(
    text.split("](https://0.0").length - 1,
  );
});

test("whatever is typed between presses of the style buttons, no mark shows and no letter is lost", () => {
  const pick = seeded(3);
  const styles = Object.keys(styleNodes) as (keyof typeof styleNodes)[];
  const keys = ["a", "b", "語", " ", " ", "、", ":", "\n", "⌫"];
  for (let run = 0; run < 120 * rounds; run++) {
    const editor = TestEditor.of(["¦", "- ¦", "> ¦", "# ¦"][run % 4] ?? "");
    const steps: string[] = [];
    while (steps.length < 16) {
      const [kind, before] = [pick(10), editor.marked];
      const step = (kind < 3 ? styles[pick(styles.length)] : kind < 9 ? keys[pick(keys.length)] : "move") ?? "";
      steps.push(step);
      const { length } = editor.text;
      if (step === "move") editor.dispatch(editor.state.update({ selection: { anchor: length - pick(length + 1) } }));
      else if (kind < 3) editor.run(toggleStyle(step as keyof typeof styleNodes));
      else editor.type(step);
      const story = JSON.stringify([before, steps, editor.marked]);
      expect(strays(editor.state), story).toBe(0);
      expect(editor.text.split("<").length, story).toBe(nodes(editor.state, /^HTMLTag$/).length + 1);
      const gained = words(editor.text).length - words(before.replace("¦", "")).length;
      expect(step === "⌫" ? [0, -1] : [Number(/^\p{L}$/u.test(step))], story).toContain(gained);
    }
  }
});
