// What the tests of the commands share: an editor without a browser, notes to try it on, and seeded chance.
import { existsSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { ensureSyntaxTree } from "@codemirror/language";
import { EditorState, type Extension, findClusterBreak, type StateCommand, type Transaction } from "@codemirror/state";
import examples from "../../../../internal/text/markdown/testdata/examples.json";
import { language } from "../language";
import { hiddenComments } from "../preview/hidden";
import { keepBlocksWhole } from "./guards";
import { keepHidden } from "./keepHidden";
import { blockKeys } from "./keys";
import { keepMarksWhole, protectsMarks, stepOverMarks } from "./typing";

const extensions: Extension = [
  EditorState.lineSeparator.of("\n"),
  language,
  protectsMarks.of(true),
  hiddenComments,
  keepHidden,
  keepMarksWhole,
  keepBlocksWhole,
];

export class TestEditor {
  state: EditorState;

  constructor(doc: string, anchor: number, head = anchor) {
    this.state = parsed(EditorState.create({ doc, selection: { anchor, head }, extensions }));
  }

  /** From a text in which ‹ and › mark the selection, or ¦ the cursor. */
  static of(marked: string): TestEditor {
    const ranged = marked.replace("¦", "‹›");
    return new TestEditor(ranged.replace(/[‹›]/g, ""), ranged.indexOf("‹"), ranged.indexOf("›") - 1);
  }

  get text(): string {
    return this.state.doc.toString();
  }

  get marked(): string {
    const { from, to } = this.state.selection.main;
    return `${this.text.slice(0, from)}‹${this.text.slice(from, to)}›${this.text.slice(to)}`.replace("‹›", "¦");
  }

  readonly dispatch = (tr: Transaction) => {
    this.state = parsed(tr.state);
  };

  run(command: StateCommand): boolean {
    return command({ state: this.state, dispatch: this.dispatch });
  }

  /** Types a text key by key. "\n" is Enter, "⌫" Backspace and "⌦" Delete. */
  type(keys: string) {
    for (const key of keys) {
      if (key === "⌫" || key === "⌦") this.erase(key === "⌦");
      else if (key !== "\n" || !this.press("Enter")) {
        this.dispatch(this.state.update(this.state.replaceSelection(key), { userEvent: "input.type" }));
      }
    }
  }

  /** Types each text and runs each command, in turn. */
  perform(steps: (StateCommand | string)[]) {
    for (const step of steps) {
      if (typeof step === "string") this.type(step);
      else this.run(step);
    }
  }

  private press(name: string): boolean {
    return blockKeys.some(({ key, run }) => key === name && this.run(run as StateCommand));
  }

  private erase(forward: boolean) {
    if (this.run(stepOverMarks(forward)) || this.press(forward ? "Delete" : "Backspace")) return;
    const { from, to, empty } = this.state.selection.main;
    const other = empty ? findClusterBreak(this.text, from, forward) : to;
    const changes = { from: Math.min(from, other), to: Math.max(from, other) };
    this.dispatch(this.state.update({ changes, selection: { anchor: changes.from }, userEvent: "delete" }));
  }
}

function parsed(state: EditorState): EditorState {
  ensureSyntaxTree(state, state.doc.length, 10_000);
  return state.update({}).state;
}

/** Returns a function that picks a whole number below a limit. */
export function seeded(seed: number): (limit: number) => number {
  let value = seed + Number(process.env.FELLOE_SEED ?? 1) * 7919;
  return (limit) => {
    value = (Math.imul(value, 1664525) + 1013904223) >>> 0;
    return Math.floor((value / 2 ** 32) * limit);
  };
}

/** How many times over the property tests run. */
export const rounds = Number(process.env.FELLOE_RUNS ?? 1);

export const richNotes = [
  `---
owner: "@ann"
tags: [design, sync]
---
# Sync design

We **must keep** every *word* and ==mark it==, see [the spec](https://example.com/a) or [[Plan|our plan]].
A second line with \`code()\` and $a_i + b$ in it, and a #tag too. ^intro

## Steps

1. First step
2. Second **step with _both_ kinds**
   - nested one
   - nested two
     1. deep alpha
     2. deep beta
3. Third step

| Who | Task |
| --- | ---: |
| **Ann** | pay \\| rent |
| Bea | call [[Bank]] |

\`\`\`go
func main() {
\tprintln("a *b* c")
}
\`\`\`

$$
x^2 + y^2
$$

Last words.[^1]

[^1]: The footnote text.
`,
  `> [!warning]- Mind the gap
> Inside the **callout** here
>
> - quoted item
> - another ~~struck~~ item

- [ ] open task for @ann
- [x] done task
\t- tabbed child
\t- second child
- plain item

***

これは**重要**です。「括弧」と、句読点！ 한국어 **굵게** 입니다.

> A quote that **runs over
> two lines** of text.

Setext title
============

Closing line with ![[cat.png]] and <https://example.com> inside.`,
];

function corpusNotes(): string[] {
  return ["obsidian-vault", "til"].flatMap((name) => {
    const path = `${process.env.FELLOE_CORPUS}/${name}.tar.gz`;
    const tar = existsSync(path) ? gunzipSync(readFileSync(path)) : Buffer.alloc(0);
    const notes: string[] = [];
    for (let at = 0; at + 512 < tar.length; ) {
      const size = Number.parseInt(tar.toString("latin1", at + 124, at + 136), 8) || 0;
      const isNote = tar.toString("latin1", at, at + 100).includes(".md\0");
      if (isNote && size < 3000) notes.push(tar.toString("utf8", at + 512, at + 512 + size));
      at += 512 + Math.ceil(size / 512) * 512;
    }
    return notes.filter((_, index) => index % Math.ceil(notes.length / (15 * rounds)) === 0);
  });
}

export const otherNotes = [...examples.map(({ text }) => text), ...corpusNotes()];
