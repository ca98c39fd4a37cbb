import { Check, CloudOff, TriangleAlert } from "lucide-react";
import { navigate } from "wouter/use-browser-location";
import { api, ok, refresh } from "../api/client";
import { useMe } from "../api/session";
import { download } from "../saving/drafts";
import type { Saved } from "../saving/saver";
import type { Session } from "../saving/sessions";
import { Button } from "../ui/Button";
import { ask } from "../ui/Dialog";
import { Notice } from "../ui/Notice";
import { useStore } from "../ui/store";
import { attempt } from "../ui/Toast";

const states = {
  saved: [Check, "Saved"],
  saving: [undefined, "Saving…"],
  waiting: [CloudOff, "Offline, kept on this device"],
  refused: [TriangleAlert, "Not saved"],
} as const;

export function SaveStatus({ session }: { session: Session }) {
  const { kind } = useStore(session.saver.state);
  const [Icon, text] = states[kind];
  // Screen readers hear of trouble, and not of every save.
  const routine = kind === "saved" || kind === "saving";
  return (
    <span
      className={`save-status row small ${routine ? "muted" : "tone-warning"}`}
      aria-live={routine ? "off" : "polite"}
    >
      {Icon && <Icon />}
      <span className="truncate">{text}</span>
    </span>
  );
}

interface RescueProps {
  session: Session;
  reason: string;
  /** The hub's text, if the user may still read it. */
  current?: Saved;
}

/** Offers ways to keep text that the hub will not take. It stays on this device until the user picks one. */
export function Rescue({ session, reason, current = { version: 0, body: "" } }: RescueProps) {
  const me = useMe();
  const { saver, title } = session;
  useStore(saver.state);
  if (!saver.dirty) return null;

  async function keepAsNote() {
    const body = { title: `${title.slice(0, 480)} (my copy)`, body: saver.doc.toString() };
    const copy = await ok(api.POST("/notes", { body }));
    saver.discard(current);
    void refresh("notes");
    navigate(`/notes/${copy.id}`);
  }

  const discard = () =>
    ask({
      title: "Discard your changes?",
      body: "They exist only on this device, and cannot be brought back.",
      action: "Discard",
      danger: true,
      onConfirm: () => saver.discard(current),
    });
  const actions = (
    <div className="row wrap">
      {me.personal_workspace_id && (
        <Button small onClick={() => attempt(keepAsNote)}>
          Keep as my own note
        </Button>
      )}
      <Button small onClick={() => download(title, saver.doc.toString())}>
        Download
      </Button>
      <Button small onClick={discard}>
        Discard
      </Button>
    </div>
  );
  return (
    <Notice tone="danger" action={actions}>
      <strong>Your changes are not saved.</strong> {reason}
    </Notice>
  );
}
