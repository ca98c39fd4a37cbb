import { useQuery } from "@tanstack/react-query";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Holding } from "../../api/schema";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { SelectField } from "../../ui/Field";
import { Section } from "../../ui/Page";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { labelOf, nameAmong } from "./holdings";

/** The workspaces and groups that nobody can run, and that have a member to take them over. */
export function Orphans() {
  const query = useQuery({
    queryKey: queryKeys.settings.orphans,
    queryFn: () => allPages((query) => api.GET("/admin/orphans", { params: { query } })),
  });
  const orphans = query.data?.filter(({ heirs }) => heirs.length);
  if (!orphans?.length) return null;
  return (
    <Section title="Without an owner" description="Hand each of these to one of its members. You gain no access by it.">
      <Rows label="Without an owner">
        {orphans.map((orphan) => (
          <Row
            key={orphan.id}
            name={labelOf(orphan)}
            facts={[orphan.owner_name ? `${orphan.owner_name} is disabled` : "Its manager was deleted"]}
          >
            <Button small onClick={() => askToHandOver(orphan)}>
              Hand over
            </Button>
          </Row>
        ))}
      </Rows>
    </Section>
  );
}

function askToHandOver({ id, kind, name, heirs }: Holding) {
  const hint =
    kind === "workspaces"
      ? "They can then read every note in it, restricted ones too. They and its admins are told."
      : "They then decide who is in it, and are told.";
  ask({
    title: `Hand over ${name}`,
    body: (
      <SelectField label="To" name="heir" hint={hint} required>
        <option value="">Choose a member…</option>
        {heirs.map((heir) => (
          <option key={heir.id} value={heir.id}>
            {nameAmong(heirs, heir)}
          </option>
        ))}
      </SelectField>
    ),
    action: "Hand over",
    onConfirm: (field) =>
      saveSetting(
        ok(api.POST("/admin/orphans/{id}/hand-over", { ...byId(id), body: { user_id: field("heir") } })),
        `${name} is handed over`,
      ),
  });
}
