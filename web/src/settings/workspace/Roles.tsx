import { useQuery } from "@tanstack/react-query";
import { BadgeCheck, Pencil, Plus, Trash2 } from "lucide-react";
import { api, ok } from "../../api/client";
import { type Role, rolesUpTo } from "../../api/roles";
import type { CustomRole, Workspace } from "../../api/schema";
import { customRolesQuery, type Power, powerMeanings } from "../../roles/choices";
import { roleMeanings } from "../../share/parts";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Checkbox, SelectField, TextField } from "../../ui/Field";
import type { FieldReader } from "../../ui/Form";
import { Loaded } from "../../ui/Loaded";
import { MenuItem } from "../../ui/Menu";
import { Empty, Section } from "../../ui/Page";
import { capitalise, count } from "../../ui/words";
import { Row, RowMenu, Rows } from "../parts";
import { byId, saveSetting } from "../save";

const powers = Object.keys(powerMeanings) as Power[];

export function Roles({ workspace: { id, permissions } }: { workspace: Workspace }) {
  const query = useQuery(customRolesQuery(id));
  const manages = permissions.can_manage_settings;
  const empty = (
    <Empty icon={BadgeCheck} title="No custom roles">
      A Gardener could tidy everybody's pages, or a Publisher put them on the web, without being an admin.
    </Empty>
  );
  return (
    <>
      <Section
        title="Custom roles"
        description="A role below admin, plus some of an admin's powers. No power lets anybody read more."
        actions={
          manages && (
            <Button variant="primary" icon={Plus} onClick={() => askForRole(id)}>
              New role
            </Button>
          )
        }
      >
        <Loaded query={query}>
          {(roles) => (
            <Rows label="Custom roles" empty={empty}>
              {roles.map((role) => (
                <RoleRow key={role.id} role={role} manages={manages} />
              ))}
            </Rows>
          )}
        </Loaded>
      </Section>
      <Section title="Built-in roles" description="Each includes those before it.">
        <ul className="meanings">
          {rolesUpTo("owner").map((role) => (
            <li key={role}>
              <strong>{capitalise(role)}</strong> {roleMeanings[role]}
              {role === "admin" && ", sees restricted notes too, and manages the workspace"}
            </li>
          ))}
        </ul>
      </Section>
    </>
  );
}

function RoleRow({ role, manages }: { role: CustomRole; manages: boolean }) {
  const can = role.powers.map((power) => powerMeanings[power]).join("; ");
  return (
    <Row
      icon={<BadgeCheck />}
      name={role.name}
      facts={[capitalise(role.base), count(role.member_count, "member")]}
      more={can ? `Can also ${can}` : "No powers"}
    >
      {manages && (
        <RowMenu name={role.name}>
          <MenuItem icon={Pencil} onSelect={() => askToEdit(role)}>
            Edit
          </MenuItem>
          <MenuItem icon={Trash2} danger onSelect={() => askToDelete(role)}>
            Delete
          </MenuItem>
        </RowMenu>
      )}
    </Row>
  );
}

function RoleFields({ role }: { role?: CustomRole }) {
  return (
    <>
      <TextField label="Name" name="name" defaultValue={role?.name} maxLength={50} autoComplete="off" required />
      <SelectField label="Based on" name="base" defaultValue={role?.base ?? "editor"}>
        {rolesUpTo("editor").map((base) => (
          <option key={base} value={base}>
            {capitalise(base)}: {roleMeanings[base]}
          </option>
        ))}
      </SelectField>
      <fieldset className="choice-set">
        <legend>Powers</legend>
        {powers.map((power) => (
          <Checkbox
            key={power}
            name={power}
            label={capitalise(power)}
            hint={capitalise(powerMeanings[power])}
            defaultChecked={role?.powers.includes(power)}
          />
        ))}
      </fieldset>
    </>
  );
}

function read(field: FieldReader) {
  return { name: field("name"), base: field("base") as Role, powers: powers.filter(field) };
}

function askForRole(id: string) {
  ask({
    title: "New role",
    body: <RoleFields />,
    action: "Create role",
    onConfirm: (field) => saveSetting(ok(api.POST("/workspaces/{id}/roles", { ...byId(id), body: read(field) }))),
  });
}

const pathOf = ({ workspace_id: id, id: role_id }: CustomRole) => ({ params: { path: { id, role_id } } });

const holders = ({ member_count }: CustomRole) =>
  `${count(member_count, "member")}, and every share, tied group, invite and key that has it`;

function askToEdit(role: CustomRole) {
  ask({
    title: `Edit ${role.name}`,
    body: (
      <>
        <RoleFields role={role} />
        <p className="muted">A change counts at once for {holders(role)}.</p>
      </>
    ),
    action: "Save",
    onConfirm(field) {
      // Only what was changed is sent, so that a new name does not bring back a power that another admin has removed.
      const now = read(field);
      const body = {
        name: now.name === role.name ? undefined : now.name,
        base: now.base === role.base ? undefined : now.base,
        powers: String(now.powers) === String(role.powers) ? undefined : now.powers,
      };
      return saveSetting(ok(api.PATCH("/workspaces/{id}/roles/{role_id}", { ...pathOf(role), body })));
    },
  });
}

function askToDelete(role: CustomRole) {
  ask({
    title: `Delete ${role.name}?`,
    body: `${holders(role)}, keep the ${role.base} role and lose its powers.`,
    action: "Delete",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE("/workspaces/{id}/roles/{role_id}", pathOf(role)))),
  });
}
