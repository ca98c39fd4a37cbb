import type { EditorState, Range, Text } from "@codemirror/state";
import { Decoration, type WidgetType } from "@codemirror/view";
import { type EditorHost, hostOf } from "../host";

const hidden = Decoration.replace({});

/** Collects the decorations for a text. Nothing here changes the text itself. */
export class Decorator {
  readonly ranges: Range<Decoration>[] = [];
  readonly host: EditorHost;

  constructor(
    /** The note. The text is either its own, or a piece of it such as a table's cell. */
    readonly state: EditorState,
    readonly doc: Text,
    readonly isCursorIn: (from: number, to: number) => boolean,
  ) {
    this.host = hostOf(state);
  }

  read({ from, to }: { from: number; to: number }): string {
    return this.doc.sliceString(from, to);
  }

  mark(from: number, to: number, className: string, tagName = "span", attributes: Record<string, string> = {}) {
    if (from < to) this.ranges.push(Decoration.mark({ class: className, tagName, attributes }).range(from, to));
  }

  /** Hides markup, or greys it if it is shown. */
  markup(from: number, to: number, shown: boolean) {
    if (shown) this.mark(from, to, "md-markup");
    else this.replace(from, to);
  }

  replace(from: number, to: number, widget?: WidgetType) {
    // CodeMirror lets a view plugin replace text only within one line.
    for (let at = from; at < to; at = this.doc.lineAt(at).to + 1) {
      const end = Math.min(to, this.doc.lineAt(at).to);
      if (at < end) this.ranges.push((widget && at === from ? Decoration.replace({ widget }) : hidden).range(at, end));
    }
  }

  before(at: number, widget: WidgetType) {
    this.ranges.push(Decoration.widget({ widget, side: -1 }).range(at));
  }

  after(at: number, widget: WidgetType) {
    this.ranges.push(Decoration.widget({ widget, side: 1 }).range(at));
  }

  line(at: number, className: string, attributes: Record<string, string> = {}) {
    this.ranges.push(Decoration.line({ class: className, attributes }).range(this.doc.lineAt(at).from));
  }
}
