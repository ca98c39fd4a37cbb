import type { EditorState, Extension, Text } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { useQuery } from "@tanstack/react-query";
import { Code, FilePenLine, History, MessageSquare } from "lucide-react";
import { useEffect, useState } from "react";
import { linksQuery } from "../api/notes";
import { atLeast } from "../api/roles";
import type { Note, Suggestion } from "../api/schema";
import { useMe } from "../api/session";
import { findConflicts } from "../editor/conflicts";
import { Editor } from "../editor/Editor";
import { host, linksChanged } from "../editor/host";
import { goTo } from "../editor/jump";
import { AddFirstProperty } from "../editor/properties/AddFirstProperty";
import { Toolbar } from "../editor/Toolbar";
import { showHistory } from "../history/HistoryDialog";
import { bind } from "../live/bind";
import { Presence } from "../live/Presence";
import { ReviewPanel } from "../review/ReviewPanel";
import { SuggestingBar, UnsentProposalNotice, useProposal } from "../review/Suggesting";
import { useReview } from "../review/useReview";
import { registerSession, Session, unsavedSession } from "../saving/sessions";
import { Frame } from "../shell/Frame";
import { Button } from "../ui/Button";
import { MenuItem, MenuSeparator } from "../ui/Menu";
import { Notice } from "../ui/Notice";
import { Store, useStore } from "../ui/store";
import { NoteHost } from "./host";
import { Inside } from "./Inside";
import { NoteBar } from "./NoteBar";
import { mayEdit, NoteHeader } from "./NoteHeader";
import { Outline } from "./Outline";
import { Backlinks } from "./Related";
import { ReadingItems, useReadingKeys } from "./readingTools";
import { RefusedChanges, SaveStatus } from "./SaveStatus";
import { useArrival } from "./useArrival";
import { ModeToggle, useMode } from "./useMode";

/** The note's editing session, and the note with the role and state from its socket, which are newer than a fetch. */
function useSession(fetched: Note) {
  const me = useMe();
  const [session] = useState(() => unsavedSession(me.id, fetched.id) ?? new Session(me.id, fetched.id, fetched));
  const liveState = useStore(session.live.note);
  const note = liveState ? { ...fetched, role: liveState.role, conflicted: liveState.conflicted } : fetched;
  const editable = mayEdit(note);
  session.title = note.title;

  useEffect(() => registerSession(session), [session]);
  useEffect(() => {
    // Text that was refused gets another try when the right to edit comes back.
    if (editable) session.live.resume();
  }, [editable, session]);
  return { session, note, editable };
}

function useHost(note: Note, view: EditorView | undefined) {
  const [noteHost] = useState(() => new NoteHost(note));
  const links = useQuery(linksQuery(note.id)).data;
  noteHost.note = note;
  useEffect(() => {
    noteHost.onChange = () => view?.dispatch({ effects: linksChanged.of(null) });
    if (links) noteHost.setLinks(links);
  }, [links, view, noteHost]);
  return noteHost;
}

/** A Markdown note: the editor on the live text or on a suggestion, with its header, toolbar and panels. */
export function TextNote({ note: fetched }: { note: Note }) {
  const { session, note, editable } = useSession(fetched);
  const { live } = session;
  const [liveView, setLiveView] = useState<EditorView>();
  const [proposalView, setProposalView] = useState<EditorView>();
  const { proposal, start, end } = useProposal(note.id);
  const maySuggest = atLeast(note.role, "suggester") && !note.trashed_at;
  const view = proposal ? proposalView : liveView;
  const noteHost = useHost(note, view);
  const review = useReview(note, live, liveView);
  // Only the toolbar and the outline follow each keystroke.
  const [typing] = useState(() => new Store<EditorState | undefined>(undefined));
  const mode = useMode(note, editable, liveView, live.replica.doc);
  const page = { note, view, live: proposal ? undefined : live };
  useArrival(note.id, liveView, live);
  useReadingKeys(page, editable && !proposal ? mode.toggle : undefined);

  const withHost = ({ doc, extensions }: { doc: Text; extensions: Extension }) => ({
    doc,
    extensions: [extensions, host.of(noteHost), EditorView.updateListener.of(({ state }) => typing.set(state))],
  });
  const suggest = async (amending?: Suggestion) => {
    await live.flush();
    const { version, confirmed } = live.replica;
    start(
      note.title,
      amending ? { version: amending.base_version, body: amending.base_body } : { version, body: `${confirmed}` },
      amending,
    );
  };
  const onHistory = () => live.flush().then(() => showHistory(note.id));
  const showConflict = () => {
    if (mode.reading) mode.toggle();
    if (view) goTo(view, Math.max(0, (findConflicts(view.state.doc)[0]?.from ?? 0) - 1));
  };

  const items = (
    <>
      {maySuggest && !proposal && (
        <MenuItem icon={FilePenLine} onSelect={() => suggest()}>
          Suggest a change
        </MenuItem>
      )}
      <MenuItem icon={History} onSelect={onHistory}>
        History
      </MenuItem>
      <MenuItem icon={Code} checked={mode.source} onSelect={mode.toggleSource}>
        Show the Markdown
      </MenuItem>
      <ReadingItems {...page} />
      <MenuSeparator />
    </>
  );
  const status = (
    <>
      <Presence live={live} />
      {editable && !proposal && <SaveStatus session={session} />}
      {editable && !proposal && <ModeToggle mode={mode} />}
      {maySuggest && !editable && !proposal && (
        <Button small icon={FilePenLine} onClick={() => suggest()}>
          Suggest
        </Button>
      )}
      <Button
        small
        variant="ghost"
        icon={MessageSquare}
        className="review-toggle"
        aria-label={`Comments (${review.count} open)`}
        title="Comments"
        aria-expanded={review.open}
        onClick={review.toggle}
      >
        {review.count || ""}
      </Button>
    </>
  );
  const endProposal = (sent?: Suggestion) => {
    end();
    if (sent) review.reveal(sent.id);
  };

  return (
    <Frame
      bar={<NoteBar {...{ note, status, items, onHistory }} text={() => `${live.replica.doc}`} />}
      tools={
        (proposal ? maySuggest : editable && !mode.reading) &&
        view && <Toolbar view={view} onUpdate={typing.subscribe} />
      }
      side={review.open && <ReviewPanel note={note} review={review} onEditSuggestion={suggest} />}
    >
      {view && <Outline view={view} onUpdate={typing.subscribe} />}
      <article className="note">
        <NoteHeader note={note} onDone={() => view?.focus()}>
          {editable && !mode.reading && !mode.source && view && (
            <AddFirstProperty view={view} onUpdate={typing.subscribe} />
          )}
        </NoteHeader>
        <RefusedChanges noteId={note.id} />
        {proposal && maySuggest && <SuggestingBar proposal={proposal} onEnd={endProposal} />}
        {proposal && !maySuggest && (
          <UnsentProposalNotice proposal={proposal} reason="You can no longer suggest changes here." onEnd={end} />
        )}
        {note.conflicted && editable && !proposal && (
          <Notice
            tone="warning"
            action={
              <Button small onClick={showConflict}>
                Show
              </Button>
            }
          >
            Two edits overlapped, and both were kept. Choose which version stays.
          </Notice>
        )}
        {proposal && (
          <Editor
            key={proposal.draft.suggestionId}
            create={() => withHost(proposal.editor())}
            onView={setProposalView}
            readOnly={!maySuggest}
            reading={false}
            source={mode.source}
            conflicted={false}
          />
        )}
        <div hidden={!!proposal}>
          <Editor
            create={() => withHost({ doc: live.replica.doc, extensions: [bind(live), review.extension] })}
            onView={setLiveView}
            readOnly={!editable}
            reading={mode.reading}
            source={mode.source}
            conflicted={note.conflicted}
          />
        </div>
        <Inside note={note} />
        <Backlinks id={note.id} />
      </article>
    </Frame>
  );
}
