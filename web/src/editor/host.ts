import { type EditorState, Facet, StateEffect } from "@codemirror/state";

export type Resolution =
  | { status: "found"; id: string; kind?: string; href: string; fileUrl?: string }
  | { status: "missing" | "unknown" | "uploading" };

/** A note that a link could lead to, with the target that leads to it and to none of its namesakes. */
export interface LinkChoice {
  title: string;
  target: string;
  detail?: string;
}

/** A heading, or with level 0 a block. Its id is the one that the hub's HTML gives it. */
export interface PartChoice {
  id: string;
  text: string;
  level: number;
}

/** What the editor needs from the app around it. The editor itself never talks to the hub. */
export interface EditorHost {
  /** Answers at once from what it knows; an empty target is the note itself. It sends linksChanged later. */
  resolve(target: string): Resolution;
  open(target: string, fragment: string): void;
  openTag(tag: string): void;
  /** Goes to a page of the app. */
  navigate(path: string): void;
  findNotes(title: string): Promise<LinkChoice[]>;
  /** The headings and named blocks of the note that a target leads to. */
  findParts(target: string): Promise<PartChoice[]>;
  findTags(): Promise<string[]>;
  /** Picks the name to embed the file by, and starts to store it. */
  attach(file: File): Promise<{ name: string; stored: Promise<boolean> }>;
  /** The Markdown for a link to a note whose address was pasted, if the user may read that note. */
  linkToNote?(id: string, fragment: string): Promise<string | undefined>;
  /** The people who can be named in this note, by the start of a name. */
  findPeople?(name: string): Promise<{ name: string; username: string }[]>;
}

export const host = Facet.define<EditorHost>();

export function hostOf(state: EditorState): EditorHost {
  const [found] = state.facet(host);
  if (!found) throw new Error("The editor has no host");
  return found;
}

export const linksChanged = StateEffect.define();
