import { useMe } from "../api/session";
import { Avatar } from "../ui/Avatar";
import { useStore } from "../ui/store";
import type { LiveText } from "./text";

/** Who else has the note open. */
export function Presence({ live }: { live: LiveText }) {
  const me = useMe();
  const others = useStore(live.peers).filter(({ user_id }) => user_id !== me.id);
  const people = [...new Map(others.map(({ user_id, name }) => [user_id, name]))].sort();
  if (!people.length) return null;
  const label = `Also here: ${people.map(([, name]) => name).join(", ")}`;
  return (
    <span className="presence" role="img" aria-label={label} title={label}>
      {people.slice(0, 4).map(([id, name]) => (
        <Avatar key={id} name={name} />
      ))}
      {people.length > 4 && <span className="muted small">+{people.length - 4}</span>}
    </span>
  );
}
