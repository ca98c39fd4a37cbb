import "./share.css";
import { useQuery } from "@tanstack/react-query";
import { Link, Lock, UsersRound } from "lucide-react";
import { useEffect, useState } from "react";
import { allPages, api, ok } from "../api/client";
import { forNote, noteQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import { atLeast } from "../api/roles";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import { Button } from "../ui/Button";
import { copyText } from "../ui/Copy";
import { Dialog, showDialog } from "../ui/Dialog";
import { Loaded } from "../ui/Loaded";
import { count } from "../ui/words";
import { AddPeople } from "./AddPeople";
import { Grants } from "./Grants";
import { PublicLinks } from "./PublicLinks";
import { changeSharing, Entry } from "./parts";
import { Readers } from "./Readers";

export function showShare(note: Note): void {
  showDialog((close) => <ShareDialog known={note} close={close} />);
}

function useAccess(id: string) {
  return useQuery({
    queryKey: queryKeys.sharing.access(id),
    async queryFn() {
      const totals = { notes_below: 0, public_links: 0 };
      const readers = await allPages(async (query) => {
        const answer = await api.GET("/notes/{id}/access", { params: { path: { id }, query } });
        Object.assign(totals, answer.data);
        return answer;
      });
      return { readers, below: totals.notes_below, publicLinks: totals.public_links };
    },
    staleTime: 0,
  });
}

function ShareDialog({ known, close }: { known: Note; close: () => void }) {
  const query = useQuery(noteQuery(known.id));
  const note = query.data ?? known;
  const access = useAccess(note.id);
  const [listing, setListing] = useState(false);
  const below = access.data?.below ?? 0;

  // The user can give up their own right to share from here.
  const lost = query.isError || !atLeast(note.role, "admin");
  useEffect(() => {
    if (lost) close();
  }, [lost, close]);

  return (
    <Dialog title={`Share “${note.title}”`} size="medium" onClose={close}>
      <div className="stack share">
        <div className="tabs">
          <button type="button" aria-pressed={!listing} onClick={() => setListing(false)}>
            Sharing
          </button>
          <button type="button" aria-pressed={listing} onClick={() => setListing(true)}>
            Who has access{access.data && ` (${access.data.readers.length})`}
          </button>
        </div>
        {listing ? (
          <Loaded query={access}>{({ readers }) => <Readers note={note} readers={readers} />}</Loaded>
        ) : (
          <>
            <AddPeople note={note} />
            <Grants note={note} />
            <ul className="list share-general" aria-label="General access">
              <Inheritance note={note} />
              <PublicLinks note={note} below={below} showing={access.data?.publicLinks ?? 0} />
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
    changeSharing(() => ok(api.PATCH("/notes/{id}", { ...forNote(note.id), body: { restricted: !restricted } })));
  const open = parent ? `Everyone who can read “${parent}”` : `Everyone in ${workspace_name}`;
  const only = `only those named here${personal ? "" : `, and the admins of ${workspace_name}`}`;
  return (
    <Entry
      icon={restricted ? <Lock /> : <UsersRound />}
      name={restricted ? "Restricted" : open}
      details={[restricted ? only : "with the role that they have there"]}
    >
      <Button small onClick={toggle}>
        {restricted ? "Lift the restriction" : "Restrict"}
      </Button>
    </Entry>
  );
}
