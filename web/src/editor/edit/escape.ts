// Text from elsewhere means nothing by the signs that Obsidian adds to Markdown.

// A sign at the very start may pair up with the end of the text before it. A "$" before a digit closes no formula.
const signs = [
  /^%|%(?=%)|(?<=%)%/,
  /=(?==)|(?<==)=|~(?=~)|(?<=~)~/,
  /\$(?!\d)/,
  /(?<!\S)#(?![\d/-]*(?:[\s#.,;:!?)]|$))/,
  /(?<!\S)\^(?=[A-Za-z0-9-]+\s*$)|\^(?=\[)/,
  /&(?=#?\w+;)/,
];
const pattern = new RegExp(String.raw`\\.|https?://\S+|${signs.map(({ source }) => source).join("|")}`, "gm");

/** Escapes what would start a comment, a highlight, a formula, a tag or a block's id. Other escapes stay. */
export function escapeSigns(text: string): string {
  return text.replace(pattern, (found) => {
    if (found.length === 1) return `\\${found}`;
    return found.replace(/%{2,}/g, (run) => "\\%".repeat(run.length));
  });
}
