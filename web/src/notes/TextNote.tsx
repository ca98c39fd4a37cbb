import type { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { useQuery } from "@tanstack/react-query";
import { Code, Download } from "lucide-react";
import { useEffect, useState } from "react";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import { findConflicts } from "../editor/conflicts";
import { Editor } from "../editor/Editor";
import { goTo, goToFragment } from "../editor/follow";
import { host, linksChanged } from "../editor/host";
import { Toolbar } from "../editor/Toolbar";
import { showHistory } from "../history/HistoryDialog";
import { bind } from "../saving/bind";
import { download } from "../saving/drafts";
import { enter, newSession, savedOf, unsavedSession } from "../saving/sessions";
import { Frame } from "../shell/Frame";
import { Button } from "../ui/Button";
import { MenuItem, MenuSeparator } from "../ui/Menu";
import { messageOf, Notice } from "../ui/Notice";
import { preference, Store, useStore } from "../ui/store";
import { linksQuery, NoteHost } from "./host";
import { NoteBar } from "./NoteBar";
import { mayEdit, NoteHeader } from "./NoteHeader";
import { Backlinks, Children, Outline } from "./Related";
import { Rescue, SaveStatus } from "./SaveStatus";

const showSource = preference("source", false);

/** A Markdown note: the editor, and what ties it to the hub. */
export function TextNote({ note }: { note: Note }) {
  const me = useMe();
  const [session] = useState(() => unsavedSession(me.id, note.id) ?? newSession(me.id, note));
  const [noteHost] = useState(() => new NoteHost(note));
  // Only the toolbar and the outline follow each keystroke.
  const [live] = useState(() => new Store<EditorState | undefined>(undefined));
  const [view, setView] = useState<EditorView>();
  const source = useStore(showSource);
  const saving = useStore(session.saver.state);
  const links = useQuery(linksQuery(note.id)).data;
  const editable = mayEdit(note);

  useEffect(() => enter(session), [session]);
  useEffect(() => {
    noteHost.note = note;
    session.title = note.title;
    session.saver.receive(savedOf(note));
  }, [note, session, noteHost]);
  useEffect(() => {
    noteHost.onChange = () => view?.dispatch({ effects: linksChanged.of(null) });
    if (links) noteHost.learn(links);
  }, [links, view, noteHost]);
  useEffect(() => {
    const fragment = history.state?.fragment ?? location.hash.slice(1);
    if (view && fragment) goToFragment(view, fragment);
  }, [view]);

  const create = () => ({
    doc: session.saver.doc,
    extensions: [host.of(noteHost), bind(session.saver), EditorView.updateListener.of(({ state }) => live.set(state))],
  });
  const items = (
    <>
      <MenuItem icon={Code} checked={source} onSelect={() => showSource.set(!source)}>
        Show the Markdown
      </MenuItem>
      <MenuItem icon={Download} onSelect={() => download(note.title, session.saver.doc.toString())}>
        Download
      </MenuItem>
      <MenuSeparator />
    </>
  );
  const onHistory = () => session.flush().then(() => showHistory(note.id));
  const status = (editable || saving.kind !== "saved") && <SaveStatus session={session} />;
  const showConflict = () => view && goTo(view, Math.max(0, (findConflicts(view.state.doc)[0]?.from ?? 0) - 1));

  return (
    <Frame
      bar={<NoteBar {...{ note, status, items, onHistory }} />}
      tools={editable && <LiveToolbar view={view} live={live} />}
    >
      <Outline view={view} live={live} />
      <article className="note">
        <NoteHeader note={note} onDone={() => view?.focus()} />
        {saving.kind === "refused" && (
          <Rescue session={session} reason={messageOf(saving.error)} current={savedOf(note)} />
        )}
        {note.conflicted && editable && (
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
        <Editor create={create} onView={setView} readOnly={!editable} source={source} conflicted={note.conflicted} />
        {note.has_children && links && <Children id={note.id} links={links} />}
        <Backlinks id={note.id} />
      </article>
    </Frame>
  );
}

function LiveToolbar({ view, live }: { view?: EditorView; live: Store<EditorState | undefined> }) {
  const state = useStore(live);
  return view && <Toolbar view={view} state={state ?? view.state} />;
}
