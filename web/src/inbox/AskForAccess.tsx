import { useState } from "react";
import { api, ok } from "../api/client";
import { useMe } from "../api/session";
import { TextArea } from "../ui/Field";
import { Form, SubmitButton } from "../ui/Form";
import { Notice } from "../ui/Notice";
import "./inbox.css";

/** Shown wherever a note is not available, since the page must not tell whether the note exists. */
export function AskForAccess({ noteId }: { noteId: string }) {
  const me = useMe();
  const [sent, setSent] = useState(false);

  async function send(message: string) {
    await ok(api.POST("/access-requests", { body: { note_id: noteId, message } }));
    setSent(true);
  }

  return (
    <div className="ask-for-access">
      {sent ? (
        <Notice tone="success">
          If this note exists, its admins have your request. Your inbox will tell you if they grant it.
        </Notice>
      ) : (
        <Form onSubmit={(field) => send(field("message"))}>
          <TextArea
            label="Message for its admins (optional)"
            name="message"
            rows={2}
            maxLength={500}
            hint={`You are asking as ${me.name} (@${me.username}).`}
          />
          <SubmitButton>Request access</SubmitButton>
        </Form>
      )}
    </div>
  );
}
