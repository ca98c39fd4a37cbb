import { navigate } from "wouter/use-browser-location";
import { api, ok, queryClient, refresh } from "../api/client";
import { forNote, levelQuery } from "../api/notes";
import { reorder, reordered } from "../api/order";
import { queryKeys } from "../api/queryKeys";
import type { Destination, Note } from "../api/schema";
import { signedInUser } from "../saving/sender";
import { changesAccess, without } from "../share/effects";
import { proposeAll } from "../share/proposeAll";
import { attempt, toast } from "../ui/Toast";
import { count } from "../ui/words";
import { type Parent, type Place, reveal } from "./actions";
import { offerToRelink } from "./linking";

/** A place among the notes of a level: in front of one of them, or last. */
export interface Position {
  beforeId?: string;
}

const nameOf = (notes: Note[]) => (notes.length === 1 ? `“${notes[0]?.title}”` : count(notes.length, "note"));
const withContents = (notes: Note[]) => `${nameOf(notes)} and everything inside ${notes.length > 1 ? "them" : "it"}`;

const only = ({ parent_id, workspace_id }: Parent): Parent => (parent_id ? { parent_id } : { workspace_id });
const isAt = (note: Note, place: Parent) =>
  note.parent_id === place.parent_id && note.workspace_id === place.workspace_id;
const levelAt = (place: Parent) => levelQuery(place.parent_id ? only(place) : { ...only(place), top: true });
const refreshTree = () => refresh(queryKeys.notes.all, queryKeys.note.all, queryKeys.links.all);

function nextId(level: Note[] | undefined, id: string): string | undefined {
  const at = level?.findIndex((note) => note.id === id) ?? -1;
  return at < 0 ? undefined : level?.[at + 1]?.id;
}

/** Moves notes to their places. If that changes anybody's access, or their workspace, the user is asked first. */
async function relocate(
  notes: Note[],
  placeOf: (note: Note) => Destination,
  label: string,
  leaves = false,
): Promise<Note[]> {
  if (!notes.length) return [];
  await reordered();
  return proposeAll(
    notes.map((note) => ({ note, act: { do: "move", to: placeOf(note) } })),
    {
      title: leaves ? "Move to another workspace?" : "Move, and change who has access?",
      intro: `${withContents(notes)} will go to ${label}.`,
      action: "Move",
      askIf: (effect) => leaves || changesAccess(effect),
    },
  );
}

/** Moves notes to a place and, with a position, puts them side by side there. Resolves to whether any has moved. */
export async function moveNotes(notes: Note[], place: Place, position?: Position): Promise<boolean> {
  const arriving = notes.filter((note) => !isAt(note, place));
  const leaves = arriving.some((note) => note.workspace_id !== place.workspace_id);
  const levels = new Map(notes.map((note) => [note.id, queryClient.getQueryData<Note[]>(levelAt(note).queryKey)]));
  let moved: Note[] = [];
  await attempt(async () => {
    const arrived = await relocate(
      arriving,
      () => ({ ...only(place), before_id: position?.beforeId }),
      place.label,
      leaves,
    );
    if (arriving.length && !arrived.length) return;
    moved = notes.filter((note) => arrived.includes(note) || (position && !arriving.includes(note)));
    if (position) await Promise.all(moved.map((note) => reorder(note.id, place, position.beforeId)));
    if (!arrived.length) return;
    await reveal(place);
    // A move to another workspace drops the grants to members, so moving back would not undo it.
    const undo = { label: "Undo", run: () => moveBack(moved, arrived, levels) };
    toast(`Moved ${nameOf(moved)} to ${place.label}`, { action: leaves ? undefined : undo });
    void offerToRelink(arrived, "moved");
  });
  return moved.length > 0;
}

/** `levels` holds, for each note, its siblings as they were before the move. */
async function moveBack(moved: Note[], arrived: Note[], levels: Map<string, Note[] | undefined>) {
  const back = await relocate(arrived, only, arrived.length > 1 ? "where they were" : "where it was");
  if (!back.length) return;
  for (const note of moved.toReversed()) {
    const before = levels.get(note.id);
    if (!before || (arrived.includes(note) && !back.includes(note))) continue;
    // A level that nobody has ordered is right by itself, and stays one that sorts by title.
    const now = await queryClient.fetchQuery({ ...levelAt(note), staleTime: 0 });
    const wanted = nextId(before, note.id);
    const isThere = !wanted || now.some(({ id }) => id === wanted);
    if (isThere && nextId(now, note.id) !== wanted) await reorder(note.id, note, wanted);
  }
  await refreshTree();
  toast(`Moved ${nameOf(back)} back`);
}

/** Takes notes out of the trash. If that brings back public pages, the user is asked first. */
export function restoreNotes(notes: Note[]): Promise<void> {
  return attempt(async () => {
    const restored = await proposeAll(
      notes.map((note) => ({ note, act: { do: "restore" } })),
      {
        title: "Restore, and publish again?",
        intro: `A public link still reaches ${nameOf(notes)}, or notes that come back with ${notes.length > 1 ? "them" : "it"}.`,
        action: "Restore",
        askIf: changesAccess,
      },
    );
    if (!restored.length) return;
    await refreshTree();
    toast(`Restored ${nameOf(restored)}`);
  });
}

/** Moves notes to the trash. If anybody else reads them, the user is asked first. */
export function trashNotes(notes: Note[]): Promise<void> {
  return attempt(async () => {
    const trashed = await proposeAll(
      notes.map((note) => ({ note, act: { do: "trash" } })),
      {
        title: "Move to the trash?",
        intro:
          `${withContents(notes)} will leave everybody's tree and folders. ` +
          "They can be read in the trash, and restored, for 30 days.",
        action: "Move to the trash",
        danger: true,
        askIf: (effect) => changesAccess({ ...effect, loses: without(effect.loses, signedInUser()) }),
      },
    );
    if (!trashed.length) return;
    void refreshTree();
    toast(`Moved ${nameOf(trashed)} to the trash`, { action: { label: "Undo", run: () => restoreNotes(trashed) } });
  });
}

/** Copies a note with all inside it, by default to the place after it, and opens the copy. */
export async function copyNote(note: Note, to: Parent = {}): Promise<Note> {
  const copy = await ok(api.POST("/notes/{id}/duplicate", { ...forNote(note.id), body: to }));
  void reveal(copy);
  navigate(`/notes/${copy.id}`);
  if (copy.restricted) toast("The copy is restricted, since the original is. Share it to let others read it.");
  return copy;
}

export function setFavorite(note: Note, favorite: boolean): Promise<void> {
  return attempt(async () => {
    const route = "/notes/{id}/favorite";
    await ok(favorite ? api.PUT(route, forNote(note.id)) : api.DELETE(route, forNote(note.id)));
    await refresh(queryKeys.notes.all, queryKeys.note.one(note.id));
  });
}
