import { api, ok } from "../../api/client";
import { ask } from "../../ui/Dialog";
import { saveSetting } from "../save";

interface Share {
  id: string;
  note_id: string;
  title: string;
  /** Absent for a share with the workspace's members. */
  name?: string;
  user_id?: string;
}

export function askToEndShare({ id: grant_id, note_id: id, title, name, user_id }: Share): void {
  const others = name ? `Everybody in ${name}` : "Every member whom it covers";
  ask({
    title: `End this share of ${title}?`,
    body: `${user_id ? name : others} then has only what comes from the workspace, a note above or another share. That may be nothing, or more if this share held them to a lower role.`,
    action: "End share",
    danger: true,
    onConfirm: () =>
      saveSetting(ok(api.DELETE("/notes/{id}/grants/{grant_id}", { params: { path: { id, grant_id } } }))),
  });
}
