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
