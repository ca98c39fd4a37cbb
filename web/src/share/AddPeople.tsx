import { useQueries } from "@tanstack/react-query";
import { Mail, X } from "lucide-react";
import { useState } from "react";
import { allPages, api, queryClient } from "../api/client";
import { noteQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Note } from "../api/schema";
import { type Given, powerMeanings, roleValue, useRoleChoices } from "../roles/choices";
import { RoleOptions } from "../roles/RolePicker";
import { Avatar } from "../ui/Avatar";
import { IconButton } from "../ui/Button";
import { Checkbox, InlineSelect } from "../ui/Field";
import { Form, SubmitButton } from "../ui/Form";
import { messageOf, Notice } from "../ui/Notice";
import { usePicker } from "../ui/Picker";
import { toast } from "../ui/Toast";
import { useDebounced } from "../ui/useDebounced";
import { capitalise } from "../ui/words";
import { dayOf, endOfDay, offerOn, refreshSharing, roleMeanings } from "./parts";
import { type Recipient, shareWith, useRecipients } from "./recipients";

const listOf = new Intl.ListFormat("en");

/** For each recipient, the embedded files that sharing this note would not show them. */
function useHiddenEmbeds(id: string, recipients: Recipient[]) {
  return useQueries({
    queries: recipients.map(({ key, to }) => {
      const audience = "user_id" in to || "group_id" in to ? to : {};
      return {
        queryKey: queryKeys.sharing.hiddenEmbeds(id, key),
        queryFn: () =>
          allPages((page) =>
            api.GET("/notes/{id}/hidden-embeds", { params: { path: { id }, query: { ...audience, ...page } } }),
          ),
      };
    }),
  }).map(({ data }) => data ?? []);
}

function meaningOf(given: Given): string {
  const powers = (given.powers ?? []).map((power) => powerMeanings[power]);
  const who = given.custom_role_name ? `With the role ${given.custom_role_name}, they` : `${capitalise(given.role)}s`;
  return `${who} ${roleMeanings[given.role]}${powers.length ? `, and ${listOf.format(powers)}` : ""}.`;
}

export function AddPeople({ note }: { note: Note }) {
  const [text, setText] = useState("");
  const [chosen, setChosen] = useState<Recipient[]>([]);
  const [wantedRole, setRole] = useState("viewer");
  const wanted = useDebounced(text.trim());
  const { found, pending } = useRecipients(note, wanted);
  const hidden = useHiddenEmbeds(note.id, chosen);
  const hiddenTitles = [...new Set(hidden.flat().map(({ title }) => `“${title}”`))];
  const guest = chosen.some((recipient) => recipient.guest);
  const offered = useRoleChoices(offerOn(note, guest));
  // If the chosen role is no longer on offer, as when a guest is added, the select falls back to the least.
  const role = offered.find((choice) => roleValue(choice) === wantedRole) ?? { role: "viewer" };
  const drop = (gone: Recipient) => setChosen((now) => now.filter((other) => other !== gone));

  const choices = (text.trim() ? found : [])
    .filter(({ key }) => !chosen.some((other) => other.key === key))
    .map((recipient) => ({
      key: recipient.key,
      content: (
        <>
          {"email" in recipient.to ? <Mail /> : <Avatar name={recipient.name} square={!("user_id" in recipient.to)} />}
          <span className="grow truncate">{recipient.name}</span>
          <span className="muted small truncate">{recipient.detail}</span>
        </>
      ),
      pick() {
        setChosen([...chosen, recipient]);
        setText("");
      },
    }));
  const stale = pending || wanted !== text.trim();
  const { input, list } = usePicker({
    label: "Add people, groups or an email address",
    text,
    onText: setText,
    choices,
    stale,
  });

  async function submit(field: (name: string) => string) {
    const expiry = endOfDay(field("expiry"));
    try {
      for (const [i, recipient] of chosen.entries()) {
        if (!(await shareWith(note, recipient, roleValue(role), expiry))) continue;
        drop(recipient);
        for (const { note_id = "", title } of field("embeds") ? (hidden[i] ?? []) : []) {
          await queryClient
            .fetchQuery(noteQuery(note_id))
            .then((embedded) => shareWith(embedded, recipient, "viewer", expiry))
            .catch((error) => toast(`“${title}” was not shared. ${messageOf(error)}`, { failed: true }));
        }
      }
    } finally {
      await refreshSharing();
    }
  }

  return (
    <Form onSubmit={submit} className="stack share-add">
      <div className="picker-field share-field">
        <input
          className="input"
          placeholder="Add people, groups or an email address"
          data-dismissable={text ? "" : undefined}
          {...input}
          onKeyDown={(event) => {
            if (event.key === "Escape") setText("");
            // With nothing typed, Enter shares.
            if (text) input.onKeyDown(event);
          }}
        />
        {list && <div className="menu">{list}</div>}
      </div>
      {text.trim() && !stale && !list && (
        <p className="muted small">Nobody by that name. Type a whole email address to invite a guest.</p>
      )}
      {chosen.length > 0 && (
        <>
          <div className="row wrap">
            {chosen.map((recipient) => (
              <span key={recipient.key} className="recipient row">
                <span className="truncate">{recipient.name}</span>
                <IconButton icon={X} label={`Leave out ${recipient.name}`} onClick={() => drop(recipient)} />
              </span>
            ))}
          </div>
          {hiddenTitles.length > 0 && (
            <Notice tone="warning">
              <p>They could not see {listOf.format(hiddenTitles)}, which this note embeds from elsewhere.</p>
              <Checkbox name="embeds" label={`Let them view ${hiddenTitles.length > 1 ? "these" : "it"} too`} />
            </Notice>
          )}
          <div className="row wrap">
            <InlineSelect label="Role" value={roleValue(role)} onChange={(event) => setRole(event.target.value)}>
              <RoleOptions choices={offered} />
            </InlineSelect>
            <label className="row muted">
              until{" "}
              <input
                type="date"
                name="expiry"
                className="input"
                aria-label="Until (optional)"
                min={dayOf(Date.now())}
              />
            </label>
            <span className="grow" />
            <SubmitButton>Share</SubmitButton>
          </div>
          <p className="muted small">
            {meaningOf(role)} Without a date, their access does not end.
            {chosen.some(({ to }) => "email" in to) &&
              " Somebody without an account joins as a guest, and sees only what is shared with them."}
          </p>
        </>
      )}
    </Form>
  );
}
