import { syntaxTree } from "@codemirror/language";
import type { EditorState, Line, RangeSet } from "@codemirror/state";
import {
  BlockWrapper,
  Decoration,
  type DecorationSet,
  EditorView,
  ViewPlugin,
  type ViewUpdate,
} from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { capitalise } from "../../ui/words";
import { calloutAt, calloutTone } from "../callouts";
import type { Span } from "../comments";
import { copyLinkAt } from "../copyLink";
import { isEmptyLine } from "../edit/prefix";
import { childrenOf, type Foldable, foldingBoxes, sectionOf } from "../fold/ranges";
import { isFolded } from "../fold/state";
import { FoldToggle } from "../fold/toggle";
import { isReading, mayChange } from "../mode";
import { headingLevel, landmarkField } from "../scan/landmarks";
import { plainText } from "../scan/plainText";
import { isCovered } from "../scan/spans";
import { listDepth } from "../syntax/nesting";
import { taskMarker } from "../syntax/tasks";
import { drawnBlocks } from "./blocks";
import { isCursorIn } from "./cursor";
import { Decorator } from "./decorator";
import { iconButton } from "./dom";
import { decorateFootnoteLabel } from "./footnotes";
import { decorateInline } from "./inline";
import { unseen } from "./unseen";
import { CheckboxWidget, CodeHeaderWidget, DrawnWidget, TextWidget } from "./widgets";
import { nest, type Wrapped } from "./wrappers";

/** Decorates the visible part of a note: headings, lists, quotes, code and what is inside them. */
class LineDecorator extends Decorator {
  readonly wrapped: Wrapped[] = [];
  /** The number of the last item that was seen of each ordered list, by the list's start. */
  readonly numbers = new Map<number, number>();

  constructor(
    state: EditorState,
    readonly visible: Span,
  ) {
    super(state, state.doc, (from, to) => isCursorIn(state, from, to));
    const { front } = state.field(landmarkField);
    const { lines } = unseen(state);
    const drawn = drawnBlocks(state);
    if (front) this.box({ from: 0, to: front });
    for (const box of foldingBoxes(state).values()) {
      const isVisible = box.from <= visible.to && box.to >= visible.from && !isCovered(lines, box.from, box.to);
      if (box.kind === "details" && isVisible) this.wrap(box, { class: "md-details-body" });
    }
    syntaxTree(state).iterate({
      ...visible,
      enter: ({ node, from, to }) => {
        if (from < front) return to > front;
        if (isCovered(lines, from, to) || (node.type.is("LeafBlock") && isCovered(drawn, from, to))) return false;
        return this.block(node);
      },
    });
  }

  *lines({ from, to }: Span): Iterable<Line> {
    const last = this.doc.lineAt(Math.min(to, this.visible.to)).number;
    for (let n = this.doc.lineAt(Math.max(from, this.visible.from)).number; n <= last; n++) yield this.doc.line(n);
  }

  /** Puts an element around whole lines. */
  wrap({ from, to }: Span, attributes: Record<string, string>, tagName = "div") {
    this.wrapped.push({ from: this.doc.lineAt(from).from, to: this.doc.lineAt(to).to, tagName, attributes });
  }

  box(span: Span, depth = 0) {
    for (const line of this.lines(span)) {
      const edges = `${line.from <= span.from ? " md-first" : ""}${line.to >= span.to ? " md-last" : ""}`;
      this.line(line.from, `md-code${edges}`, { spellcheck: "false", style: `--depth: ${depth}` });
    }
  }

  block(node: SyntaxNode): boolean {
    const level = headingLevel(this.state, node);
    if (level) this.heading(node, level);
    if (node.type.is("LeafBlock")) this.indent(node);
    switch (node.name) {
      case "BulletList":
      case "OrderedList":
        if (isReading(this.state)) this.wrap(node, { role: "list" });
        return true;
      case "ListItem":
        this.listItem(node);
        return true;
      case "Blockquote":
        this.quote(node);
        return true;
      case "QuoteMark":
        this.quoteMark(node);
        return false;
      case "FencedCode":
        this.fences(node);
        this.box(node, listDepth(node));
        return true;
      case "CodeBlock":
      case "BlockMath":
      case "Table":
        this.box(node, listDepth(node));
        return node.name !== "Table";
      case "HorizontalRule":
        if (this.isCursorIn(node.from, node.to)) this.markup(node.from, node.to, true);
        else this.replace(node.from, node.to, new TextWidget("md-rule"));
        return false;
      case "FootnoteDefinition":
        for (const line of this.lines(node)) this.line(line.from, "md-footnote");
        return true;
      case "FootnoteLabel":
        decorateFootnoteLabel(this, node);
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

  foldToggle(at: number, part: Foldable | undefined, name: string) {
    if (!part) return;
    this.before(at, new FoldToggle(this.state, part, name));
    if (isFolded(this.state, part)) this.line(at, "md-folded");
  }

  heading(node: SyntaxNode, level: number) {
    const { from } = this.doc.lineAt(node.from);
    const text = plainText(this.doc, node);
    // The label keeps the buttons out of the heading's name.
    this.line(from, `md-heading md-h${level}`, { role: "heading", "aria-level": `${level}`, "aria-label": text });
    const isUnderlined = node.name.startsWith("Setext");
    if (!isUnderlined && /^\n\n[^\n]/.test(this.doc.sliceString(node.to, node.to + 3)))
      this.line(node.to + 1, "md-gap");
    const shown = this.isCursorIn(node.from, node.to) || (!text && !isReading(this.state));
    for (const mark of node.getChildren("HeaderMark")) {
      this.markup(mark.from, this.skipSpace(mark.to), shown);
      if (!shown && isUnderlined) this.line(mark.from, "md-underline");
    }
    if (!text) return;
    this.foldToggle(from, sectionOf(this.state, from), text);
    const draw = (view: EditorView) => {
      const copy = iconButton("Copy a link to this heading", "md-copy-link", () =>
        copyLinkAt(view, view.posAtDOM(copy)),
      );
      copy.tabIndex = view.state.readOnly ? 0 : -1;
      return copy;
    };
    this.before(from, new DrawnWidget(`copy ${this.state.readOnly}`, draw, true));
  }

  listItem(item: SyntaxNode) {
    const mark = item.getChild("ListMark");
    if (!mark) return;
    const { state } = this;
    const depth = listDepth(item);
    const line = this.doc.lineAt(mark.from);
    const before = line.text.slice(0, mark.from - line.from);
    const task = taskMarker.exec(line.text.slice(mark.to - line.from));
    const end = task ? mark.to + task[0].length : this.skipSpace(mark.to);
    // Until its space is typed, a "*" may as well be the start of emphasis.
    if (end === mark.to && !isReading(state)) return;
    if (isReading(state)) this.wrap(item, { role: "listitem" });
    const text = this.doc.sliceString(end, line.to);
    if (isEmptyLine(before)) {
      this.line(line.from, "md-item", { style: `--depth: ${depth}` });
      this.replace(line.from + before.replace(/(> ?)?\s*$/, "$1").length, mark.from);
      this.foldToggle(line.from, childrenOf(state, item), text);
    }
    const done = task !== null && task[1] !== " ";
    if (done) this.mark(end, line.to, "md-done");
    const number = item.parent?.name === "OrderedList" && this.numberOf(item, mark);
    if (this.isCursorIn(mark.from, end - 1) && state.selection.main.empty) this.mark(mark.from, end, "md-marker");
    else if (task)
      this.replace(mark.from, end, new CheckboxWidget(done, text, !state.facet(mayChange), state.readOnly));
    else if (number) this.replace(mark.from, end, new TextWidget("md-marker", number));
    else this.replace(mark.from, end, new TextWidget(`md-marker md-bullet md-bullet-${depth % 2}`));
  }

  /** A writer sees the number that is written. A reader sees the items counted on from the first. */
  numberOf(item: SyntaxNode, mark: SyntaxNode): string {
    const list = item.parent;
    if (!list || !isReading(this.state)) return this.read(mark);
    let previous = this.numbers.get(list.from);
    if (previous === undefined) {
      const items = list.getChildren("ListItem");
      const first = Number.parseInt(this.read(items[0]?.firstChild ?? mark), 10);
      previous = first + items.findIndex(({ from }) => from === item.from) - 1;
    }
    this.numbers.set(list.from, previous + 1);
    return `${previous + 1}.`;
  }

  /** Lines up a block with the list item that it is in, in place of the spaces that put it there. */
  indent(node: SyntaxNode) {
    const depth = listDepth(node);
    const isCode = /^(FencedCode|CodeBlock|BlockMath)$/.test(node.name);
    if (!depth && node.name !== "CodeBlock" && node.parent?.name !== "FootnoteDefinition") return;
    const column = node.from - this.doc.lineAt(node.from).from;
    for (const line of this.lines(node)) {
      if (line.from <= node.from && /[^\s>]/.test(line.text.slice(0, column))) continue;
      const prefix = /^[\s>]*/.exec(isCode ? line.text.slice(0, column) : line.text)?.[0] ?? "";
      this.replace(line.from + prefix.replace(/(> ?)?\s*$/, "$1").length, line.from + prefix.length);
      if (!isCode && depth) this.line(line.from, "md-item-rest", { style: `--depth: ${depth}` });
    }
  }

  quoteMark({ from, to }: SyntaxNode) {
    const before = this.doc.sliceString(this.doc.lineAt(from).from, from);
    if (isEmptyLine(before)) this.replace(from - before.replace(/^.*> ?/, "").length, from);
    this.markup(from, this.skipSpace(to), this.isCursorIn(from, from));
  }

  quote(node: SyntaxNode) {
    const style = `--depth: ${listDepth(node.parent)}`;
    const callout = calloutAt(this.doc, node.from);
    if (!callout) return this.wrap(node, { class: "md-quote", style }, "blockquote");
    const { from, to, kind, title } = callout;
    const line = this.doc.lineAt(from);
    const name = capitalise(kind.toLowerCase());
    this.wrap(node, { class: `md-callout tone-${calloutTone(kind)}`, role: "note", style });
    this.line(from, "md-callout-title");
    this.foldToggle(line.from, foldingBoxes(this.state).get(line.from), title.trim() || name);
    if (this.isCursorIn(from, to - (title ? 1 : 0))) return;
    this.replace(from, to, new TextWidget("md-callout-sign", title.trim() ? "" : name));
  }

  fences(node: SyntaxNode) {
    const [open, close] = node.getChildren("CodeMark");
    if (!open) return;
    const first = this.doc.lineAt(open.from);
    const shown = !this.state.readOnly && this.isCursorIn(node.from, node.to);
    this.line(open.from, "md-fence");
    if (shown) this.markup(open.from, first.to, true);
    else {
      const code = node.getChildren("CodeText").map((text) => this.read(text));
      const info = this.doc.sliceString(open.to, first.to);
      this.replace(open.from, first.to, new CodeHeaderWidget(info, code.join(""), this.state.readOnly));
    }
    if (!close) return;
    this.line(close.from, "md-fence");
    this.markup(close.from, close.to, shown);
  }
}

export const linePreview = ViewPlugin.fromClass(
  class {
    decorations: DecorationSet = Decoration.none;
    wrappers: RangeSet<BlockWrapper> = BlockWrapper.set([]);

    constructor(view: EditorView) {
      this.decorate(view);
    }

    decorate({ state, viewport }: EditorView) {
      const { ranges, wrapped } = new LineDecorator(state, viewport);
      this.decorations = Decoration.set(ranges, true);
      this.wrappers = nest(wrapped);
    }

    update({ view, changes, transactions, viewportChanged }: ViewUpdate) {
      // Redrawing the text around an input method's composition would break it.
      if (view.composing) {
        this.decorations = this.decorations.map(changes);
        this.wrappers = this.wrappers.map(changes);
      } else if (transactions.length || viewportChanged) this.decorate(view);
    }
  },
  {
    decorations: (plugin) => plugin.decorations,
    provide: (plugin) => EditorView.blockWrappers.of((view) => view.plugin(plugin)?.wrappers ?? BlockWrapper.set([])),
  },
);
