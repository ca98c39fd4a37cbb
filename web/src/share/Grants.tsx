import { useQuery } from "@tanstack/react-query";
import { CalendarClock, Ellipsis, Mail, Send, X } from "lucide-react";
import { allPages, api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Grant, Invite, Note } from "../api/schema";
import { useMe } from "../api/session";
import { type Given, roleBody, roleName, roleValue } from "../roles/choices";
import { RolePicker } from "../roles/RolePicker";
import { Avatar } from "../ui/Avatar";
import { IconButton } from "../ui/Button";
import { ask } from "../ui/Dialog";
import { TextField } from "../ui/Field";
import { Loaded } from "../ui/Loaded";
import { Menu, MenuItem } from "../ui/Menu";
import { toast } from "../ui/Toast";
import { propose } from "./ActDialog";
import { changeSharing, dayOf, Entry, endOfDay, mayGive, offerOn, refreshSharing, until } from "./parts";
import { membersName } from "./recipients";

/** Whom this note itself is shared with, and who has been invited to it. */
export function Grants({ note }: { note: Note }) {
  const path = { id: note.id };
  const grants = useQuery({
    queryKey: queryKeys.sharing.grants(note.id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/grants", { params: { path, query } })),
  });
  const invites = useQuery({
    queryKey: queryKeys.sharing.invites(note.id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/invites", { params: { path, query } })),
  });
  const pending = invites.data?.filter(({ status }) => status === "pending") ?? [];
  return (
    <Loaded query={grants}>
      {(list) =>
        list.length + pending.length > 0 && (
          <ul className="list" aria-label="Shared with">
            {list.map((grant) => (
              <GrantEntry key={grant.id} note={note} grant={grant} />
            ))}
            {pending.map((invite) => (
              <InviteEntry key={invite.id} note={note} invite={invite} />
            ))}
          </ul>
        )
      }
    </Loaded>
  );
}

function GrantEntry({ note, grant }: { note: Note; grant: Grant }) {
  const { user_id, group_id, workspace_role, expires_at } = grant;
  const name = workspace_role ? membersName(workspace_role, note.workspace_name) : grant.name || grant.username || "";
  const me = useMe().id;
  const mayChange = note.role === "admin" || (user_id !== me && mayGive(note, grant));
  // If another admin has changed the grant since it was shown, the hub refuses.
  const seen = { grant_id: grant.id, grant_updated_at: grant.updated_at };
  const replace = (role: Given, end: string | undefined) =>
    propose({
      note,
      act: {
        do: "share",
        grant: { user_id, group_id, workspace_role, ...roleBody(roleValue(role)), expires_at: end },
        ...seen,
      },
      title: "Lower this role?",
      action: "Lower the role",
      danger: true,
      // Lowering one other person is just what the user chose.
      askIf: ({ lowered }) => lowered.count > 0 && (!user_id || user_id === me),
    });
  const remove = () =>
    propose({
      note,
      act: { do: "unshare", everything: true, ...seen },
      title: `Remove ${name}?`,
      intro: `“${note.title}” will no longer be shared with them.`,
      action: "Remove",
      danger: true,
    });
  const askForExpiry = () =>
    ask({
      title: `When does access end for ${name}?`,
      body: (
        <TextField
          label="Last day"
          hint="Leave it empty for no end."
          type="date"
          name="day"
          min={dayOf(Date.now())}
          defaultValue={expires_at && dayOf(expires_at)}
        />
      ),
      action: "Save",
      onConfirm: (field) => replace(grant, endOfDay(field("day"))).finally(refreshSharing),
    });
  return (
    <Entry
      icon={<Avatar name={name} square={!user_id} />}
      name={name}
      details={[
        group_id && "group",
        grant.is_guest && "guest",
        grant.username && `@${grant.username}`,
        until(expires_at),
      ]}
    >
      {mayChange ? (
        <>
          <RolePicker
            label={`Role of ${name}`}
            value={grant}
            {...offerOn(note, grant.is_guest)}
            onChange={(to) => changeSharing(() => replace(to, expires_at))}
          />
          <Menu trigger={<IconButton icon={Ellipsis} label={`More for ${name}`} />}>
            <MenuItem icon={CalendarClock} onSelect={askForExpiry}>
              Set an end date
            </MenuItem>
            <MenuItem icon={X} danger onSelect={() => changeSharing(remove)}>
              Remove access
            </MenuItem>
          </Menu>
        </>
      ) : (
        <span className="muted">{roleName(grant)}</span>
      )}
    </Entry>
  );
}

function InviteEntry({ note, invite }: { note: Note; invite: Invite }) {
  const params = { path: { id: note.id, invite_id: invite.id } };
  async function resend() {
    await ok(api.POST("/notes/{id}/invites/{invite_id}/resend", { params }));
    toast(`Sent again to ${invite.email}`);
  }
  return (
    <Entry icon={<Mail />} name={invite.email} details={["invited, not yet accepted", until(invite.access_expires_at)]}>
      <span className="muted">{roleName(invite)}</span>
      {mayGive(note, { role: "viewer", ...invite }) && (
        <Menu trigger={<IconButton icon={Ellipsis} label={`More for ${invite.email}`} />}>
          <MenuItem icon={Send} onSelect={() => changeSharing(resend)}>
            Send again
          </MenuItem>
          <MenuItem
            icon={X}
            danger
            onSelect={() => changeSharing(() => ok(api.DELETE("/notes/{id}/invites/{invite_id}", { params })))}
          >
            Withdraw the invite
          </MenuItem>
        </Menu>
      )}
    </Entry>
  );
}
