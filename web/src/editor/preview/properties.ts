import { type EditorView, WidgetType } from "@codemirror/view";
import { el } from "./dom";
import { renderInline } from "./inline";

interface Property {
  name: string;
  values: string[];
  /** Where its first line ends. */
  at: number;
}

/** Reads front matter well enough to show it. It is never written back from this. */
export function readProperties(source: string): Property[] {
  const found: Property[] = [];
  const unquote = (text: string) => text.trim().replace(/^(["'])(.*)\1$/, "$2");
  const lines = source.split("\n");
  let at = lines[0]?.length ?? 0;
  for (const line of lines.slice(1, -1)) {
    at += line.length + 1;
    const [, name, value = ""] = /^([^\s#-][^:]*):(?:\s+(.*))?$/.exec(line) ?? [];
    const list = /^\[(?!\[)(.*)\]\s*$/.exec(value)?.[1];
    const values = list === undefined ? [value] : (list.match(/\s*(?:"[^"]*"|'[^']*'|[^,]+)/g) ?? []);
    if (name) found.push({ name, values: values.map(unquote).filter((text) => !/^([|>]-?)?$/.test(text)), at });
    else if (/^\s*[^\s#]/.test(line)) found.at(-1)?.values.push(unquote(line.replace(/^\s*-( |$)/, "")));
  }
  return found;
}

export class PropertiesWidget extends WidgetType {
  constructor(
    readonly source: string,
    readonly epoch: number,
  ) {
    super();
  }

  eq(other: PropertiesWidget) {
    return other.source === this.source && other.epoch === this.epoch;
  }

  toDOM(view: EditorView) {
    const rows = readProperties(this.source).map(({ name, values, at }) => {
      const shown = values.map((value) => (/^tags?$/i.test(name) ? value.replace(/^#?/, "#") : value));
      const cells = shown.map((value) => el("span", {}, renderInline(view, value)));
      const row = el("div", {}, el("dt", {}, name), el("dd", {}, ...cells));
      row.onmousedown = (event) => {
        if (view.state.readOnly || (event.target as Element).closest("a, [data-tag]")) return;
        event.preventDefault();
        view.dispatch({ selection: { anchor: at } });
        view.focus();
      };
      return row;
    });
    return el("div", { class: "md-properties" }, el("dl", {}, ...rows));
  }
}
