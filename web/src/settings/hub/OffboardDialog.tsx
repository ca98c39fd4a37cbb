import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Holdings, Person, User } from "../../api/schema";
import { Button } from "../../ui/Button";
import { Dialog, showDialog } from "../../ui/Dialog";
import { InlineSelect, SelectField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { Loaded } from "../../ui/Loaded";
import { Notice } from "../../ui/Notice";
import { count } from "../../ui/words";
import { ConfirmationField, checkConfirmation } from "../askByName";
import { options } from "../options";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { factsOf, heirsOf, type Lot, labelOf, lotsOf, nameAmong } from "./holdings";

type Fate = "disable" | "delete";

interface Props {
  user: User;
  fate: Fate;
  onClose: () => void;
}

export function showOffboarding(user: User, fate: Fate): void {
  showDialog((close) => <OffboardDialog user={user} fate={fate} onClose={close} />);
}

function OffboardDialog(props: Props) {
  const { id, name } = props.user;
  const query = useQuery({
    queryKey: queryKeys.settings.holdings(id),
    queryFn: () => ok(api.GET("/users/{id}/holdings", byId(id))),
    // What is sent must be what was read, so the list changes only after a refusal has said so.
    gcTime: 0,
    refetchOnWindowFocus: false,
    refetchOnReconnect: false,
  });
  return (
    <Dialog title={`Offboard ${name}`} size="medium" persistent onClose={props.onClose}>
      <Loaded query={query}>{(holdings) => <OffboardForm {...props} holdings={holdings} />}</Loaded>
    </Dialog>
  );
}

const end = "end";

const fateHints: Record<Fate, string> = {
  disable: "Their personal notes stay, and you can enable the account again.",
  delete: "Their personal notes, shared ones too, are erased unless you restore the account within 30 days.",
};

function OffboardForm({ user, fate: firstFate, holdings, onClose }: Props & { holdings: Holdings }) {
  const [fate, setFate] = useState(firstFate);
  const [chosen, setChosen] = useState<Record<string, string>>({});
  const lots = lotsOf(holdings.things);
  const deleting = fate === "delete" && !user.deleted_at;

  async function submit(field: FieldReader) {
    if (deleting) checkConfirmation(field, user.username);
    const handed = lots.filter(({ id }) => field(id) && field(id) !== end);
    const heirs = Object.fromEntries(handed.flatMap(({ id, ids }) => ids.map((thing) => [thing, field(id)])));
    const body = { version: holdings.version, heirs, delete: deleting };
    const done = `${user.name} is ${deleting ? "deleted" : "offboarded"}`;
    await saveSetting(ok(api.POST("/users/{id}/offboard", { ...byId(user.id), body })), done);
    onClose();
  }

  return (
    <Form onSubmit={submit}>
      <Rows label="What they own and made" empty="They own, manage and publish nothing that needs an heir.">
        {lots.map((lot) => (
          <LotRow
            key={lot.id}
            lot={lot}
            heirs={heirsOf(lot, lots, chosen)}
            fate={fate}
            choice={chosen[lot.id]}
            onChoose={(choice) => setChosen({ ...chosen, [lot.id]: choice })}
          />
        ))}
      </Rows>
      <Reach holdings={holdings} />
      {!user.deleted_at && (
        <SelectField
          label="Their account"
          hint={fateHints[fate]}
          value={fate}
          onChange={({ target }) => setFate(target.value as Fate)}
        >
          {options({ "Disable it": "disable", "Delete it": "delete" })}
        </SelectField>
      )}
      {deleting && holdings.dependants > 0 && (
        <Notice tone="warning">
          Notes that are deleted with the account are shared with{" "}
          {count(holdings.dependants, "person or group", "people or groups")}. They lose those notes, and whatever they
          wrote there. If you disable the account, these stay.
        </Notice>
      )}
      {deleting && <ConfirmationField name={user.username} />}
      <div className="actions">
        <Button onClick={onClose}>Cancel</Button>
        <SubmitButton variant="danger">{deleting ? "Delete user" : "Offboard"}</SubmitButton>
      </div>
    </Form>
  );
}

interface LotRowProps {
  lot: Lot;
  heirs: Person[];
  fate: Fate;
  choice: string | undefined;
  onChoose: (choice: string) => void;
}

function LotRow({ lot, heirs, fate, choice, onChoose }: LotRowProps) {
  const name = labelOf(lot);
  const ending = lot.kind === "groups" ? "Delete" : "End";
  if (!heirs.length && lot.kind === "workspaces") {
    const outcome = fate === "delete" ? "It is deleted with the account." : "It stays with the disabled account.";
    return <Row name={name} facts={[`No other member can take it over. ${outcome}`]} />;
  }
  if (!heirs.length) {
    return (
      <Row name={name} facts={[factsOf(lot)]}>
        <span className="muted">{lot.kind === "groups" ? "Will be deleted" : "Will end"}</span>
      </Row>
    );
  }
  // Other people depend on a workspace or a group, so nothing is chosen for it beforehand.
  const needsChoice = lot.kind === "workspaces" || lot.kind === "groups";
  const stillOffered = choice === end || heirs.some(({ id }) => id === choice);
  const preset = needsChoice ? "" : end;
  const value = stillOffered ? choice : preset;
  const keepsSecret = value !== end && ["api_keys", "webhooks", "scim_tokens"].includes(lot.kind);
  return (
    <Row name={name} facts={[factsOf(lot), keepsSecret && "Its secret stays the same until it is replaced"]}>
      <InlineSelect label={name} name={lot.id} value={value} onChange={({ target }) => onChoose(target.value)} required>
        {needsChoice && <option value="">Choose…</option>}
        {heirs.map((heir) => (
          <option key={heir.id} value={heir.id}>
            Hand to {nameAmong(heirs, heir)}
          </option>
        ))}
        {lot.kind !== "workspaces" && <option value={end}>{ending}</option>}
      </InlineSelect>
    </Row>
  );
}

const all = new Intl.ListFormat("en");

function Reach({ holdings }: { holdings: Holdings }) {
  const { things, workspaces, groups, shared_notes, sessions, spokes, personal_keys } = holdings;
  const left = workspaces.filter(({ id }) => !things.some((thing) => thing.id === id && !thing.heirs.length));
  const lost = [
    ...left.map(({ name }) => `the workspace ${name}`),
    ...groups.map(({ name }) => `the group ${name}`),
    shared_notes && count(shared_notes, "shared note"),
    sessions && count(sessions, "session"),
    spokes && count(spokes, "spoke"),
    personal_keys && count(personal_keys, "personal key"),
  ].filter((part) => typeof part === "string");
  if (!lost.length) return null;
  return <p>They lose {all.format(lost)}. What they wrote in other people's workspaces stays.</p>;
}
