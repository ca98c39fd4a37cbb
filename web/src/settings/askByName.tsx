import { ask } from "../ui/Dialog";
import { TextField } from "../ui/Field";
import type { FieldReader } from "../ui/Form";

interface Question {
  title: string;
  warning: string;
  name: string;
  action: string;
  onConfirm: () => unknown;
}

/** Asks before a destructive action, which goes ahead only once the user has typed the name of its target. */
export function askByName({ title, warning, name, action, onConfirm }: Question): void {
  const body = (
    <>
      <p>{warning}</p>
      <ConfirmationField name={name} />
    </>
  );
  ask({
    title,
    body,
    action,
    danger: true,
    onConfirm(field) {
      checkConfirmation(field, name);
      return onConfirm();
    },
  });
}

export function ConfirmationField({ name }: { name: string }) {
  return (
    <TextField label={`Type “${name}” to confirm`} name="name" autoComplete="off" autoCapitalize="none" required />
  );
}

export function checkConfirmation(field: FieldReader, name: string): void {
  if (field("name").trim().toLowerCase() !== name.toLowerCase()) throw new Error(`Type “${name}” to go ahead`);
}
