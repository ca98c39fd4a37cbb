import type { Text } from "@codemirror/state";
import type { Tone } from "../ui/Notice";

const kinds: Record<string, string> = {
  success: "tip hint important success check done",
  warning: "warning caution attention question help faq",
  danger: "danger error failure fail missing bug",
  violet: "example",
  neutral: "quote cite",
};

/** The colour of one of Obsidian's kinds of callout. */
export function calloutTone(kind: string): Tone | "violet" {
  const found = Object.keys(kinds).find((tone) => kinds[tone]?.split(" ").includes(kind.toLowerCase()));
  return (found ?? "info") as Tone | "violet";
}

export interface Callout {
  /** Where the "[!kind]" starts, and where the title does. */
  from: number;
  to: number;
  kind: string;
  /** "-" if it starts folded, "+" if it starts unfolded, and empty if it does not fold. */
  fold: string;
  title: string;
}

/** Reads the first line of the quote that starts at a position. */
export function calloutAt(doc: Text, at: number): Callout | undefined {
  const match = /^(> ?)(\[!([A-Za-z0-9-]+)(?:\|[^\]]*)?\]([+-]?) ?)(.*)/.exec(doc.sliceString(at, doc.lineAt(at).to));
  if (!match) return undefined;
  const [, quote = "", sign = "", kind = "", fold = "", title = ""] = match;
  return { from: at + quote.length, to: at + quote.length + sign.length, kind, fold, title };
}
