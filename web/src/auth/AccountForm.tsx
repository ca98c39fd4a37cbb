import type { ReactNode } from "react";
import { api, ok } from "../api/client";
import type { Accepted, Registration } from "../api/schema";
import { TextField } from "../ui/Field";
import { Form, SubmitButton } from "../ui/Form";
import { navigateWithNewSession } from "./newSession";
import { PasswordField } from "./PasswordField";
import { returnAddress } from "./returnAddress";

/** The page of the note or workspace that an invite gave access to. */
export function pathAfterInvite({ note_id, workspace_id }: Accepted): string {
  return note_id ? `/notes/${note_id}` : `/workspaces/${workspace_id}`;
}

interface AccountFormProps {
  action: string;
  /** The token that allows this sign-up. */
  tokens?: Pick<Registration, "invite_token" | "setup_token">;
  /** The address that an invite was sent to, which the account must have. */
  email?: string;
  /** Further fields; one named registration_secret is sent along. */
  children?: ReactNode;
  /** For open sign-up, which needs an address and makes an account that must be confirmed or approved. */
  onPending?: (account: { email: string; password: string }) => void;
  emailHint?: string;
}

/** Creates an account and signs it in. */
export function AccountForm({ action, tokens, email, children, onPending, emailHint }: AccountFormProps) {
  return (
    <Form
      onSubmit={async (field) => {
        const given = (name: string) => field(name).trim() || undefined;
        if (!given("username") && !given("email")) throw new Error("Give an email address or a username");
        const body: Registration = {
          name: given("name"),
          email: given("email"),
          username: given("username"),
          password: field("password"),
          registration_secret: given("registration_secret"),
          session: "browser",
          ...tokens,
        };
        const { accepted, user } = await ok(api.POST("/auth/register", { body }));
        if (user.status === "pending") return onPending?.({ email: field("email"), password: body.password });
        await navigateWithNewSession(accepted ? pathAfterInvite(accepted) : returnAddress());
      }}
    >
      <TextField label="Your name" name="name" autoComplete="name" autoFocus required />
      <TextField
        label="Email"
        name="email"
        type="email"
        autoComplete="email"
        defaultValue={email}
        readOnly={!!email}
        required={!!onPending}
        hint={emailHint}
      />
      <TextField
        label="Username"
        name="username"
        autoComplete="username"
        autoCapitalize="none"
        spellCheck={false}
        placeholder="Made from your email if left empty"
      />
      <PasswordField isNew />
      {children}
      <SubmitButton>{action}</SubmitButton>
    </Form>
  );
}
