import "./auth.css";
import { Eye, EyeOff } from "lucide-react";
import { useState } from "react";
import { IconButton } from "../ui/Button";
import { TextField } from "../ui/Field";

interface PasswordFieldProps {
  label?: string;
  name?: string;
  /** Whether the user is choosing a new password. */
  isNew?: boolean;
}

/** A password field with a button that shows the text, so that a new password need not be typed twice. */
export function PasswordField({ label = "Password", name = "password", isNew }: PasswordFieldProps) {
  const [shown, setShown] = useState(false);
  return (
    <div className="password-field">
      <TextField
        label={label}
        name={name}
        type={shown ? "text" : "password"}
        autoComplete={isNew ? "new-password" : "current-password"}
        autoCapitalize="none"
        spellCheck={false}
        minLength={isNew ? 8 : undefined}
        hint={isNew && "At least 8 characters."}
        required
      />
      <IconButton icon={shown ? EyeOff : Eye} label={shown ? "Hide" : "Show"} onClick={() => setShown(!shown)} />
    </div>
  );
}
