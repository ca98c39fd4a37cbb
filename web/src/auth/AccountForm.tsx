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
  onPending?: (account: Registration) => void;
  /** An earlier sign-up to fill the form with. Sent with the same password, the new one replaces it. */
  earlier?: Registration;
  emailHint?: string;
}

/** Creates an account and signs it in. */
export function AccountForm({ action, tokens, email, children, onPending, earlier, emailHint }: AccountFormProps) {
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
        if (user.status === "pending") return onPending?.({ ...body, username: user.username });
        await navigateWithNewSession(accepted ? pathAfterInvite(accepted) : returnAddress());
      }}
    >
      <TextField
        label="Your name"
        name="name"
        defaultValue={earlier?.name}
        autoComplete="name"
        autoFocus={!earlier}
        required
      />
      <TextField
        label="Email"
        name="email"
        type="email"
        autoComplete="email"
        defaultValue={email ?? earlier?.email}
        autoFocus={!!earlier}
        readOnly={!!email}
        required={!!onPending}
        hint={emailHint}
      />
      <TextField
        label="Username"
        name="username"
        defaultValue={earlier?.username}
        autoComplete="username"
        autoCapitalize="none"
        spellCheck={false}
        placeholder="Made from your email if left empty"
      />
      {earlier ? <input type="hidden" name="password" value={earlier.password} /> : <PasswordField isNew />}
      {children}
      <SubmitButton>{action}</SubmitButton>
    </Form>
  );
}
