import "./share.css";
import { type ReactNode, useRef, useState } from "react";
import { api, hasCode, ok } from "../api/client";
import { forNote } from "../api/notes";
import type { Act, Effect, Note } from "../api/schema";
import { Button } from "../ui/Button";
import { Dialog, showDialog } from "../ui/Dialog";
import { Checkbox } from "../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../ui/Form";
import { attempt } from "../ui/Toast";
import { EffectSummary } from "./EffectSummary";
import { Gaps } from "./Gaps";
import { Remains } from "./Remains";

/** An act that changes who reads a note, and how to ask about it. */
export interface Proposal {
  note: Note;
  act: Act;
  title: string;
  /** The label of the button that confirms. */
  action: string;
  danger?: boolean;
  intro?: ReactNode;
  /** Whether an effect is worth asking about. Without this, the user is always asked. */
  askIf?: (effect: Effect) => boolean;
  /** Fields that do not change the effect, and what they add to the act. */
  fields?: ReactNode;
  readFields?: (field: FieldReader) => Partial<Act>;
}

export const preview = (note: Note, act: Act) =>
  ok(api.POST("/notes/{id}/preview", { ...forNote(note.id), body: act }));

/** Does the act and returns true, unless its effect is no longer the one given. */
export async function confirm(note: Note, act: Act, { fingerprint }: Effect): Promise<boolean> {
  try {
    await ok(api.POST("/notes/{id}/confirm", { ...forNote(note.id), body: { ...act, fingerprint } }));
    return true;
  } catch (error) {
    if (hasCode(error, "effect_changed")) return false;
    throw error;
  }
}

/** Shows who gains and who loses by an act, and does it if the user agrees. Resolves to whether it was done. */
export async function propose(proposal: Proposal): Promise<boolean> {
  const { note, act, askIf } = proposal;
  let effect = await preview(note, act);
  if (askIf && !askIf(effect)) {
    if (await confirm(note, act, effect)) return true;
    effect = await preview(note, act);
  }
  return new Promise((resolve) => {
    showDialog((close) => {
      const finish = (done: boolean) => {
        close();
        resolve(done);
      };
      return <ActDialog proposal={proposal} first={effect} finish={finish} />;
    });
  });
}

interface ActDialogProps {
  proposal: Proposal;
  first: Effect;
  finish: (done: boolean) => void;
}

/** The effect on screen changes only when the user does something, so what they confirm is what they have seen. */
function ActDialog({ proposal, first, finish }: ActDialogProps) {
  const { note, title, action, danger, intro, fields, readFields } = proposal;
  const [{ act, effect }, setShown] = useState({ act: proposal.act, effect: first });
  const [everything, setEverything] = useState(act.everything ?? false);
  const latest = useRef(0);

  async function look(next: Act) {
    const request = ++latest.current;
    const found = await preview(note, next);
    if (request === latest.current) setShown({ act: next, effect: found });
  }

  async function submit(field: FieldReader) {
    const isShown = everything === (act.everything ?? false);
    if (isShown && (await confirm(note, { ...act, ...readFields?.(field) }, effect))) return finish(true);
    await look({ ...act, everything });
    throw new Error("What this does has changed since it was shown. Nothing was done. Read it again, and confirm");
  }

  function chooseEverything(checked: boolean) {
    setEverything(checked);
    void attempt(() => look({ ...act, everything: checked }));
  }

  return (
    <Dialog title={title} size="medium" onClose={() => finish(false)}>
      <Form onSubmit={submit}>
        {intro && <p>{intro}</p>}
        <EffectSummary act={act} effect={effect} />
        {effect.gaps && <Gaps gaps={effect.gaps} />}
        {effect.remains && (
          <Remains note={note} remains={effect.remains}>
            <Checkbox
              label="End what they have below this note too"
              checked={everything}
              onChange={(event) => chooseEverything(event.target.checked)}
            />
          </Remains>
        )}
        {fields}
        <div className="actions">
          <Button onClick={() => finish(false)}>Cancel</Button>
          <SubmitButton variant={danger ? "danger" : "primary"}>{action}</SubmitButton>
        </div>
      </Form>
    </Dialog>
  );
}
