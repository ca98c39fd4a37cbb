import { expect, test } from "vitest";
import type { Note } from "../api/schema";
import { flatten } from "./rows";

const note = (id: string, more: Partial<Note> = {}) => ({ id, title: id, kind: "note", version: 1, ...more }) as Note;

function shown(levels: Record<string, Note[]>) {
  const rows = flatten([{ id: "top", label: "top" }], () => true, new Map(Object.entries(levels)));
  return rows.map(({ key, expanded }) => key + (expanded ? "/" : ""));
}

test("a moved note shows only at its new place while the old level is still being fetched", () => {
  const folder = note("folder", { kind: "folder", has_children: true });
  expect(shown({ top: [folder, note("moved")], folder: [note("moved", { version: 2 })] })).toEqual([
    "top/",
    "top_folder/",
    "top_folder_moved",
  ]);
});

test("files are rows in a folder, and not in a note", () => {
  const file = (id: string) => note(id, { kind: "file" });
  const top = [
    note("folder", { kind: "folder", has_children: true }),
    note("parent", { has_children: true }),
    note("leaf", { has_children: true, attachments_only: true }),
  ];
  expect(shown({ top, folder: [file("a")], parent: [file("b"), note("child")], leaf: [file("c")] })).toEqual([
    "top/",
    "top_folder/",
    "top_folder_a",
    "top_parent/",
    "top_parent_child",
    "top_leaf",
  ]);
});
