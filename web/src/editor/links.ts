/** Where a link leads: an address outside the hub, or a name (empty for this note) and a heading in it. */
export type Destination = { url: string } | { target: string; fragment: string };

export interface Wikilink {
  target: string;
  fragment: string;
  alias: string;
  /** Where the text to show starts, counted from the opening brackets. */
  labelAt: number;
}

/** Reads the inside of "[[target#fragment|alias]]" as the hub does. */
export function parseWikilink(inner: string): Wikilink {
  const bar = inner.indexOf("|");
  // A table cell escapes the bar.
  const name = bar < 0 ? inner : inner.slice(0, bar).replace(/\\$/, "");
  const alias = bar < 0 ? "" : inner.slice(bar + 1).trim();
  const [target, fragment] = splitFragment(name);
  return { target: target.trim(), fragment: fragment.trim(), alias, labelAt: alias ? bar + 1 : 0 };
}

const entities = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Reads the address of a Markdown link. Schemes that could run a script lead nowhere. */
export function parseAddress(written: string): Destination | null {
  const address = written
    .replace(/^<(.*)>$/, "$1")
    .replace(/\\([!-/:-@[-`{-~])/g, "$1")
    .replace(/&(amp|lt|gt|quot|apos);/g, (_, name: keyof typeof entities) => entities[name]);
  if (/^(https?:|mailto:|tel:|\/\/)/i.test(address)) return { url: address };
  if (/^[a-z][a-z0-9+.-]*:/i.test(address) || address === "") return null;
  const [target, fragment] = splitFragment(address);
  return { target: decode(target), fragment: decode(fragment) };
}

/** Reads an address that stands bare in the text. */
export function parseBareAddress(text: string): Destination | null {
  if (/^[a-z][a-z0-9+.-]*:/i.test(text)) return parseAddress(text);
  return { url: text.startsWith("www.") ? `https://${text}` : `mailto:${text}` };
}

function splitFragment(text: string): [string, string] {
  const hash = text.indexOf("#");
  return hash < 0 ? [text, ""] : [text.slice(0, hash), text.slice(hash + 1)];
}

export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Links to a title: by wikilink, or by Markdown link if the title holds a character that would end one. */
export function linkTo(title: string, embed = false): string {
  const bang = embed ? "!" : "";
  if (!/[#|[\]]/.test(title)) return `${bang}[[${title}]]`;
  const address = title.replace(/[%#<>\\:&|`[\] ()"]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
  return `${bang}[${title.replace(/[[\]\\]/g, "\\$&")}](${address})`;
}

/** The form in which a heading and a link to it are compared. */
export function slug(heading: string): string {
  return heading
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");
}
