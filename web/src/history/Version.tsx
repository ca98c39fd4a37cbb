import { useQuery } from "@tanstack/react-query";
import { RotateCcw, Undo2 } from "lucide-react";
import { useState } from "react";
import { api, ok } from "../api/client";
import { noteQuery, noteSaved } from "../api/notes";
import { atLeast } from "../api/roles";
import type { Revision } from "../api/schema";
import { Button } from "../ui/Button";
import { attempt, toast } from "../ui/Toast";
import { Diff } from "./Diff";
import { wordChange } from "./entries";

/** A revision, and the one that it is compared with. */
export interface Step {
  revision: Revision;
  before: Revision | undefined;
}

interface VersionProps {
  id: string;
  step: Step;
  newest: Revision;
  close: () => void;
}

const views = ["What changed", "Compared with now", "Whole text"] as const;

/** One step of a note's history, with buttons that restore the text before or after it. */
export function Version({ id, step: { revision, before }, newest, close }: VersionProps) {
  const [view, setView] = useState<(typeof views)[number]>("What changed");
  const note = useQuery(noteQuery(id)).data;
  const mayEdit = note && atLeast(note.role, "editor") && !note.trashed_at;
  const isCurrent = revision.hash === newest.hash;
  const mayUndo = before && before.hash !== newest.hash && wordChange(before, revision).removed > 0;
  const text = revision.body ?? "";

  async function restore({ version }: Revision) {
    noteSaved(await ok(api.POST("/notes/{id}/revisions/{version}/restore", { params: { path: { id, version } } })));
    close();
    toast("Restored. The text that it replaced is still in the history.");
  }

  return (
    <div className="history-version">
      <div className="tabs">
        {views.map((name) => (
          <button key={name} type="button" aria-pressed={name === view} onClick={() => setView(name)}>
            {name}
          </button>
        ))}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: lets the keyboard scroll the text */}
      <section key={`${revision.version} ${view}`} aria-label="Text of this version" tabIndex={0}>
        {before && before.title !== revision.title && (
          <p className="muted">
            Renamed from “{before.title}” to “{revision.title}”.
          </p>
        )}
        {view === "What changed" && <Diff before={before?.body ?? ""} after={text} />}
        {view === "Compared with now" && <Diff before={newest.body ?? ""} after={text} />}
        {view === "Whole text" && <div className="diff">{text}</div>}
      </section>
      {mayEdit && (mayUndo || !isCurrent) && (
        <div className="history-actions row wrap">
          {mayUndo && (
            <Button
              variant={isCurrent ? "primary" : undefined}
              icon={Undo2}
              onClick={() => attempt(() => restore(before))}
            >
              Restore the text before this
            </Button>
          )}
          {!isCurrent && (
            <Button variant="primary" icon={RotateCcw} onClick={() => attempt(() => restore(revision))}>
              Restore this version
            </Button>
          )}
        </div>
      )}
    </div>
  );
}
