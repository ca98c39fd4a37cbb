import { type ReactNode, useState } from "react";
import { hasCode, queryClient } from "../../api/client";
import { splitAddresses } from "../../ui/addresses";
import { Button } from "../../ui/Button";
import { TextField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { Notice } from "../../ui/Notice";
import { attempt, toast } from "../../ui/Toast";
import { saveSetting } from "../save";
import { invitesQuery, resend } from "./calls";

interface MailFormProps {
  workspaceId?: string;
  /** How to get a mail server, if there is none. It switches the form off. */
  noMail: ReactNode;
  send: (email: string, field: FieldReader) => Promise<unknown>;
  children?: ReactNode;
}

export function MailForm({ workspaceId, noMail, send, children }: MailFormProps) {
  const [text, setText] = useState("");
  const [waiting, setWaiting] = useState<string[]>([]);

  /** Sends one by one. After a failure the field holds the addresses that are still to do. */
  async function sendAll(field: FieldReader) {
    const addresses = splitAddresses(text);
    if (!addresses.length) throw new Error("Give an email address");
    setWaiting([]);
    for (const [i, email] of addresses.entries()) {
      try {
        await send(email, field);
        toast(`An invite is on its way to ${email}`);
      } catch (error) {
        if (!hasCode(error, "invite_pending")) throw error;
        setWaiting((now) => [...now, email]);
      }
      setText(addresses.slice(i + 1).join(", "));
    }
  }

  async function resendTo(address: string) {
    const invites = await queryClient.fetchQuery(invitesQuery(workspaceId));
    const invite = invites.find(({ email, status }) => email === address && status === "pending");
    setWaiting((now) => now.filter((other) => other !== address));
    if (!invite) throw new Error("That invite is no longer pending");
    await resend(invite);
  }

  return (
    <Form className="panel stack" onSubmit={(field) => saveSetting(sendAll(field))}>
      {noMail && <Notice tone="warning">{noMail}</Notice>}
      {waiting.map((email) => (
        <Notice
          key={email}
          action={
            <Button small onClick={() => attempt(() => resendTo(email))}>
              Send it again
            </Button>
          }
        >
          {email} has a pending invite already.
        </Notice>
      ))}
      <fieldset className="inline-fields" disabled={!!noMail}>
        <TextField
          label="Email addresses"
          placeholder="One or more, with commas between"
          inputMode="email"
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          value={text}
          onChange={(event) => setText(event.target.value)}
          required
        />
        {children}
        <SubmitButton>Send invite</SubmitButton>
      </fieldset>
    </Form>
  );
}
