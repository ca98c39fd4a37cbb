// What the editor asks of the hub in order to write a link that leads to exactly one note.
import { api, ok, queryClient } from "../api/client";
import { forNote, titleQuery } from "../api/notes";
import type { Note, Resolved } from "../api/schema";
import { hubQuery } from "../api/session";
import type { LinkChoice, PartChoice } from "../editor/host";
import { decode } from "../editor/links";
import { linkToPart, partName } from "../editor/linkText";
import { fetchHtml } from "../render/embed";
import { parseMarkup } from "../render/markup";
import { describePlace } from "../search/NoteChoice";
import { toast } from "../ui/Toast";
import { count } from "../ui/words";

async function targetsFor(from: Note, to: string[]): Promise<Resolved[]> {
  if (!to.length) return [];
  const params = { path: { id: from.id }, query: { to } };
  const querySerializer = { array: { style: "form", explode: false } } as const;
  return (await ok(api.GET("/notes/{id}/link-targets", { params, querySerializer }))).items;
}

/** The notes that a link could mean. Those of the same workspace come first, as they do for a link. */
export async function findNotes(from: Note, typed: string): Promise<LinkChoice[]> {
  const found = await queryClient.fetchQuery(titleQuery(typed, { limit: 30 })).catch(() => []);
  const isFar = (note: Note) => Number(note.workspace_id !== from.workspace_id);
  const notes = found.filter(({ id }) => id !== from.id).sort((a, b) => isFar(a) - isFar(b));
  const ids = notes.map(({ id }) => id);
  // Without the hub, the title is the best guess.
  const targets = await targetsFor(from, ids).catch(() => []);
  const personal = queryClient.getQueryData(hubQuery.queryKey)?.user?.personal_workspace_id;
  return notes.map((note) => ({
    title: note.title,
    target: targets.find(({ note_id }) => note_id === note.id)?.target ?? note.title,
    detail: describePlace(note, personal),
  }));
}

/** The headings of a note, and those of its blocks that have an id. */
export async function findParts(noteId: string): Promise<PartChoice[]> {
  const page = parseMarkup(await fetchHtml(noteId));
  for (const number of page.querySelectorAll(".footnote-ref")) number.remove();
  return [...page.querySelectorAll(":is(h1, h2, h3, h4, h5, h6)[id], [id^='^']")].map((part) => ({
    id: part.id,
    text: (part.textContent || part.nextElementSibling?.textContent || "").replace(/\s+/g, " ").trim(),
    level: Number(part.tagName[1]) || 0,
  }));
}

/** The Markdown for a link to the note at a pasted address, if the user may read it. */
export async function linkToNote(from: Note, id: string, fragment: string): Promise<string | undefined> {
  const [to] = await targetsFor(from, [id]).catch(() => []);
  if (!to) return undefined;
  const wanted = decode(fragment);
  const parts = wanted ? await findParts(id).catch(() => []) : [];
  const part = parts.find((choice) => choice.id === wanted);
  const choice = { title: to.title ?? "", target: id === from.id && wanted ? "" : to.target };
  return linkToPart(choice, part ? partName(part, parts) : wanted);
}

/** Links keep working here whatever becomes of their notes. Other programs that read the files need the new names. */
export async function offerToRelink(notes: Note[], change: "renamed" | "moved"): Promise<void> {
  const relink = async (dry_run: boolean) => {
    let updated = 0;
    for (const { id } of notes) {
      const params = { ...forNote(id).params, query: { tree: change === "moved", dry_run } };
      updated += (await ok(api.POST("/notes/{id}/relink", { params }))).updated;
    }
    return updated;
  };
  const outdated = await relink(true).catch(() => 0);
  if (!outdated) return;
  const run = async () => toast(`Updated the links in ${count(await relink(false), "note")}`);
  const message = {
    renamed: `${count(outdated, "note links", "notes link")} here by the old title.`,
    moved: `Links in ${count(outdated, "note")} still work here, but name the old place in synced folders.`,
  };
  toast(message[change], { action: { label: "Update links", run } });
}
