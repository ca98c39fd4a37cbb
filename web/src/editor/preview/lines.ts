import { syntaxTree } from "@codemirror/language";
import type { EditorState, Line } from "@codemirror/state";
import { Decoration, type DecorationSet, type EditorView, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { capitalise } from "../../ui/words";
import { calloutTone } from "../callouts";
import { frontMatterEnd } from "../frontMatter";
import { hostOf } from "../host";
import { isCursorIn } from "./cursor";
import { Decorator } from "./decorator";
import { decorateInline } from "./inline";
import { CheckboxWidget, CodeHeaderWidget, TextWidget } from "./widgets";

interface Span {
  from: number;
  to: number;
}

/** The box of a task, as it follows a list item's mark. Anything but a space in it means done. */
export const taskMarker = /^(?: {1,4}|\t)\[([^\]\n])\](?:[ \t]|$)/u;

/** Decorates the visible part of a note: headings, lists, quotes, code and what is inside them. */
class LineDecorator extends Decorator {
  constructor(
    readonly state: EditorState,
    readonly visible: Span,
  ) {
    super(state.doc, hostOf(state), (from, to) => isCursorIn(state, from, to), references(state));
  }

  decorate() {
    const front = frontMatterEnd(this.doc);
    if (front) this.box({ from: 0, to: front }, "md-code");
    syntaxTree(this.state).iterate({
      ...this.visible,
      enter: ({ node }) => (node.from < front ? node.to > front : this.block(node)),
    });
    return this.ranges;
  }

  *lines({ from, to }: Span): Iterable<Line> {
    const last = this.doc.lineAt(Math.min(to, this.visible.to)).number;
    for (let n = this.doc.lineAt(Math.max(from, this.visible.from)).number; n <= last; n++) yield this.doc.line(n);
  }

  box(span: Span, className: string) {
    for (const line of this.lines(span)) {
      const edges = `${line.from <= span.from ? " md-first" : ""}${line.to >= span.to ? " md-last" : ""}`;
      this.line(line.from, className + edges, className === "md-code" ? { spellcheck: "false" } : {});
    }
  }

  block(node: SyntaxNode): boolean {
    const level = /Heading(\d)$/.exec(node.name)?.[1];
    if (level) this.heading(node, level);
    switch (node.name) {
      case "ListItem":
        this.listItem(node);
        return true;
      case "Blockquote":
        this.quote(node);
        return true;
      case "QuoteMark":
        this.markup(node.from, this.skipSpace(node.to), this.isCursorIn(node.from, node.from));
        return false;
      case "FencedCode":
        this.fences(node);
        this.box(node, "md-code");
        return true;
      case "CodeBlock":
      case "Table":
        this.box(node, "md-code");
        return node.name === "CodeBlock";
      case "HorizontalRule":
        if (this.isCursorIn(node.from, node.to)) this.markup(node.from, node.to, true);
        else this.replace(node.from, node.to, new TextWidget("md-rule"));
        return false;
      case "HTMLBlock":
      case "CommentBlock":
      case "LinkReference":
        this.markup(node.from, node.to, true);
        return false;
    }
    return decorateInline(this, node);
  }

  skipSpace(at: number): number {
    return this.doc.sliceString(at, at + 1) === " " ? at + 1 : at;
  }

  heading(node: SyntaxNode, level: string) {
    // A lone "-" under a paragraph is a list being started far more often than an underlined heading.
    if (node.lastChild?.name === "HeaderMark" && this.read(node.lastChild) === "-") return;
    this.line(node.from, `md-heading md-h${level}`, { role: "heading", "aria-level": level });
    if (/^\n\n[^\n]/.test(this.doc.sliceString(node.to, node.to + 3))) this.line(node.to + 1, "md-gap");
    const shown = this.isCursorIn(node.from, node.to) || this.read(node).trim().length === Number(level);
    for (const mark of node.getChildren("HeaderMark")) this.markup(mark.from, this.skipSpace(mark.to), shown);
  }

  listItem(item: SyntaxNode) {
    const mark = item.getChild("ListMark");
    if (!mark) return;
    let depth = 0;
    for (let up: SyntaxNode | null = item; up; up = up.parent) if (up.name === "ListItem") depth++;
    const style = `--depth: ${depth}`;
    const line = this.doc.lineAt(mark.from);
    const before = line.text.slice(0, mark.from - line.from);
    const task = taskMarker.exec(line.text.slice(mark.to - line.from));
    const end = task ? mark.to + task[0].length : this.skipSpace(mark.to);
    // Until its space is typed, a "*" may as well be the start of emphasis.
    if (end === mark.to) return;
    if (/^[\s>]*$/.test(before)) {
      const start = line.from + before.replace(/(> ?)?\s*$/, "$1").length;
      this.line(line.from, "md-item", { style });
      this.replace(start, mark.from);
    }
    const done = task !== null && task[1] !== " ";
    if (done) this.mark(end, line.to, "md-done");
    if (this.isCursorIn(mark.from, end - 1) && this.state.selection.main.empty) this.mark(mark.from, end, "md-marker");
    else if (task) {
      this.replace(mark.from, end, new CheckboxWidget(done, this.doc.sliceString(end, line.to), this.state.readOnly));
    } else if (item.parent?.name === "OrderedList")
      this.replace(mark.from, end, new TextWidget("md-marker", this.read(mark)));
    else this.replace(mark.from, end, new TextWidget(`md-marker md-bullet md-bullet-${depth % 2}`));

    for (const paragraph of [...item.getChildren("Paragraph"), ...item.getChildren("Task")]) {
      for (const rest of this.lines(paragraph)) {
        if (rest.from <= mark.from) continue;
        this.line(rest.from, "md-item-rest", { style });
        this.replace(rest.from, rest.from + rest.text.length - rest.text.trimStart().length);
      }
    }
  }

  quote(node: SyntaxNode) {
    const line = this.doc.lineAt(node.from);
    const callout = /^(> ?)(\[!([A-Za-z-]+)\][+-]? ?)(.*)/.exec(line.text.slice(node.from - line.from));
    if (!callout) return this.box(node, "md-quote");
    const [, quote = "", sign = "", kind = "", title = ""] = callout;
    const from = node.from + quote.length;
    this.box(node, `md-callout tone-${calloutTone(kind)}`);
    this.line(from, "md-callout-title");
    if (this.isCursorIn(from, from + sign.length - (title ? 1 : 0))) return;
    this.replace(
      from,
      from + sign.length,
      new TextWidget("md-callout-sign", title.trim() ? "" : capitalise(kind.toLowerCase())),
    );
  }

  fences(node: SyntaxNode) {
    const [open, close] = node.getChildren("CodeMark");
    if (!open) return;
    const first = this.doc.lineAt(open.from);
    const shown = this.isCursorIn(node.from, node.to);
    this.line(open.from, "md-fence");
    if (shown) this.markup(open.from, first.to, true);
    else {
      const code = node.getChildren("CodeText").map((text) => this.read(text));
      this.replace(open.from, first.to, new CodeHeaderWidget(this.doc.sliceString(open.to, first.to), code.join("")));
    }
    if (!close) return;
    this.line(close.from, "md-fence");
    this.markup(close.from, close.to, shown);
  }
}

/** Looks up "[label]: address" lines, which are read only when a link first needs one. */
function references(state: EditorState): (label: string) => string | undefined {
  let known: Map<string, string> | undefined;
  const read = (node: SyntaxNode | null) => (node ? state.sliceDoc(node.from, node.to) : "");
  return (label) => {
    known ??= new Map(
      syntaxTree(state)
        .topNode.getChildren("LinkReference")
        .map((node) => [read(node.getChild("LinkLabel")).toLowerCase(), read(node.getChild("URL"))]),
    );
    return label.startsWith("^") ? undefined : known.get(`[${label.toLowerCase()}]`);
  };
}

function decorate(state: EditorState, visible: Span): DecorationSet {
  return Decoration.set(new LineDecorator(state, visible).decorate(), true);
}

export const linePreview = ViewPlugin.fromClass(
  class {
    decorations: DecorationSet;

    constructor(view: EditorView) {
      this.decorations = decorate(view.state, view.viewport);
    }

    update(update: ViewUpdate) {
      // Redrawing the text around an input method's composition would break it.
      if (update.view.composing) this.decorations = this.decorations.map(update.changes);
      else if (update.transactions.length || update.viewportChanged) {
        this.decorations = decorate(update.state, update.view.viewport);
      }
    }
  },
  { decorations: (plugin) => plugin.decorations },
);
