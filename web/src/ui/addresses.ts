const quotedName = /"(?:[^"\\]|\\.)*"(?=\s*<)/g;

/**
 * The addresses in what was typed, or pasted from a mail program: `Jo Doe <jo@example.com>; "Roe, Al" <al@…>`.
 * A word that is neither an address nor the name before one is kept, so that it is refused and not lost.
 */
export function splitAddresses(text: string): string[] {
  const found: string[] = [];
  const words = (part: string) => part.split(/[\s,;]+/).filter(Boolean);
  const parts = text.replace(quotedName, " ").split(/<([^<>]*)>/);
  for (const [i, part] of parts.entries()) {
    const inBrackets = i % 2 === 1;
    if (inBrackets) {
      found.push(part.trim().replace(/^mailto:/i, ""));
      continue;
    }
    const before = words(part);
    // What follows the last address before a bracket is a name, which may hold commas.
    if (i < parts.length - 1) before.length = before.findLastIndex((word) => word.includes("@")) + 1;
    found.push(...before);
  }
  return [...new Set(found.map((address) => address.toLowerCase().replace(/^'(.*)'$/, "$1")))].filter(Boolean);
}
