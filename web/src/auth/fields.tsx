import type { ReactNode } from "react";
import { TextField } from "../ui/Field";

/** For a code that was mailed or that an app shows. */
export function CodeField({ hint, numeric = true }: { hint?: ReactNode; numeric?: boolean }) {
  return (
    <TextField
      label="Code"
      name="code"
      hint={hint}
      inputMode={numeric ? "numeric" : undefined}
      autoComplete="one-time-code"
      autoCapitalize="none"
      spellCheck={false}
      autoFocus
      required
    />
  );
}

export function EmailField() {
  return <TextField label="Email" name="email" type="email" autoComplete="email" autoFocus required />;
}
