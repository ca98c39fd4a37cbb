import "./auth.css";
import { Eye, EyeOff } from "lucide-react";
import { useState } from "react";
import { IconButton } from "../ui/Button";
import { TextField } from "../ui/Field";

interface PasswordFieldProps {
  label?: string;
  name?: string;
  /** A password that is being chosen, not recalled. */
  isNew?: boolean;
}

/** It can be shown, which spares typing a new password twice. */
export function PasswordField({ label = "Password", name = "password", isNew: fresh }: PasswordFieldProps) {
  const [shown, setShown] = useState(false);
  return (
    <div className="password-field">
      <TextField
        label={label}
        name={name}
        type={shown ? "text" : "password"}
        autoComplete={fresh ? "new-password" : "current-password"}
        autoCapitalize="none"
        spellCheck={false}
        minLength={fresh ? 8 : undefined}
        hint={fresh && "At least 8 characters."}
        required
      />
      <IconButton icon={shown ? EyeOff : Eye} label={shown ? "Hide" : "Show"} onClick={() => setShown(!shown)} />
    </div>
  );
}
