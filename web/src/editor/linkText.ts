import type { LinkChoice, PartChoice } from "./host";
import { linkTo } from "./links";

/** Writes a link to a note, and perhaps to a heading or a block in it. */
export function linkToPart({ title, target }: LinkChoice, part = "", embed = false): string {
  const plain = linkTo(target, embed);
  if (!plain.endsWith("]]")) return part ? plain.replace(/\)$/, () => `#${escapePart(part)})`) : plain;
  // The end of an id tells twins apart, and means nothing to a reader.
  const alias = target && !target.endsWith(title) && !embed && !part ? `|${title}` : "";
  return `${plain.slice(0, -2)}${part && `#${part}`}${alias}]]`;
}

const escapePart = (part: string) => encodeURIComponent(part).replaceAll("(", "%28").replaceAll(")", "%29");

/** A link cannot hold these signs, so a heading's name has spaces in their place, as in Obsidian. */
const nameOf = ({ text }: PartChoice) =>
  text
    .replace(/[#|^[\]\\]|%%/g, " ")
    .replace(/\s+/g, " ")
    .trim();

/** What follows the "#" in a link to a part. A heading that repeats is named with the one above it, or by its id. */
export function partName(part: PartChoice, all: PartChoice[]): string {
  if (!part.level) return part.id;
  const before = all.slice(0, all.indexOf(part)).filter(({ level }) => level);
  const isFirst = (heading: PartChoice, among: PartChoice[]) =>
    !among.some((other) => nameOf(other).toLowerCase() === nameOf(heading).toLowerCase());
  if (isFirst(part, before)) return nameOf(part) || part.id;
  const at = before.findLastIndex(({ level }) => level < part.level);
  const parent = before[at];
  const isClear = parent && isFirst(parent, before.slice(0, at)) && isFirst(part, before.slice(at + 1));
  return isClear ? `${nameOf(parent)}#${nameOf(part)}` : part.id;
}
