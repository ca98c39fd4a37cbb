// The hub has the same lists in internal/text/markdown/sanitize.go.
export const inlineTags = new Set(
  "a abbr b br cite code del dfn em i img ins kbd mark q rp rt ruby s samp small span strong sub sup u var wbr".split(
    " ",
  ),
);

export const blockTags = new Set(
  `blockquote caption center dd details div dl dt figcaption figure h1 h2 h3 h4 h5 h6 hr li ol p pre summary table
  tbody td tfoot th thead tr ul`.split(/\s+/),
);

/** Parses HTML that somebody wrote in a note, and keeps only what is safe to show. */
export async function safeHtml(source: string): Promise<DocumentFragment> {
  return (await import("./purify")).purify(source, [...inlineTags, ...blockTags]);
}
