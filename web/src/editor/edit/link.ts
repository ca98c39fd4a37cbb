import type { EditorState, StateCommand } from "@codemirror/state";
import { parseAddress } from "../links";
import { command, enclosing, type Range, within } from "./context";
import { inlinePosition } from "./insert";
import { outerRange, piecesOf } from "./marks";
import { passageOf, regionsIn } from "./spans";
import { restyle } from "./styles";

export interface LinkAtCursor extends Range {
  /** The words, without the marks of their styles. */
  text: string;
  /** Absent if the words are not yet a link. */
  address?: string;
  /** Where a whole link ends, with its address. */
  outer?: Range;
}

/** The link that the cursor is in, or else the selected words. */
export function linkAtCursor(state: EditorState): LinkAtCursor {
  const { main } = state.selection;
  const passages = regionsIn(state, main).map((region) => ({ region, passage: passageOf(state, region) }));
  const span = passages[0]?.passage.spans.find((found) => found.style === "link" && within(main, outerRange(found)));
  const { from, to } = span ?? main;
  const words = passages.map(({ region, passage }) =>
    piecesOf(passage, region)
      .filter((piece) => piece.kind !== "break" && piece.from < to && piece.to > from)
      .reduce((all, piece) => all + (piece.atom === "Escape" ? piece.text.slice(1) : piece.text), ""),
  );
  const text = words.join(" ").trim();
  if (span) {
    const written = /^\]\(\s*(<[^>]*>|\S*?)(?:\s+["'(].*)?\s*\)$/.exec(span.close)?.[1] ?? "";
    const destination = parseAddress(written);
    return {
      from,
      to,
      text,
      address: destination && "url" in destination ? destination.url : written,
      outer: outerRange(span),
    };
  }
  const bare = enclosing(state, "Autolink") ?? enclosing(state, "URL");
  if (!bare || enclosing(state, /^(Image|LinkReference)$/)) return { from, to, text };
  const address = state.sliceDoc(bare.from, bare.to).replace(/^<|>$/g, "");
  return { from: bare.from, to: bare.to, text: "", address, outer: bare };
}

/** An address as people type it, made into one that works and that Markdown reads whole. */
export function writtenAddress(typed: string): string {
  let address = typed.trim();
  if (/^[^\s/:@]+@[^\s/:@]+\.\w+$/.test(address)) address = `mailto:${address}`;
  const isFile = /^[^/]*\.(md|pdf|png|jpe?g|gif|canvas)(#.*)?$/i.test(address);
  if (/^([\p{L}\p{N}-]+\.)+[\p{L}\p{N}]{2,}(:\d+)?([/?#]|$)/u.test(address) && !isFile) address = `https://${address}`;
  if (!parseAddress(address))
    throw new Error("Enter an address such as example.com, https://example.com/page or ann@example.com.");
  return address.replace(/[\s()<>|\\]/g, (char) =>
    /[()]/.test(char) ? `%${char.charCodeAt(0).toString(16)}` : encodeURIComponent(char),
  );
}

export const escapeText = (text: string) => text.replace(/[\\*_~`[\]<$]|==/g, "\\$&");

/** Links the words at the cursor to an address. They keep their styles, unless `text` differs from them. */
export function setLink(text: string, typedAddress: string): StateCommand {
  return command((state) => {
    const old = linkAtCursor(state);
    const title = / +["'].*["'](?=\s*\)$)/.exec(old.outer ? state.sliceDoc(old.to, old.outer.to) : "")?.[0] ?? "";
    const wrap = { style: "link", open: "[", close: `](${writtenAddress(typedAddress)}${title})` } as const;
    if (old.text && text === old.text) {
      const { changes } = restyle(state, old, "link", wrap);
      const all = state.changes(changes);
      return { changes: all, selection: { anchor: all.mapPos((old.outer ?? old).to, 1) } };
    }
    const at = inlinePosition(state);
    const { from, to } = old.outer ?? (old.text ? old : { from: at, to: at });
    if (from === undefined) return null;
    const insert = wrap.open + escapeText(text || typedAddress.trim()) + wrap.close;
    // After "!" the link would be an image.
    const gap = state.sliceDoc(from - 1, from) === "!" ? " " : "";
    return {
      changes: { from, to, insert: gap + insert },
      selection: { anchor: from + gap.length + insert.length },
      userEvent: "input.insert",
    };
  });
}

export const removeLink = command((state) => restyle(state, linkAtCursor(state), "link", null));
