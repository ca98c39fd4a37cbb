import { syntaxTree } from "@codemirror/language";
import {
  EditorSelection,
  type EditorState,
  type Line,
  type StateCommand,
  type TransactionSpec,
} from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";

function command(build: (state: EditorState) => TransactionSpec | null): StateCommand {
  return ({ state, dispatch }) => {
    const spec = state.readOnly ? null : build(state);
    if (spec) dispatch(state.update(spec, { scrollIntoView: true, userEvent: "input.format" }));
    return spec !== null;
  };
}

/** The syntax node of a kind that holds a range; by default, the selection. */
export function enclosing(state: EditorState, name: string, range = state.selection.main): SyntaxNode | null {
  for (const side of [1, -1] as const) {
    for (let node: SyntaxNode | null = syntaxTree(state).resolve(range.from, side); node; node = node.parent) {
      if (node.name === name && node.to >= range.to) return node;
    }
  }
  return null;
}

export function inCode(state: EditorState): boolean {
  return ["FencedCode", "CodeBlock", "InlineCode"].some((name) => enclosing(state, name));
}

function linesOf(state: EditorState, ranges = state.selection.ranges): Line[] {
  const numbers = new Set<number>();
  for (const { from, to, empty } of ranges) {
    // A selection that ends at the very start of a line does not include it.
    const last = state.doc.lineAt(empty ? to : to - 1).number;
    for (let n = state.doc.lineAt(from).number; n <= last; n++) numbers.add(n);
  }
  return [...numbers].map((n) => state.doc.line(n));
}

/** A line's indent and quote marks, then what makes it a heading or a list item. */
const linePrefix = /^((?:\s*>)*\s*)(#{1,6} +|[-*+] +\[[ xX]\] +|[-*+] +|\d+[.)] +)?/;

/** Wraps the selection, or the word at the cursor, in marks; or takes them off. */
export function toggleInline(nodeName: string, mark: string): StateCommand {
  return command((state) =>
    state.changeByRange((range) => {
      const node = enclosing(state, nodeName, range);
      const { firstChild: open, lastChild: close } = node ?? {};
      if (open && close) {
        // At the end of what was just typed, the shortcut means "stop", not "undo".
        if (range.empty && range.from === close.from) return { range: EditorSelection.cursor(close.to) };
        const changes = state.changes([open, close].map(({ from, to }) => ({ from, to })));
        return { changes, range: range.map(changes) };
      }
      const word = range.empty ? state.wordAt(range.from) : null;
      if (range.empty && (!word || word.to === range.from)) {
        const [from, to] = [range.from - mark.length, range.from + mark.length];
        if (from >= 0 && state.sliceDoc(from, to) === mark + mark) {
          return { changes: { from, to }, range: EditorSelection.cursor(from) };
        }
        return { changes: { from: range.from, insert: mark + mark }, range: EditorSelection.cursor(to) };
      }
      const span = word ?? range;
      // Marks cannot span paragraphs or stand next to a space, so each line is wrapped on its own.
      const changes = state.changes(
        linesOf(state, [span]).flatMap((line) => {
          const start = Math.max(span.from, line.from + (linePrefix.exec(line.text)?.[0].length ?? 0));
          const text = state.sliceDoc(start, Math.max(start, Math.min(span.to, line.to)));
          const from = start + text.length - text.trimStart().length;
          return text.trim() ? [from, from + text.trim().length].map((at) => ({ from: at, insert: mark })) : [];
        }),
      );
      const from = changes.mapPos(range.from, 1);
      return { changes, range: EditorSelection.range(from, range.empty ? from : changes.mapPos(range.to, -1)) };
    }),
  );
}

export type LineKind = "h1" | "h2" | "h3" | "bullet" | "number" | "task";

const prefixes = { h1: "# ", h2: "## ", h3: "### ", bullet: "- ", task: "- [ ] " };

export function kindOf(line: Line): string {
  const prefix = linePrefix.exec(line.text)?.[2] ?? "";
  if (prefix.startsWith("#")) return `h${prefix.trim().length}`;
  if (prefix.includes("[")) return "task";
  return prefix && (/^\d/.test(prefix) ? "number" : "bullet");
}

function changeLines(state: EditorState, change: (line: Line, index: number, lines: Line[]) => Edit) {
  const all = linesOf(state);
  const changes = state.changes((all.length > 1 ? all.filter((line) => line.text.trim()) : all).map(change));
  return { changes, selection: state.selection.map(changes, 1) };
}

type Edit = { from: number; to?: number; insert?: string };

export function toggleLines(kind: LineKind): StateCommand {
  return command((state) =>
    changeLines(state, (line, index, lines) => {
      const [, lead = "", old = ""] = linePrefix.exec(line.text) ?? [];
      const from = line.from + lead.length;
      if (lines.every((other) => kindOf(other) === kind)) return { from, to: from + old.length };
      if (kind === "number") return { from, to: from + old.length, insert: `${index + 1}. ` };
      return kindOf(line) === kind ? { from } : { from, to: from + old.length, insert: prefixes[kind] };
    }),
  );
}

export const toggleQuote = command((state) => {
  const lines = linesOf(state);
  const quoted = lines.every((line) => line.text.startsWith(">"));
  const changes = state.changes(
    lines.map(({ from, text }) => (quoted ? { from, to: from + (text[1] === " " ? 2 : 1) } : { from, insert: "> " })),
  );
  return { changes, selection: state.selection.map(changes, 1) };
});

export const tickTask = command((state) => {
  const changes = linesOf(state)
    .filter((line) => kindOf(line) === "task")
    .map(({ from, text }) => {
      const at = text.indexOf("[") + 1;
      return { from: from + at, to: from + at + 1, insert: text[at] === " " ? "x" : " " };
    });
  return changes.length ? { changes } : null;
});

/** Nests list items under the one above, or lifts them out. Elsewhere Tab is left to move the focus. */
export function indentItems(deeper: boolean): StateCommand {
  return command((state) => {
    const first = state.doc.lineAt(state.selection.main.from);
    const item = enclosing(state, "ListItem", EditorSelection.cursor(first.to));
    if (!item) return null;
    const other = deeper ? previousItem(item) : item.parent?.parent;
    const mark = other?.name === "ListItem" ? other.getChild("ListMark") : null;
    const own = item.getChild("ListMark");
    if (!mark || !own) return {};
    const column = (at: number) => at - state.doc.lineAt(at).from;
    const width = deeper ? mark.to + 1 - mark.from : column(own.from) - column(mark.from);
    const span = EditorSelection.range(own.from, Math.max(item.to, state.selection.main.to));
    const changes: Edit[] = linesOf(state, [span]).map(({ from, text }) => {
      const [, quotes = "", indent = ""] = /^((?:\s*> ?)*)(\s*)/.exec(text) ?? [];
      const at = from + quotes.length;
      if (!deeper) return { from: at, to: at + Math.min(width, indent.length) };
      return { from: at, insert: text ? " ".repeat(width) : "" };
    });
    // Only a list that starts at 1 may follow a line of text directly.
    if (deeper && item.parent?.name === "OrderedList" && !other?.getChild("OrderedList")) {
      changes.push({ from: own.from, to: own.to - 1, insert: "1" });
    }
    return { changes };
  });
}

function previousItem(item: SyntaxNode): SyntaxNode | null {
  let node = item.prevSibling;
  while (node && node.name !== "ListItem") node = node.prevSibling;
  return node;
}

export const insertLink = command((state) =>
  state.changeByRange(({ from, to }) => {
    const text = state.sliceDoc(from, to);
    if (!text || /^https?:\/\/\S+$/.test(text)) {
      return { changes: { from, to, insert: `[](${text || "https://"})` }, range: EditorSelection.cursor(from + 1) };
    }
    const changes = [
      { from, insert: "[" },
      { from: to, insert: "](https://)" },
    ];
    return { changes, range: EditorSelection.range(to + 3, to + 11) };
  }),
);

export const insertWikilink = command((state) =>
  state.changeByRange(({ from, to }) => ({
    changes: [
      { from, insert: "[[" },
      { from: to, insert: "]]" },
    ],
    range: EditorSelection.cursor(to + 2),
  })),
);

/** The line breaks that set a block at from–to apart from the text around it. */
function padding(state: EditorState, from: number, to: number): [string, string] {
  const above = from > 0 && state.doc.lineAt(from - 1).length > 0;
  const below = to === state.doc.length || state.doc.lineAt(to + 1).length > 0;
  return [above ? "\n" : "", below ? "\n" : ""];
}

/** Puts a block on an empty line, or under the present one, with the cursor between its two parts. */
export function insertBlock(before: string, after = ""): StateCommand {
  return command((state) => {
    const line = state.doc.lineAt(state.selection.main.to);
    const [above, below] = padding(state, line.from, line.to);
    const head = (line.length ? "\n\n" : above) + before;
    return { changes: { from: line.to, insert: head + after + below }, selection: { anchor: line.to + head.length } };
  });
}

export const insertCodeBlock: StateCommand = (target) => {
  const { main } = target.state.selection;
  if (main.empty) return insertBlock("```\n", "\n```")(target);
  return command((state) => {
    const changes = [
      { from: state.doc.lineAt(main.from).from, insert: "```\n" },
      { from: state.doc.lineAt(main.to - 1).to, insert: "\n```" },
    ];
    return { changes };
  })(target);
};

/** Enter after an opening fence adds the closing one, so that the rest of the note does not turn into code. */
export const closeFence = command((state) => {
  const { head, empty } = state.selection.main;
  const line = state.doc.lineAt(head);
  const node = empty && head === line.to && /^```\w*$/.test(line.text) ? enclosing(state, "FencedCode") : null;
  if (node?.from !== line.from) return null;
  const closed = node.getChildren("CodeMark").length > 1 && !/\n```\w/.test(state.sliceDoc(head, node.to));
  return closed ? null : { changes: { from: head, insert: "\n\n```" }, selection: { anchor: head + 1 } };
});

/** Enter on an empty item or quote line ends the block. The blank line keeps what follows from joining it. */
export const leaveBlock = command((state) => {
  const { head, empty } = state.selection.main;
  const { from, to, text } = state.doc.lineAt(head);
  if (!empty || head < to || !/^(>|[-*+]( \[ \])?|\d+[.)]) $/.test(text) || enclosing(state, "FencedCode")) return null;
  const [insert] = padding(state, from, to);
  return { changes: { from, to, insert }, selection: { anchor: from + insert.length } };
});
