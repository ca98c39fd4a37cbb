import { ask } from "../ui/Dialog";
import { TextField } from "../ui/Field";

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
      <TextField label={`Type “${name}” to confirm`} name="name" autoComplete="off" autoCapitalize="none" required />
    </>
  );
  ask({
    title,
    body,
    action,
    danger: true,
    onConfirm(field) {
      if (field("name").trim().toLowerCase() !== name.toLowerCase()) throw new Error(`Type “${name}” to go ahead`);
      return onConfirm();
    },
  });
}
