import type { Act, Affected, AffectedPerson, Effect, Note } from "../api/schema";
import { Button } from "../ui/Button";
import { Dialog, showDialog } from "../ui/Dialog";
import { Form, SubmitButton } from "../ui/Form";
import { messageOf } from "../ui/Notice";
import { toast } from "../ui/Toast";
import { confirm, type Proposal, preview, propose } from "./ActDialog";
import { EffectSummary } from "./EffectSummary";

type Wording = Omit<Proposal, "note" | "act" | "fields" | "readFields">;

interface Step {
  note: Note;
  act: Act;
}

/** Each list holds only the first people, so the count of the whole may be too low, and is never too high. */
function unite(all: Affected[]): Affected {
  const byId = new Map<string, AffectedPerson>();
  for (const person of all.flatMap(({ people }) => people)) {
    byId.set(person.user_id, { ...person, notes: (person.notes ?? 0) + (byId.get(person.user_id)?.notes ?? 0) });
  }
  const people = [...byId.values()].sort((a, b) => Number(b.is_guest) - Number(a.is_guest));
  const count = Math.max(people.length, ...all.map((affected) => affected.count));
  return { people, count, guests: people.filter(({ is_guest }) => is_guest).length };
}

function combine(effects: Effect[]): Effect {
  const sum = (of: (effect: Effect) => number | undefined) => effects.reduce((n, effect) => n + (of(effect) ?? 0), 0);
  const most = (of: (effect: Effect) => number | undefined) => Math.max(...effects.map((effect) => of(effect) ?? 0));
  const people = (kind: "gains" | "loses" | "raised" | "lowered") => unite(effects.map((effect) => effect[kind]));
  return {
    gains: people("gains"),
    loses: people("loses"),
    raised: people("raised"),
    lowered: people("lowered"),
    keys_gain: most((effect) => effect.keys_gain),
    keys_lose: most((effect) => effect.keys_lose),
    disowned: most((effect) => effect.disowned),
    public: {
      gains: sum((effect) => effect.public.gains),
      loses: sum((effect) => effect.public.loses),
      relinked: sum((effect) => effect.public.relinked),
    },
    along: effects[0]?.along && {
      notes: sum((effect) => effect.along?.notes),
      trashed: sum((effect) => effect.along?.trashed),
      threads: sum((effect) => effect.along?.threads),
    },
    fingerprint: "",
  };
}

function agree({ title, intro, action, danger }: Wording, act: Act, effect: Effect): Promise<boolean> {
  return new Promise((resolve) =>
    showDialog((close) => {
      const answer = (agreed: boolean) => () => {
        close();
        resolve(agreed);
      };
      return (
        <Dialog title={title} size="medium" onClose={answer(false)}>
          <Form onSubmit={answer(true)}>
            {intro && <p>{intro}</p>}
            <EffectSummary act={act} effect={effect} />
            <div className="actions">
              <Button onClick={answer(false)}>Cancel</Button>
              <SubmitButton variant={danger ? "danger" : "primary"}>{action}</SubmitButton>
            </div>
          </Form>
        </Dialog>
      );
    }),
  );
}

/**
 * Like propose, for acts of one kind on several notes, with one question about them all. Nothing is done if the hub
 * would refuse any. It resolves to the notes that were acted on.
 */
export async function proposeAll(steps: Step[], wording: Wording): Promise<Note[]> {
  const [first] = steps;
  if (!first) return [];
  if (steps.length === 1) return (await propose({ ...first, ...wording })) ? [first.note] : [];
  const previewed: (Step & { effect: Effect })[] = [];
  for (const { note, act } of steps) {
    const effect = await preview(note, act).catch((error) => {
      throw new Error(`Nothing was done, because of “${note.title}”. ${messageOf(error)}`);
    });
    previewed.push({ note, act, effect });
  }
  const whole = combine(previewed.map(({ effect }) => effect));
  if ((wording.askIf?.(whole) ?? true) && !(await agree(wording, first.act, whole))) return [];

  const done: Note[] = [];
  for (const { note, act, effect } of previewed) {
    const intro = `What this does to “${note.title}” has changed since it was shown.`;
    try {
      if ((await confirm(note, act, effect)) || (await propose({ ...wording, note, act, intro }))) done.push(note);
    } catch (error) {
      toast(`Stopped at “${note.title}”. ${messageOf(error)}`, { failed: true });
      break;
    }
  }
  return done;
}
