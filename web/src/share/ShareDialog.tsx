import "./share.css";
import { useQuery } from "@tanstack/react-query";
import { Link, Lock, UsersRound } from "lucide-react";
import { useEffect, useState } from "react";
import { allPages, api } from "../api/client";
import { noteQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import { may, mayOpenShare } from "../notes/powers";
import { Button } from "../ui/Button";
import { copyText } from "../ui/Copy";
import { Dialog, showDialog } from "../ui/Dialog";
import { Loaded } from "../ui/Loaded";
import { Notice } from "../ui/Notice";
import { count } from "../ui/words";
import { propose } from "./ActDialog";
import { AddPeople } from "./AddPeople";
import { Grants } from "./Grants";
import { PublicLinks } from "./PublicLinks";
import { changeSharing, Entry } from "./parts";
import { Readers } from "./Readers";
import { PublicFact } from "./WhoReads";

export function showShare(note: Note): void {
  showDialog((close) => <ShareDialog known={note} close={close} />);
}

function useAccess(note: Note) {
  const { id } = note;
  return useQuery({
    queryKey: queryKeys.sharing.access(id),
    async queryFn() {
      const totals = { notes_below: 0, shared_below: 0, public_links: 0 };
      const readers = await allPages(async (query) => {
        const answer = await api.GET("/notes/{id}/access", { params: { path: { id }, query } });
        Object.assign(totals, answer.data);
        return answer;
      });
      return { readers, below: totals.notes_below, sharedBelow: totals.shared_below, publicLinks: totals.public_links };
    },
    enabled: may(note, "share"),
    staleTime: 0,
  });
}

function ShareDialog({ known, close }: { known: Note; close: () => void }) {
  const query = useQuery(noteQuery(known.id));
  const note = query.data ?? known;
  const access = useAccess(note);
  const [listing, setListing] = useState(false);
  const { below = 0, sharedBelow = 0, publicLinks = Number(note.published) } = access.data ?? {};
  const mayShare = may(note, "share");

  // The user can give up their own right to share from here.
  const lost = query.isError || !mayOpenShare(note);
  useEffect(() => {
    if (lost) close();
  }, [lost, close]);

  return (
    <Dialog title={`Share “${note.title}”`} size="medium" onClose={close}>
      <div className="stack share">
        {mayShare && (
          <div className="tabs">
            <button type="button" aria-pressed={!listing} onClick={() => setListing(false)}>
              Sharing
            </button>
            <button type="button" aria-pressed={listing} onClick={() => setListing(true)}>
              Who has access{access.data && ` (${access.data.readers.length})`}
            </button>
          </div>
        )}
        {mayShare && listing ? (
          <>
            <Loaded query={access}>{({ readers }) => <Readers note={note} readers={readers} />}</Loaded>
            {sharedBelow > 0 && (
              <Notice>
                {count(sharedBelow, "note below this one is", "notes below this one are")} shared or published
                separately, so others may have access there.
              </Notice>
            )}
          </>
        ) : (
          <>
            {mayShare && <AddPeople note={note} />}
            {mayShare && <Grants note={note} />}
            <ul className="list share-general" aria-label="General access">
              <Inheritance note={note} />
              {may(note, "publish") ? <PublicLinks note={note} showing={publicLinks} /> : <PublicFact note={note} />}
            </ul>
            <div className="row">
              <p className="grow muted small">
                {below > 0 && `${count(below, "note")} below this one ${below > 1 ? "are" : "is"} shared with it.`}
              </p>
              <Button small icon={Link} onClick={() => copyText(`${location.origin}/notes/${note.id}`, "Link copied")}>
                Copy the note's link
              </Button>
            </div>
          </>
        )}
      </div>
    </Dialog>
  );
}

function Inheritance({ note }: { note: Note }) {
  const { restricted, workspace_name } = note;
  const personal = note.workspace_id === useMe().personal_workspace_id;
  const parent = note.path?.at(-1)?.title;
  // At the top of a personal workspace there is nothing to inherit.
  if (personal && !parent && !restricted) return null;
  const toggle = () =>
    changeSharing(() =>
      propose({
        note,
        act: { do: restricted ? "unrestrict" : "restrict" },
        title: restricted ? "Lift the restriction?" : "Restrict this note?",
        intro: restricted
          ? `Whoever can read what is above “${note.title}” will read it too, now and later.`
          : `“${note.title}” will no longer get readers from above. Those it is shared with keep their access.`,
        action: restricted ? "Lift the restriction" : "Restrict",
      }),
    );
  const open = parent ? `Everyone who can read “${parent}”` : `Everyone in ${workspace_name}`;
  const only = `only those named here${personal ? "" : `, and the admins of ${workspace_name}`}`;
  return (
    <Entry
      icon={restricted ? <Lock /> : <UsersRound />}
      name={restricted ? "Restricted" : open}
      details={[restricted ? only : "with the role that they have there"]}
    >
      {note.role === "admin" && (
        <Button small onClick={toggle}>
          {restricted ? "Lift the restriction" : "Restrict"}
        </Button>
      )}
    </Entry>
  );
}
