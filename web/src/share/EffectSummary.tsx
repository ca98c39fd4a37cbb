import { ArrowDown, ArrowUp, Crown, Globe, GlobeLock, History, KeyRound, UserMinus, UserPlus } from "lucide-react";
import type { Act, Affected, Along, Effect } from "../api/schema";
import { useMe } from "../api/session";
import { count } from "../ui/words";
import { changesAccess, namesOf, someOf, without } from "./effects";
import { Fact } from "./parts";

/** "3 notes" if all these people gain or lose as many, and otherwise "notes". */
function notesOf({ people }: Affected): string {
  const [first = 0, ...others] = people.map(({ notes }) => notes);
  return others.every((notes) => notes === first) ? count(first, "note") : "notes";
}

function whatGoesAlong({ threads, trashed }: Along): string {
  const more = [
    threads ? count(threads, "comment thread") : "",
    trashed ? `${count(trashed, "note")} below it in the trash` : "",
  ];
  return someOf(["every earlier version", ...more.filter(Boolean)]);
}

/** Says who gains and who loses by an act. */
export function EffectSummary({ act, effect }: { act: Act; effect: Effect }) {
  const me = useMe().id;
  const { gains, raised, lowered, along, keys_gain, keys_lose, disowned = 0 } = effect;
  const { loses: unpublished, relinked } = effect.public;
  // A link reaches the files that no page uses, but does not show them.
  const published = effect.public.gains && Math.max(1, effect.public.gains - (effect.gaps?.unused_files.count ?? 0));
  const trashing = act.do === "trash";
  const loses = trashing ? without(effect.loses, me) : effect.loses;
  const people = (affected: Affected) => count(affected.count, "person", "people");
  if (!changesAccess(effect)) return <p className="muted">Nobody's access changes.</p>;
  return (
    <ul className="list fact-list" aria-label="What changes">
      {published > 0 && (
        <Fact icon={Globe} tone="warning" name={`${count(published, "note becomes", "notes become")} public`}>
          Anybody who has the link can read {published > 1 ? "them" : "it"}, without an account.
        </Fact>
      )}
      {relinked > 0 && (
        <Fact icon={Globe} tone="warning" name={`Another public link reaches ${count(relinked, "note")}`}>
          Whoever has that link can read {relinked > 1 ? "them" : "it"} too.
        </Fact>
      )}
      {unpublished > 0 && (
        <Fact icon={GlobeLock} name={`${count(unpublished, "note stops", "notes stop")} being public`} />
      )}
      {gains.count > 0 && (
        <Fact icon={UserPlus} tone="warning" name={`${people(gains)} will be able to read ${notesOf(gains)}`}>
          {namesOf(gains, me)}
        </Fact>
      )}
      {gains.count > 0 && along && (
        <Fact icon={History} name="The history goes along">
          They also get {whatGoesAlong(along)}.
          {gains.guests > 0 && along.threads > 0 && " Guests see no internal thread."}
        </Fact>
      )}
      {loses.count > 0 && (
        <Fact icon={UserMinus} tone="danger" name={`${people(loses)} will lose ${notesOf(loses)}`}>
          {namesOf(loses, me)}
        </Fact>
      )}
      {lowered.count > 0 && (
        <Fact icon={ArrowDown} tone="danger" name={`${people(lowered)} will have a lower role`}>
          {namesOf(lowered, me)}
        </Fact>
      )}
      {raised.count > 0 && (
        <Fact icon={ArrowUp} tone="warning" name={`${people(raised)} will have a higher role`}>
          {namesOf(raised, me)}
        </Fact>
      )}
      {keys_gain > 0 && <Fact icon={KeyRound} name={`${count(keys_gain, "API key")} will be able to read it`} />}
      {keys_lose > 0 && <Fact icon={KeyRound} name={`${count(keys_lose, "API key")} will no longer read it`} />}
      {disowned > 0 && (
        <Fact icon={Crown} tone="danger" name={`You will no longer own ${count(disowned, "note")} at the destination`}>
          Owning them would make you an admin of this one, so they go to the owner of the workspace.
        </Fact>
      )}
    </ul>
  );
}
