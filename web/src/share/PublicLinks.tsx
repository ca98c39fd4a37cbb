import { useQuery } from "@tanstack/react-query";
import { Globe, X } from "lucide-react";
import { allPages, api, ok } from "../api/client";
import { forNote } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Note, PublicLink } from "../api/schema";
import { Button, IconButton } from "../ui/Button";
import { copyText } from "../ui/Copy";
import { ask } from "../ui/Dialog";
import { TextField } from "../ui/Field";
import { count } from "../ui/words";
import { dayOf, Entry, endOfDay, refreshSharing, until } from "./parts";

interface PublicLinksProps {
  note: Note;
  below: number;
  /** How many links show the note, those of notes above it included. */
  showing: number;
}

export function PublicLinks({ note, below, showing }: PublicLinksProps) {
  const { id } = note;
  const links = useQuery({
    queryKey: queryKeys.sharing.publicLinks(id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/public-links", { params: { path: { id }, query } })),
  }).data;

  const publish = () =>
    ask({
      title: "Create a public link",
      body: (
        <>
          <p>
            Anybody who has the link can read “{note.title}”{below > 0 && ` and the ${count(below, "note")} below it`},
            without an account.
          </p>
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
      action: "Create the link",
      async onConfirm(field) {
        const body = { password: field("password") || undefined, expires_at: endOfDay(field("day")) };
        await ok(api.POST("/notes/{id}/public-links", { ...forNote(id), body }));
        await refreshSharing();
      },
    });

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
            details={[link.has_password && "needs a password", until(link.expires_at)]}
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
