import { navigate } from "wouter/use-browser-location";
import { api, ok, queryClient, refresh } from "../api/client";
import { fileUrl, tagsQuery, uploadFile } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import { atLeast } from "../api/roles";
import { checkRoom } from "../api/room";
import type { Note, Resolved } from "../api/schema";
import { hubQuery } from "../api/session";
import { workspacesQuery } from "../api/workspaces";
import type { EditorHost, Resolution } from "../editor/host";
import { tagHref } from "../lists/Tags";
import { ask } from "../ui/Dialog";
import { attempt, toast } from "../ui/Toast";
import { canAddTo, createNote } from "./actions";
import { findNotes, findParts, linkToNote } from "./linking";

/** Connects the editor of one note to the hub, which alone knows where a link leads. */
export class NoteHost implements EditorHost {
  onChange = () => {};
  #known = new Map<string, Resolved>();
  #uploading = new Set<string>();

  constructor(public note: Note) {}

  setLinks(links: Resolved[]): void {
    // The links are fetched again after each save, and drawing a long note anew is felt while typing.
    const isNews = links.some((link) => JSON.stringify(link) !== JSON.stringify(this.#known.get(link.target)));
    for (const link of links) this.#known.set(link.target, link);
    if (isNews) this.onChange();
  }

  resolve(target: string): Resolution {
    if (this.#uploading.has(target)) return { status: "uploading" };
    const link = target ? this.#known.get(target) : { note_id: this.note.id, kind: this.note.kind };
    if (!link?.note_id) return { status: link ? "missing" : "unknown" };
    return {
      status: "found",
      id: link.note_id,
      kind: link.kind,
      href: `/notes/${link.note_id}`,
      fileUrl: link.kind === "file" ? fileUrl(link.note_id) : undefined,
    };
  }

  #resolveOnHub(target: string): Promise<Resolved> {
    return ok(api.GET("/notes/{id}/resolve", { params: { path: { id: this.note.id }, query: { target } } }));
  }

  open(target: string, fragment: string): void {
    void attempt(async () => {
      const id = this.#known.get(target)?.note_id ?? (await this.#resolveOnHub(target)).note_id;
      if (id) navigate(`/notes/${id}${fragment && `#${encodeURIComponent(fragment)}`}`);
      else this.#offerToCreate(target.replace(/\.md$/, "").split("/").at(-1) || target);
    });
  }

  #offerToCreate(title: string) {
    const { id, parent_id, workspace_id, role } = this.note;
    if (!canAddTo(this.note)) return toast(`“${title}” does not exist, or is not shared with you`);
    const workspace = queryClient.getQueryData(workspacesQuery.queryKey)?.find((other) => other.id === workspace_id);
    // Beside this note if the user's workspace role allows that; inside it is always allowed.
    const beside = workspace && atLeast(workspace.role, "editor") && atLeast(role, "editor") && !this.note.restricted;
    ask({
      title: `Create “${title}”?`,
      body: `You can read no note of that name. The new one goes ${beside ? "beside" : "inside"} this note.`,
      action: "Create",
      onConfirm: () => createNote(beside ? (parent_id ? { parent_id } : { workspace_id }) : { parent_id: id }, title),
    });
  }

  navigate(path: string): void {
    navigate(path);
  }

  openTag(tag: string): void {
    navigate(tagHref(tag));
  }

  findNotes(title: string) {
    return findNotes(this.note, title);
  }

  async findParts(target: string) {
    const finding = async () => {
      const id = target ? (await this.#resolveOnHub(target)).note_id : this.note.id;
      return id ? findParts(id) : [];
    };
    return finding().catch(() => []);
  }

  linkToNote(id: string, fragment: string) {
    return linkToNote(this.note, id, fragment);
  }

  async findTags() {
    return (await queryClient.fetchQuery(tagsQuery).catch(() => [])).map(({ name }) => name);
  }

  async findPeople(q: string) {
    const { id } = this.note;
    const query = { q, limit: 8, internal: false };
    const queryFn = () => ok(api.GET("/notes/{id}/people", { params: { path: { id }, query } }));
    const found = await queryClient.fetchQuery({ queryKey: queryKeys.mentions(id, query), queryFn }).catch(() => null);
    // The hub leaves out whoever asks, since nobody mentions themselves.
    const me = queryClient.getQueryData(hubQuery.queryKey)?.user;
    const isMe = me && `${me.name} ${me.username}`.toLowerCase().includes(q.toLowerCase());
    return [...(isMe ? [me] : []), ...(found?.items ?? [])];
  }

  /** The file becomes a child of the note, so that whoever can read the note can see it. */
  async attach(file: File) {
    if (!canAddTo(this.note)) throw new Error("Only an editor can add a file to this note");
    // This comes before the embed is written, which takes the place of the selected text.
    await checkRoom({ parent_id: this.note.id, size: file.size });
    const name = await this.#freeName(file.name.replace(/[#|[\]^/]/g, "-") || "file");
    this.#uploading.add(name);
    let stored = false;
    const upload = attempt(async () => {
      const { id } = await uploadFile(file, name, { parent_id: this.note.id });
      this.#known.set(name, { target: name, note_id: id, kind: "file" });
      stored = true;
    });
    const finish = () => {
      this.#uploading.delete(name);
      this.onChange();
      void refresh(queryKeys.notes.all, queryKeys.note.all);
      return stored;
    };
    return { name, stored: upload.then(finish) };
  }

  /** Returns a name that no link resolves to yet, so that existing links keep their file. */
  async #freeName(wanted: string): Promise<string> {
    if (!this.#uploading.has(wanted) && !(await this.#resolveOnHub(wanted)).note_id) return wanted;
    const mark = crypto.getRandomValues(new Uint32Array(1))[0]?.toString(36);
    return wanted.replace(/(\.[^.]*)?$/, ` ${mark}$1`);
  }
}
