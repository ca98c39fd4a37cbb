import { useRef, useState } from "react";
import { Button } from "../ui/Button";
import { InlineSelect, SelectField } from "../ui/Field";
import { type Given, type Offer, roleName, roleValue, useRoleChoices } from "./choices";

/** `kept` is listed even if it is not on offer, so that a select never shows another role than the real one. */
export function RoleOptions({ choices, kept }: { choices: Given[]; kept?: Given }) {
  const missing = kept && !choices.some((choice) => roleValue(choice) === roleValue(kept));
  return (missing ? [...choices, kept] : choices).map((choice) => (
    <option key={roleValue(choice)} value={roleValue(choice)}>
      {roleName(choice)}
    </option>
  ));
}

/** A form's field named "role". Pass what it holds to roleBody(). */
export function RoleField(offer: Offer) {
  const choices = useRoleChoices(offer);
  const [chosen, setChosen] = useState<Given>({ role: "editor" });
  return (
    <SelectField
      label="Role"
      name="role"
      value={roleValue(chosen)}
      onChange={({ target }) => setChosen(choices.find((choice) => roleValue(choice) === target.value) ?? chosen)}
    >
      <RoleOptions choices={choices} kept={chosen} />
    </SelectField>
  );
}

interface RolePickerProps extends Offer {
  label: string;
  value: Given;
  onChange: (chosen: Given) => unknown;
}

/**
 * Changes a role that somebody holds. A choice with the pointer counts at once. Keys step through a select's options
 * one by one, so such a choice waits for Enter or the Save button.
 */
export function RolePicker({ label, value, onChange, ...offer }: RolePickerProps) {
  const choices = useRoleChoices(offer);
  const [pending, setPending] = useState<Given>();
  const byKey = useRef(false);

  function commit(chosen: Given | undefined) {
    setPending(undefined);
    if (chosen && roleValue(chosen) !== roleValue(value)) onChange(chosen);
  }

  return (
    <>
      <InlineSelect
        label={label}
        value={roleValue(pending ?? value)}
        onPointerDown={() => {
          byKey.current = false;
        }}
        onKeyDown={(event) => {
          byKey.current = true;
          if (event.key !== "Enter" || !pending) return;
          event.preventDefault();
          commit(pending);
        }}
        onChange={({ target }) => {
          const chosen = choices.find((choice) => roleValue(choice) === target.value);
          if (byKey.current) setPending(target.value === roleValue(value) ? undefined : chosen);
          else commit(chosen);
        }}
      >
        <RoleOptions choices={choices} kept={value} />
      </InlineSelect>
      {pending && roleValue(pending) !== roleValue(value) && (
        <Button small variant="primary" onClick={() => commit(pending)}>
          Save
        </Button>
      )}
    </>
  );
}
