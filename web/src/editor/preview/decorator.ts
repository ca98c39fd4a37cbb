import type { Range, Text } from "@codemirror/state";
import { Decoration, type WidgetType } from "@codemirror/view";
import type { EditorHost } from "../host";

const hidden = Decoration.replace({});

/** Collects the decorations for a text. Nothing here changes the text itself. */
export class Decorator {
  readonly ranges: Range<Decoration>[] = [];

  constructor(
    readonly doc: Text,
    readonly host: EditorHost,
    readonly isCursorIn: (from: number, to: number) => boolean,
    /** The address of a "[label]: address" line. */
    readonly reference: (label: string) => string | undefined = () => undefined,
  ) {}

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
    if (from >= to || this.doc.lineAt(from).to < to) return;
    this.ranges.push((widget ? Decoration.replace({ widget }) : hidden).range(from, to));
  }

  after(at: number, widget: WidgetType) {
    this.ranges.push(Decoration.widget({ widget, side: 1 }).range(at));
  }

  line(at: number, className: string, attributes: Record<string, string> = {}) {
    this.ranges.push(Decoration.line({ class: className, attributes }).range(this.doc.lineAt(at).from));
  }
}
