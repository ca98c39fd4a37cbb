import { useQuery } from "@tanstack/react-query";
import { navigate } from "wouter/use-browser-location";
import { api, ok, queryClient, refresh } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Stake, Workspace } from "../../api/schema";
import { useMe } from "../../api/session";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { isInvite, labelOf, stakeQuery } from "./stake";

export function askToLeave({ id, name }: Workspace): void {
  ask({
    title: `Leave ${name}?`,
    body: (
      <>
        <p>You lose its notes and whatever was shared with you in it, on your spokes too. What you wrote stays.</p>
        <OwnStake workspaceId={id} />
      </>
    ),
    action: "Leave",
    danger: true,
    onConfirm: () =>
      saveSetting(ok(api.POST("/workspaces/{id}/leave", byId(id))).then(leaveWorkspacePages(id)), `You left ${name}`),
  });
}

function OwnStake({ workspaceId }: { workspaceId: string }) {
  const query = useQuery(stakeQuery(workspaceId, useMe().id));
  return <Loaded query={query}>{(stake) => <LeftBehind stake={stake} />}</Loaded>;
}

function LeftBehind({ stake: { things, groups } }: { stake: Stake }) {
  return (
    <Rows label="What you leave behind">
      {things.map((thing) => (
        <Row
          key={thing.id}
          name={labelOf(thing)}
          more={isInvite(thing) ? "Stops working when you leave." : "Keeps working until an admin ends it."}
        />
      ))}
      {groups.map(({ id, name }) => (
        <Row key={id} name={`Group ${name}`} more="You keep what is shared with it." />
      ))}
    </Rows>
  );
}

/** Navigates away from the pages of a workspace that the user has just lost. */
export function leaveWorkspacePages<T>(id: string): (answer: T) => T {
  return (answer) => {
    navigate("/settings?section=workspaces", { replace: true });
    // The old page stays mounted while the next one loads, and must not ask for the workspace again.
    queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey.includes(id) });
    void refresh(queryKeys.notes.all);
    return answer;
  };
}
