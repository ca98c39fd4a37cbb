import { Globe, type LucideIcon, Mail, UserRound, UsersRound } from "lucide-react";
import type { ReactNode } from "react";
import type { Remains as Found, Note, Remainder } from "../api/schema";
import { Fact, useWorkspaceName } from "./parts";

function describe({ kind, group_name }: Remainder, workspace: string): [LucideIcon, string] {
  switch (kind) {
    case "grant":
      return [UserRound, "Shared with them"];
    case "public_link":
      return [Globe, "A public link that they made"];
    case "sent_invite":
      return [Mail, "An invite that they sent"];
    case "invite":
      return [Mail, "An invite to them"];
    case "group":
      return [UsersRound, group_name ? `Through the group ${group_name}` : "Through a group"];
    case "managed_group":
      return [UsersRound, `Shared with ${group_name ?? "a group"}, which they manage and can add themselves to`];
    case "members":
      return [UsersRound, `Shared with members of ${workspace}`];
    case "workspace":
      return [UsersRound, `Through their role in ${workspace}`];
    case "above":
      return [UserRound, "A note above is shared with them"];
  }
}

function Items({ note, heading, items }: { note: Note; heading: string; items: Remainder[] }) {
  const workspace = useWorkspaceName(note);
  if (!items.length) return null;
  return (
    <section>
      <h3 className="facts-heading">{heading}</h3>
      <ul className="list fact-list" aria-label={heading}>
        {items.map((item) => {
          const [icon, text] = describe(item, workspace);
          return (
            <Fact
              key={item.id ?? `${item.note_id} ${text}`}
              icon={icon}
              tone={item.ends ? "neutral" : "warning"}
              name={item.note_title}
            >
              {text}
              {item.role && `, as ${item.role}`}
            </Fact>
          );
        })}
      </ul>
    </section>
  );
}

/** What somebody who is removed from a note has below it. The children offer to end that too. */
export function Remains({ note, remains, children }: { note: Note; remains: Found; children: ReactNode }) {
  const { items, partial } = remains;
  return (
    <>
      {items.some(({ id }) => id) && children}
      <Items note={note} heading="This also ends" items={items.filter(({ ends }) => ends)} />
      <Items note={note} heading="This remains" items={items.filter(({ ends }) => !ends)} />
      {partial && (
        <p className="muted small">
          This covers only the notes that you can read. An admin of the workspace can check any others.
        </p>
      )}
    </>
  );
}
