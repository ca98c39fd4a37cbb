import type { Text } from "@codemirror/state";

const known = new WeakMap<Text, number>();

/** Where the front matter's closing line ends, or 0. */
export function frontMatterEnd(doc: Text): number {
  if (doc.sliceString(0, 3) !== "---") return 0;
  const end =
    known.get(doc) ??
    /^---[ \t]*\n(?:[^\n]*\n)*?(?:---|\.\.\.)[ \t]*(?=\n|$)/.exec(doc.sliceString(0, 65_536))?.[0].length ??
    0;
  known.set(doc, end);
  return end;
}

export interface Property {
  name: string;
  values: string[];
  /** Where the property's first line ends. */
  at: number;
}

/** Reads front matter well enough to show it. The result is never written back to the note. */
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

export const holdsTags = (name: string) => /^tags?$/i.test(name);

/** A property's values as inline Markdown. Only the property "tags" holds tags, and one value may list several. */
export function shownValues({ name, values }: Pick<Property, "name" | "values">): { text: string; isTag: boolean }[] {
  if (!holdsTags(name)) return values.map((text) => ({ text, isTag: false }));
  const tags = values.flatMap((value) => value.split(/[\s,#]+/)).filter(Boolean);
  return tags.map((tag) => ({ text: `#${tag}`, isTag: true }));
}
