import "./note.css";
import { useQuery } from "@tanstack/react-query";
import { FileQuestion } from "lucide-react";
import { useEffect } from "react";
import { Link } from "wouter";
import { hasStatus } from "../api/client";
import { fileUrl, noteQuery } from "../api/notes";
import { useMe } from "../api/session";
import { AskForAccess } from "../inbox/AskForAccess";
import { cacheNote } from "../offline/cache";
import { Drawn } from "../render/Drawn";
import { drawEmbed } from "../render/embed";
import { mediaKind } from "../render/media";
import { UnsentSuggestion } from "../review/Suggesting";
import { draftsResumed } from "../saving/recovery";
import { unsavedSession } from "../saving/sessions";
import { Frame } from "../shell/Frame";
import { setExpanded } from "../tree/useRows";
import { Loaded, Loading } from "../ui/Loaded";
import { Empty, useTitle } from "../ui/Page";
import { useStore } from "../ui/store";
import { FileView } from "./FileView";
import { FolderBody } from "./Inside";
import { NoteBar } from "./NoteBar";
import { NoteHeader } from "./NoteHeader";
import { Backlinks } from "./Related";
import { RefusedChanges } from "./SaveStatus";
import { TextNote } from "./TextNote";

export default function NotePage({ id }: { id: string }) {
  const query = useQuery({ ...noteQuery(id), staleTime: 0 });
  const note = query.data;
  // Text left unsaved by an earlier visit must be known before the editor starts from the hub's.
  const isReady = useStore(draftsResumed);

  const ancestors = note && [note.workspace_id, ...(note.path ?? []).map((step) => step.id)].join();
  useEffect(() => {
    if (ancestors) setExpanded(ancestors.split(","), true);
  }, [ancestors]);

  useEffect(() => {
    if (note?.kind === "note") cacheNote(note);
  }, [note]);

  if (!isReady) return <Loading />;
  if (hasStatus(query.error, 400, 403, 404)) return <Unavailable id={id} />;
  if (note?.kind === "note") return <TextNote note={note} />;
  return (
    <Frame bar={note && <NoteBar note={note} />}>
      <article className="note">
        <Loaded query={query}>
          {(note) => (
            <>
              <NoteHeader note={note} />
              <RefusedChanges noteId={id} />
              {note.kind === "file" && mediaKind(note.title) === "canvas" && (
                <Drawn draw={() => drawEmbed(id)} inputs={[id]} />
              )}
              {note.kind === "file" ? (
                <FileView name={note.title} src={`${fileUrl(id)}?v=${note.version}`} size={note.size} />
              ) : (
                <FolderBody note={note} />
              )}
              <Backlinks id={id} />
            </>
          )}
        </Loaded>
      </article>
    </Frame>
  );
}

function Unavailable({ id }: { id: string }) {
  const session = unsavedSession(useMe().id, id);
  useTitle("Note not available");
  useEffect(() => session?.live.resume(), [session]);
  return (
    <Frame>
      <div className="note">
        <RefusedChanges noteId={id} />
        <UnsentSuggestion noteId={id} reason="You can no longer open this note." />
        <Empty
          icon={FileQuestion}
          title="This note is not available"
          actions={<Link href="/">Go to recent notes</Link>}
        >
          It may have been deleted, or it is not shared with you.
        </Empty>
        <AskForAccess key={id} noteId={id} />
      </div>
    </Frame>
  );
}
