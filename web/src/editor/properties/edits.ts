// The types of properties, which follow from their values, and the changes to their text.

import { difference, type Edit } from "../edit/context";
import { today } from "../edit/insert";
import { holdsTags } from "../frontMatter";
import { type Entry, readEntries, writeText } from "./yaml";

export const typeNames = {
  text: "Text",
  number: "Number",
  date: "Date",
  datetime: "Date and time",
  checkbox: "Checkbox",
  list: "List",
  link: "Link",
  person: "Person",
};

export type PropertyType = keyof typeof typeNames;

const patterns = {
  number: /^[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i,
  checkbox: /^(true|True|TRUE|false|False|FALSE)$/,
  date: /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$/,
  datetime: /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])[T ]\d\d:\d\d(:\d\d)?$/,
  link: /^\[\[[^[\]]+\]\]$/,
  person: /^@[\p{L}\p{N}._-]+$/u,
};

export function valuesOf({ items, shape }: Entry): string[] {
  const isNull = shape === "scalar" && !items[0]?.quote && /^(~|null)$/i.test(items[0]?.text ?? "");
  return isNull ? [] : items.map(({ text }) => text);
}

/** The type that a value shows. An empty one shows none. */
export function typeOf(entry: Entry): PropertyType | undefined {
  if (entry.shape !== "scalar") return "list";
  const [text] = valuesOf(entry);
  if (!text) return holdsTags(entry.name) || entry.name === "aliases" ? "list" : undefined;
  const types = Object.keys(patterns) as (keyof typeof patterns)[];
  const type = types.find((name) => patterns[name].test(text));
  return !type || (entry.items[0]?.quote && (type === "number" || type === "checkbox")) ? "text" : type;
}

function written(type: PropertyType, text: string, old?: Entry): string {
  const quote = old?.shape === "scalar" ? old.items[0]?.quote : "";
  if (!text) return "";
  const isTyped =
    type !== "text" && type !== "list" && type !== "link" && type !== "person" && patterns[type].test(text);
  const staysQuoted = quote && old && typeOf(old) === type;
  return isTyped && !staysQuoted ? text : writeText(text, quote);
}

const lineAround = (source: string, at: number) => ({
  from: source.lastIndexOf("\n", at - 1),
  to: source.indexOf("\n", at),
});

/** Replaces all of a value, and keeps the comments beside it. */
function replaceValue(source: string, entry: Entry, value: string): Edit[] {
  const { from, to } = entry.value;
  const lines = entry.shape === "list" ? entry.items.map((item) => lineAround(source, item.from)) : [];
  if (!value) return [{ from: entry.colon, to }, ...lines];
  return [
    from === entry.colon ? { from, insert: ` ${value}` } : difference(source.slice(from, to), value, from),
    ...lines,
  ];
}

export function setValue(source: string, entry: Entry, type: PropertyType, text: string): Edit[] {
  return replaceValue(source, entry, written(type, text, entry));
}

const inlineList = (texts: string[]) => `[${texts.map((text) => writeText(text, "", true)).join(", ")}]`;

export function addItem(source: string, entry: Entry, text: string): Edit[] {
  const last = entry.items.at(-1);
  if (entry.shape === "scalar")
    return replaceValue(source, entry, inlineList([...valuesOf(entry), text].filter(Boolean)));
  if (!last) return [{ from: entry.value.from + 1, insert: writeText(text, "", true) }];
  if (entry.shape === "inline list") return [{ from: last.to, insert: `, ${writeText(text, "", true)}` }];
  const line = lineAround(source, last.from);
  return [{ from: line.to, insert: `${source.slice(line.from, last.from).replace(/-$/, "- ")}${writeText(text)}` }];
}

export function removeItem(source: string, entry: Entry, index: number): Edit[] {
  const [before, item, after] = [entry.items[index - 1], entry.items[index], entry.items[index + 1]];
  if (!item) return [];
  if (!before && !after) return replaceValue(source, entry, "[]");
  if (entry.shape === "list") return [lineAround(source, item.from)];
  return [{ from: before ? before.to : item.from, to: before ? item.to : (after?.from ?? item.to) }];
}

/** A value as another type, or nothing if it cannot be one without loss. */
function converted(text: string, type: PropertyType): string | undefined {
  const bare = text.replace(/^\[\[([^[\]]*)\]\]$/, "$1").replace(/^@(?=\S+$)/, "");
  if (type === "checkbox")
    return /^(true|yes|1)$/i.test(text) ? "true" : /^(false|no|0|)$/i.test(text) ? "false" : undefined;
  if (!text || type === "text") return bare;
  const candidate = {
    number: text,
    date: text.replace(/[T ]\d\d:\d\d(:\d\d)?$/, ""),
    datetime: patterns.date.test(text) ? `${text}T00:00` : text,
    link: `[[${bare}]]`,
    person: `@${bare}`,
    list: text,
  }[type];
  return type === "list" || patterns[type].test(candidate) ? candidate : undefined;
}

export function changeType(source: string, entry: Entry, type: PropertyType): Edit[] | undefined {
  const values = valuesOf(entry).filter(Boolean);
  if (type === "list") {
    const parts = values.flatMap((text) => text.split(holdsTags(entry.name) ? /[\s,]+/ : /,\s+(?![^[]*\]\])/));
    return entry.shape === "scalar" ? replaceValue(source, entry, inlineList(parts.filter(Boolean))) : [];
  }
  const text = converted(values.join(", "), type);
  return text === undefined ? undefined : replaceValue(source, entry, written(type, text));
}

export function rename(entry: Entry, name: string): Edit[] {
  return [{ from: entry.key.from, to: entry.key.to, insert: writeText(name, entry.key.quote) }];
}

/** Removes a property, and the front matter with its last one. `source` may go on beyond the front matter's `end`. */
export function remove(source: string, entry: Entry, end: number): Edit[] {
  const rest = source.slice(0, entry.from) + source.slice(entry.to + 1, end);
  if (/^---\s*\n(---|\.\.\.)\s*$/.test(rest)) return [{ from: 0, to: Math.min(end + 1, source.length) }];
  return [{ from: entry.from, to: entry.to + 1 }];
}

/** Adds a property to front matter, which may be empty. */
export function add(source: string, name: string, type: PropertyType): Edit[] {
  const starts: Partial<Record<PropertyType, string>> = {
    date: ` ${today()}`,
    datetime: ` ${today()}T${new Date().toTimeString().slice(0, 5)}`,
    checkbox: " false",
    list: " []",
  };
  const line = `${writeText(name)}:${starts[type] ?? ""}\n`;
  return [source ? { from: source.lastIndexOf("\n") + 1, insert: line } : { from: 0, insert: `---\n${line}---\n` }];
}

/** Why a property cannot have a name, if it cannot. */
export function refuseName(source: string, name: string): string | undefined {
  const entries = source ? readEntries(source) : [];
  if (!entries) return "The properties of this note are not a list of names and values, so edit them as text.";
  if (!name) return "A property needs a name.";
  if (name === "icon") return "The icon is chosen above the note's title.";
  return entries.some((entry) => entry.name === name) ? `This note has a property “${name}” already.` : undefined;
}
