// Finds where each property of the front matter is written, so that an edit can leave every other byte alone.
import type { Range } from "../edit/context";

/** One value as it is written, and the text that it stands for. */
export interface Scalar extends Range {
  text: string;
  quote: "" | '"' | "'";
}

/** A property, from the start of its first line to the end of its last. */
export interface Entry extends Range {
  name: string;
  key: Scalar;
  /** Where its colon ends. */
  colon: number;
  /** A list is "[a, b]" or a line for each item. What is nested or has several lines is complex. */
  shape: "scalar" | "inline list" | "list" | "complex";
  /** The value on the first line. For a list with a line for each item, it is empty. */
  value: Range;
  items: Scalar[];
}

const quoted = /^(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\n]|'')*')/;
const escapes: Record<string, string> = { n: "\n", t: "\t", r: "\r", 0: "\0", _: "\u00a0" };

function unquote(written: string): string {
  if (written.startsWith("'")) return written.slice(1, -1).replaceAll("''", "'");
  return written
    .slice(1, -1)
    .replace(/\\(x\w{2}|u\w{4}|U000\w{5}|.)/g, (_, code: string) =>
      code.length > 1 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16) || 0xfffd) : (escapes[code] ?? code),
    );
}

/** Reads the value at the start of a text, up to where `plain` says that one without quotes ends. */
function readScalar(text: string, from: number, plain: RegExp): Scalar | undefined {
  const inQuotes = quoted.exec(text)?.[0];
  if (inQuotes)
    return { from, to: from + inQuotes.length, text: unquote(inQuotes), quote: text[0] === '"' ? '"' : "'" };
  // People write links and a template's placeholders without the quotes that YAML asks for.
  const lenient = /^(\[\[[^[\]]*\]\]|\{\{[^{}]*\}\})/.exec(text)?.[0] ?? "";
  if (!lenient && /^(["'[\]{}&*!|>]|[-?:](\s|$))/.test(text)) return undefined;
  const written = (lenient + (plain.exec(text.slice(lenient.length))?.[0] ?? "")).trimEnd();
  return { from, to: from + written.length, text: written, quote: "" };
}

const toComment = /^(?!#)(?:(?!\s#).)*/;
const toComma = /^(?:(?!\s#)[^,[\]{}])*/;
const endsLine = (rest: string) => /^(\s+#.*|\s*)$/.test(rest);

function readInlineList(source: string, from: number, end: number): { items: Scalar[]; to: number } | undefined {
  const items: Scalar[] = [];
  for (let at = from + 1; ; ) {
    at += source.slice(at, end).search(/\S|$/);
    if (source[at] === "]") return { items, to: at + 1 };
    const item = readScalar(source.slice(at, end), at, toComma);
    if (!item || item.from === item.to || isPair(item)) return undefined;
    items.push(item);
    at = item.to + source.slice(item.to, end).search(/\S|$/);
    if (source[at] === ",") at++;
    else if (source[at] !== "]") return undefined;
  }
}

const isPair = ({ text, quote }: Scalar) => !quote && /:(\s|$)/.test(text) && !text.startsWith("[[");

function readValue(source: string, entry: Entry, lines: Range[]): Partial<Entry> | undefined {
  const [first = entry, ...more] = lines;
  const from = entry.colon + source.slice(entry.colon, first.to).search(/\S|$/);
  const text = source.slice(from, first.to);
  const scalar = readScalar(text, from, toComment);
  if (!scalar) {
    const list = text.startsWith("[") && !more.length ? readInlineList(source, from, first.to) : undefined;
    if (!list || !endsLine(source.slice(list.to, first.to))) return undefined;
    return { shape: "inline list", value: { from, to: list.to }, items: list.items };
  }
  if (scalar.from < scalar.to) {
    return more.length || !endsLine(source.slice(scalar.to, first.to))
      ? undefined
      : { shape: "scalar", value: scalar, items: [scalar] };
  }
  const value = { from: entry.colon, to: entry.colon };
  const items: Scalar[] = [];
  const indents = new Set<number>();
  for (const line of more) {
    const dash = /^ *-(?: +|$)/.exec(source.slice(line.from, line.to))?.[0];
    const start = line.from + (dash?.length ?? 0);
    const item = dash ? readScalar(source.slice(start, line.to), start, toComment) : undefined;
    if (!dash || !item || isPair(item) || !endsLine(source.slice(item.to, line.to))) return undefined;
    indents.add(dash.indexOf("-"));
    items.push(item);
  }
  return indents.size > 1 ? undefined : { shape: items.length ? "list" : "scalar", value, items };
}

/** The properties of front matter with its two lines of dashes, or nothing if it is no list of names and values. */
export function readEntries(source: string): Entry[] | undefined {
  const found: { entry: Entry; lines: Range[] }[] = [];
  const all = source.split("\n");
  let from = (all[0]?.length ?? 0) + 1;
  for (const text of all.slice(1, -1)) {
    const line = { from, to: from + text.length };
    from = line.to + 1;
    const last = found.at(-1);
    // In a block of text, an indented "#" is part of that text.
    if (/^\s+#/.test(text) && last && /[|>][-+\d]*\s*$/.test(source.slice(last.entry.from, last.lines[0]?.to)))
      last.entry.to = line.to;
    if (/^\s*(#|$)/.test(text)) continue;
    if (/^(\s|-(\s|$)|[\]}])/.test(text)) {
      if (!last) return undefined;
      last.lines.push(line);
      last.entry.to = line.to;
      continue;
    }
    const key = readScalar(text, line.from, /^(?:(?!:(?:\s|$)).)*/);
    const colon = key && /^\s*:(?=\s|$)/.exec(source.slice(key.to, line.to))?.[0];
    if (!key || !colon) return undefined;
    const end = key.to + colon.length;
    const entry: Entry = {
      ...line,
      name: key.text,
      key,
      colon: end,
      shape: "complex",
      value: { from: end, to: end },
      items: [],
    };
    found.push({ entry, lines: [line] });
  }
  return found.map(({ entry, lines }) => {
    const value = readValue(source, entry, lines);
    return value?.items?.some(({ text }) => text.includes("\n")) ? entry : { ...entry, ...value };
  });
}

/** What YAML would read as something other than this very text: a number, a date, "no", a comment, a list. */
const misread = [
  /^$|^[\s\-?:,[\]{}#&*!|>'"%@`=<]|\s$|:(\s|$)|\s#|^\.\.\./,
  /[\p{Cc}\u2028\u2029\ufeff]/u,
  /^(~|null|true|false|yes|no|on|off|y|n)$/i,
  /^[+.]?(\d[\d_.:+e-]*|0[xob]\w+|\.?(inf|nan))$|^\d{4}-\d\d?-\d\d?[t ]/i,
];

/** Writes a text so that YAML reads it back, in the quotes that it had if it had any. */
export function writeText(text: string, quote: Scalar["quote"] = "", inInlineList = false): string {
  if (quote === "'" && !/[\p{Cc}\u2028\u2029]/u.test(text)) return `'${text.replaceAll("'", "''")}'`;
  if (!quote && !misread.some((pattern) => pattern.test(text)) && !(inInlineList && /[,[\]{}:?]/.test(text)))
    return text;
  const hex = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[\u007f-\u009f\u2028\u2029\ufeff]/g, hex);
}
