import type { EditorState } from "@codemirror/state";
import type { Span } from "../comments";
import { slug } from "../links";
import { hiddenComments } from "../preview/hidden";
import { landmarks, perState } from "./landmarks";
import { isCovered } from "./spans";

export interface Heading extends Span {
  level: number;
  text: string;
  /** Made from its Markdown, as the hub makes it. */
  slug: string;
  /** Whether it is in a list or a quote. */
  nested: boolean;
}

/** The headings that a reader sees. */
export const headings = perState((state): Heading[] => {
  const hidden = state.field(hiddenComments);
  return landmarks(state, "heading").filter(({ from, to }) => !isCovered(hidden, from, to));
});

/** The id that the hub's HTML gives each heading. The second and later ones of a name are numbered. */
export function headingIds(state: EditorState): string[] {
  const uses = new Map<string, number>();
  return headings(state).map(({ slug: id }) => {
    const earlier = uses.get(id) ?? 0;
    uses.set(id, earlier + 1);
    return earlier ? `${id}-${earlier}` : id;
  });
}

/** Obsidian writes a space for each sign that a link cannot hold, so names are compared by their letters and digits. */
const loosely = (name: string) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "") || name.trim();

function named(among: Heading[], name: string): Heading | undefined {
  const withText = (form: (text: string) => string) => among.find(({ text }) => form(text) === form(name));
  const exactly = (text: string) => text.trim().toLowerCase();
  return withText(exactly) ?? among.find((heading) => heading.slug && heading.slug === slug(name)) ?? withText(loosely);
}

function under(all: Heading[], parent: Heading): Heading[] {
  const rest = all.slice(all.indexOf(parent) + 1);
  const end = rest.findIndex(({ level }) => level <= parent.level);
  return end < 0 ? rest : rest.slice(0, end);
}

/** The heading that a link names by its id, by its text, or by a path such as "Plan#Risks". */
export function findHeading(state: EditorState, fragment: string): Heading | undefined {
  const all = headings(state);
  const ids = headingIds(state);
  let found: Heading | undefined;
  for (const name of fragment.split("#").filter(Boolean)) {
    const among = found ? under(all, found) : all;
    const byId = all[ids.indexOf(name)];
    found = byId && among.includes(byId) ? byId : named(among, name);
    if (!found) break;
  }
  return found ?? named(all, fragment);
}
