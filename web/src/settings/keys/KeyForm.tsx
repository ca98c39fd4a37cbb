import { keepPreviousData, useQueries, useQuery } from "@tanstack/react-query";
import { X } from "lucide-react";
import { useState } from "react";
import { api, ok } from "../../api/client";
import { noteQuery, titleQuery } from "../../api/notes";
import { type Role, rolesUpTo } from "../../api/roles";
import type { ApiKey } from "../../api/schema";
import { workspacesQuery } from "../../api/workspaces";
import { asGiven, customRolesQuery, roleBody, roleValue } from "../../roles/choices";
import { RoleOptions } from "../../roles/RolePicker";
import { NoteChoice } from "../../search/NoteChoice";
import { dayOf, endOfDay } from "../../share/parts";
import { IconButton } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Checkbox, SelectField, TextField } from "../../ui/Field";
import type { FieldReader } from "../../ui/Form";
import { usePicker } from "../../ui/Picker";
import { useDebounced } from "../../ui/useDebounced";
import { NameFields, readNameFields } from "../NameFields";
import { showToCopy } from "../parts";
import { byId, saveSetting } from "../save";

type Scope = ApiKey["scopes"][number];

const scopes: [Scope, string][] = [
  ["notes:read", "Read and search notes"],
  ["notes:write", "Create, change and delete notes"],
  ["workspace:read", "See members and invites"],
  ["workspace:manage", "Manage members, invites and sharing"],
];

export function askForKey(workspaceId: string | undefined): void {
  ask({
    title: "New API key",
    body: <KeyFields workspaceId={workspaceId} />,
    action: "Create key",
    async onConfirm(field) {
      const body = { ...read(field), workspace_id: workspaceId };
      showKey(await saveSetting(ok(api.POST("/api-keys", { body }))));
    },
  });
}

export function askToEdit(key: ApiKey): void {
  ask({
    title: `Edit ${key.name}`,
    body: <KeyFields workspaceId={key.workspace_id} apiKey={key} />,
    action: "Save",
    onConfirm(field) {
      // Only what was changed is sent, so that a stale form does not lift a limit that another admin has set since.
      const { scopes, role, custom_role_id, folder_id = "", expires_at = "", ...names } = read(field);
      const body = {
        ...names,
        ...(String(scopes.toSorted()) !== String(key.scopes) && { scopes }),
        ...(field("role") !== (key.custom_role_id ?? key.role ?? "") &&
          (custom_role_id ? { custom_role_id } : { role: role ?? ("" as const) })),
        ...(folder_id !== (key.folder_id ?? "") && { folder_id }),
        ...(field("expiry") !== (key.expires_at ? dayOf(key.expires_at) : "") && { expires_at }),
      };
      return saveSetting(ok(api.PATCH("/api-keys/{id}", { ...byId(key.id), body })));
    },
  });
}

export function showKey({ key = "" }: ApiKey): void {
  const advice = (
    <>
      Copy it now: it is shown only this once. Send it with each request as <code>Authorization: Bearer …</code>
    </>
  );
  showToCopy({ title: "Your new key", what: "the key", value: key, advice });
}

function read(field: FieldReader) {
  const chosen = scopes.map(([scope]) => scope).filter(field);
  if (!chosen.length) throw new Error("Choose at least one scope");
  const typed = field("unpicked").trim();
  if (typed) throw new Error(`Pick “${typed}” from the list to limit the key to it, or clear that field`);
  const { role, custom_role_id } = roleBody(field("role"));
  return {
    ...readNameFields(field),
    scopes: chosen,
    role: role as Exclude<Role, "owner"> | undefined,
    custom_role_id,
    folder_id: field("folder") || undefined,
    expires_at: endOfDay(field("expiry")),
  };
}

function KeyFields({ workspaceId, apiKey: key }: { workspaceId?: string; apiKey?: ApiKey }) {
  const lastDay = key?.expires_at && dayOf(key.expires_at);
  return (
    <>
      <NameFields of={key} />
      <fieldset className="choice-set">
        <legend>Scopes</legend>
        {scopes.map(([scope, meaning]) => (
          <Checkbox
            key={scope}
            name={scope}
            label={scope}
            hint={meaning}
            defaultChecked={(key?.scopes ?? ["notes:read"]).includes(scope)}
          />
        ))}
      </fieldset>
      <div className="fields">
        <RoleLimit workspaceId={workspaceId} apiKey={key} />
        <TextField label="Last day" name="expiry" type="date" defaultValue={lastDay} />
      </div>
      <FolderField workspaceId={workspaceId} initial={key?.folder_id ?? ""} />
    </>
  );
}

/** A personal key can take a custom role from any of its holder's workspaces. */
function RoleLimit({ workspaceId, apiKey: key }: { workspaceId?: string; apiKey?: ApiKey }) {
  const own = useQuery(workspacesQuery).data?.map(({ id }) => id) ?? [];
  const custom = useQueries({ queries: (workspaceId ? [workspaceId] : own).map(customRolesQuery) });
  const kept = key?.role && { ...key, role: key.role };
  const [value, setValue] = useState(kept ? roleValue(kept) : "");
  const choices = [
    ...rolesUpTo("admin").map((role) => ({ role })),
    ...custom.flatMap(({ data = [] }) => data.map(asGiven)),
  ];
  return (
    <SelectField label="Highest role" name="role" value={value} onChange={({ target }) => setValue(target.value)}>
      <option value="">{workspaceId ? "As its scopes need" : "Same as mine"}</option>
      <RoleOptions choices={choices} kept={kept} />
    </SelectField>
  );
}

function FolderField({ workspaceId, initial }: { workspaceId?: string; initial: string }) {
  const [id, setId] = useState(initial);
  const [text, setText] = useState("");
  const wanted = useDebounced(text.trim());
  const folder = useQuery({ ...noteQuery(id), enabled: !!id });
  const found = useQuery({
    ...titleQuery(wanted, { workspace_id: workspaceId, limit: 5 }),
    enabled: !!wanted,
    placeholderData: keepPreviousData,
  });
  const choices = (text.trim() ? (found.data ?? []) : []).map((note) => ({
    key: note.id,
    content: <NoteChoice note={note} />,
    pick() {
      setId(note.id);
      setText("");
    },
  }));
  const label = "Limit to a folder";
  const stale = wanted !== text.trim() || found.isFetching;
  const { input, list } = usePicker({ label, text, onText: setText, choices, stale });
  return (
    <div className="field">
      <span className="label">{label}</span>
      <input type="hidden" name="folder" value={id} />
      {id ? (
        <div className="picked input row">
          <span className="grow truncate">{folder.error ? "A folder that you cannot see" : folder.data?.title}</span>
          <IconButton icon={X} label="Lift the limit" onClick={() => setId("")} />
        </div>
      ) : (
        // Text that was typed but not picked looks like a limit without being one, so read() refuses it.
        <input className="input" name="unpicked" placeholder="Optional: find a folder or note" {...input} />
      )}
      {list}
    </div>
  );
}
