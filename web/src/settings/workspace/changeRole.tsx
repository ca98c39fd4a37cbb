import { useQuery } from "@tanstack/react-query";
import { api, ok } from "../../api/client";
import type { Member, Workspace } from "../../api/schema";
import { covers, type Given, roleBody, roleName, roleValue } from "../../roles/choices";
import { ask } from "../../ui/Dialog";
import { Notice } from "../../ui/Notice";
import { attempt } from "../../ui/Toast";
import { count } from "../../ui/words";
import { saveSetting } from "../save";
import { isInvite, stakeQuery } from "./stake";

/** Asks first if the member loses something, or becomes an admin. */
export function changeRole(workspace: Workspace, member: Member, chosen: Given): void {
  const { user_id, name } = member;
  const params = { path: { id: workspace.id, user_id } };
  const body = { ...roleBody(roleValue(chosen)), previous: roleValue(member) };
  const save = () =>
    saveSetting(
      ok(api.PATCH("/workspaces/{id}/members/{user_id}", { params, body })),
      `${name} is now ${chosen.custom_role_name ?? chosen.role}`,
    );
  if (chosen.role === "admin") {
    const final = workspace.role === "admin" ? " Only the owner can then change that, or remove them." : "";
    ask({
      title: `Make ${name} an admin?`,
      body: `They will read every note here, the restricted ones too, and manage the workspace.${final}`,
      action: "Make admin",
      onConfirm: save,
    });
  } else if (covers(withTies(chosen, member), member)) {
    void attempt(save);
  } else {
    const body = <Demotion workspace={workspace} member={member} chosen={chosen} />;
    ask({ title: `Lower the role of ${name}?`, body, action: "Change role", danger: true, onConfirm: save });
  }
}

/** A member keeps the powers that their groups' ties give, whatever is chosen for them. */
function withTies(chosen: Given, { tied_powers = [] }: Member): Given {
  return { ...chosen, powers: [...(chosen.powers ?? []), ...tied_powers] };
}

function Demotion({ workspace, member, chosen }: { workspace: Workspace; member: Member; chosen: Given }) {
  const stake = useQuery(stakeQuery(workspace.id, member.user_id)).data;
  const invites = stake?.things.filter(isInvite).length ?? 0;
  const lasting = (stake?.things.length ?? 0) - invites;
  const lostPowers = member.powers?.filter((power) => !withTies(chosen, member).powers?.includes(power)) ?? [];
  return (
    <>
      <p>
        They go from {roleName(member)} to {roleName(chosen)}, and are told.
        {member.role === "admin" && " They lose the restricted notes that are not shared with them."}
        {lostPowers.length > 0 && ` They can no longer ${lostPowers.join(" or ")}.`}
        {member.tied_powers && ` Through a group they can still ${member.tied_powers.join(" and ")}.`}
        {invites > 0 && ` They have ${count(invites, "pending invite")}; what they could no longer send will end.`}
      </p>
      {!!(stake?.shares || stake?.groups.length) && (
        <Notice tone="warning">What is shared with them by name or through a group stays. See the Access tab.</Notice>
      )}
      {lasting > 0 && (
        <Notice tone="warning">
          The links, keys and webhooks that they made ({lasting}) keep working. See the Outsiders tab.
        </Notice>
      )}
    </>
  );
}
