import { Crown, Ellipsis } from "lucide-react";
import { useState } from "react";
import { atLeast } from "../api/roles";
import type { Note, Reader } from "../api/schema";
import { Avatar } from "../ui/Avatar";
import { Button, IconButton } from "../ui/Button";
import { Menu, MenuItem } from "../ui/Menu";
import { capitalise } from "../ui/words";
import { propose } from "./ActDialog";
import { changesAccess, someOf } from "./effects";
import { changeSharing, Entry, until, useWorkspaceName } from "./parts";
import { PublicFact, RestrictedFact } from "./WhoReads";

function reason(reader: Reader, workspace: string): string {
  const place = !reader.inherited ? "this note" : reader.note_title ? `“${reader.note_title}”` : "a note above";
  switch (reader.source) {
    case "workspace":
      return `through their role in ${workspace}`;
    case "user_grant":
      return `${place} is shared with them`;
    case "group_grant":
      return `${place} is shared with the group ${reader.group_name}`;
    case "workspace_role_grant":
      return `${place} is shared with members of ${workspace}`;
    case "ownership":
      return `they own ${place}`;
  }
}

/** Everybody who can read a note, and why. */
export function Readers({ note, readers }: { note: Note; readers: Reader[] }) {
  const [shown, setShown] = useState(50);
  const workspace = useWorkspaceName(note);
  const handOver = (owner_id: string, name: string) =>
    changeSharing(() =>
      propose({
        note,
        act: { do: "hand_over", owner_id },
        title: `Make ${name} the owner?`,
        intro: `The owner of “${note.title}” is its admin for as long as they may edit it.`,
        action: "Make owner",
        askIf: changesAccess,
      }),
    );
  return (
    <div className="stack">
      <ul className="list fact-list" aria-label="Who has access">
        <PublicFact note={note} />
        <RestrictedFact note={note} />
        {readers.slice(0, shown).map((reader) => {
          const name = reader.name || reader.username;
          const owns = reader.user_id === note.owner_id;
          const mayOwn =
            note.role === "admin" &&
            !owns &&
            !reader.is_guest &&
            reader.type === "user" &&
            atLeast(reader.role, "editor");
          const kind = reader.is_guest ? " (guest)" : reader.type === "user" ? "" : " (API key)";
          return (
            <Entry
              key={reader.user_id}
              icon={<Avatar name={name} />}
              name={name + kind}
              details={[
                reason(reader, workspace),
                owns && reader.source !== "ownership" && "owns this note",
                reader.role !== "admin" && reader.powers.length > 0 && `may ${someOf(reader.powers)}`,
                until(reader.expires_at),
              ]}
            >
              {mayOwn && (
                <Menu trigger={<IconButton icon={Ellipsis} label={`More for ${name}`} />}>
                  <MenuItem icon={Crown} onSelect={() => handOver(reader.user_id, name)}>
                    Make owner of this note
                  </MenuItem>
                </Menu>
              )}
              <span className="muted">{capitalise(reader.role)}</span>
            </Entry>
          );
        })}
      </ul>
      {readers.length > shown && <Button onClick={() => setShown(shown * 4)}>Show more</Button>}
    </div>
  );
}
