import { useQuery } from "@tanstack/react-query";
import { Globe, X } from "lucide-react";
import { allPages, api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Note, PublicLink } from "../api/schema";
import { Button, IconButton } from "../ui/Button";
import { copyText } from "../ui/Copy";
import { ask } from "../ui/Dialog";
import { TextField } from "../ui/Field";
import { formatDate } from "../ui/Time";
import { propose } from "./ActDialog";
import { changeSharing, dayOf, Entry, endOfDay, refreshSharing, until } from "./parts";

/** `showing` counts the links that show the note, those of notes above it included, as far as that is known. */
export function PublicLinks({ note, showing }: { note: Note; showing: number }) {
  const { id } = note;
  const links = useQuery({
    queryKey: queryKeys.sharing.publicLinks(id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/public-links", { params: { path: { id }, query } })),
  }).data;

  const below = note.kind === "file" ? "" : ", the notes below it, and whatever is added there later";
  const publish = () =>
    changeSharing(() =>
      propose({
        note,
        act: { do: "publish" },
        title: "Create a public link",
        intro: `It shows “${note.title}”${below}.`,
        fields: (
          <>
            <TextField
              label="Password (optional)"
              name="password"
              type="password"
              autoComplete="new-password"
              minLength={8}
            />
            <TextField label="Last day (optional)" name="day" type="date" min={dayOf(Date.now())} />
          </>
        ),
        readFields: (field) => ({
          link: { password: field("password") || undefined, expires_at: endOfDay(field("day")) },
        }),
        action: "Create the link",
      }),
    );

  const unpublish = (link: PublicLink) =>
    ask({
      title: "Delete this public link?",
      body: "It stops working at once. A new link will have another address.",
      action: "Delete the link",
      danger: true,
      onConfirm: () =>
        ok(api.DELETE("/notes/{id}/public-links/{link_id}", { params: { path: { id, link_id: link.id } } })).then(
          refreshSharing,
        ),
    });

  if (!links) return null;
  const fromAbove = showing > links.length ? "a public link on a note above shows this one too" : "";
  return (
    <>
      <Entry
        icon={<Globe />}
        name="Public link"
        details={[fromAbove || (links.length ? "anybody who has a link can read" : "not published")]}
      >
        <Button small onClick={publish}>
          {links.length ? "Add a link" : "Publish"}
        </Button>
      </Entry>
      {links.map((link) => {
        const url = `${new URL(link.url, location.origin)}`;
        return (
          <Entry
            key={link.id}
            icon={<span />}
            name={
              <a href={url} target="_blank" rel="noreferrer">
                {url}
              </a>
            }
            details={[
              link.has_password && "needs a password",
              until(link.expires_at),
              link.last_used_at ? `last used ${formatDate(link.last_used_at)}` : "not used yet",
            ]}
          >
            <Button small aria-label="Copy the public link" onClick={() => copyText(url, "Link copied")}>
              Copy
            </Button>
            <IconButton icon={X} label="Delete the public link" onClick={() => unpublish(link)} />
          </Entry>
        );
      })}
    </>
  );
}
