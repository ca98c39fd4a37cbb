import { useEffect, useState } from "react";
import { Link } from "wouter";
import { api, ok } from "../api/client";
import type { Lobby } from "../api/schema";
import { BareButton } from "../ui/Button";
import { Form, SubmitButton } from "../ui/Form";
import { CardPage } from "../ui/Page";
import { attempt, toast } from "../ui/Toast";
import { CodeField, EmailField } from "./fields";
import { backToLogin, RedeemLinkPage } from "./LinkPages";
import { navigateWithNewSession } from "./newSession";
import { rememberReturnAddress, returnAddress, returnAfterMail, returningTo } from "./returnAddress";

const resend = (email: string) => ok(api.POST("/auth/verify-email/resend", { body: { email } }));

const toLogin = () =>
  navigateWithNewSession(returningTo(returnAfterMail()), { notice: "Your address is confirmed. You can sign in now." });

interface PendingPageProps {
  hub: Lobby;
  email: string;
  password?: string;
  onCorrect?: () => void;
}

/** Shown until a sign-up is confirmed. If the new password is given, the mailed code also signs the user in. */
export function PendingPage({ hub, email, password, onCorrect }: PendingPageProps) {
  useEffect(rememberReturnAddress, []);
  const correction = onCorrect && (
    <p className="muted small">
      Is {email} wrong?{" "}
      <BareButton className="text-link" onClick={onCorrect}>
        Correct the address
      </BareButton>
    </p>
  );
  if (!hub.mail_available) {
    return (
      <CardPage
        title="Your account is waiting"
        description="You can sign in once a hub admin has approved it."
        footer={backToLogin}
      >
        {correction}
      </CardPage>
    );
  }
  const again = (
    <BareButton className="text-link" onClick={() => attempt(async () => toast((await resend(email)).message))}>
      Send the mail again
    </BareButton>
  );
  return (
    <CardPage
      title="Check your mail"
      description={`Open the link that was sent to ${email}, or type its code.`}
      footer={again}
    >
      <Form
        onSubmit={async (field) => {
          await ok(api.POST("/auth/verify-email", { body: { email, code: field("code").trim() } }));
          if (!password) return toLogin();
          await ok(api.POST("/auth/login", { body: { email, password, session: "browser" } })).then(
            () => navigateWithNewSession(returnAddress()),
            toLogin,
          );
        }}
      >
        <CodeField />
        <SubmitButton>Confirm</SubmitButton>
      </Form>
      {correction}
    </CardPage>
  );
}

export function VerifyEmailPage({ hub, token }: { hub: Lobby; token?: string }) {
  const [email, setEmail] = useState("");
  if (token) {
    return (
      <RedeemLinkPage
        token={token}
        title="Confirm your address"
        description="Go on only if you gave this address for your account yourself."
        action="Confirm"
        newLinkPath={hub.user ? "/settings" : "/verify-email"}
        redeem={async () => {
          const { email } = await ok(api.POST("/auth/verify-email", { body: { token } }));
          if (!hub.user) return toLogin();
          await navigateWithNewSession("/settings");
          toast(`${email} is confirmed`);
        }}
      />
    );
  }
  if (email) return <PendingPage hub={hub} email={email} />;
  return (
    <CardPage
      title="Confirm your address"
      description="Your account waits until you open the link that was mailed to you. Lost it?"
      footer={backToLogin}
    >
      <Form onSubmit={(field) => resend(field("email")).then(() => setEmail(field("email")))}>
        <EmailField />
        <SubmitButton>Send the mail again</SubmitButton>
      </Form>
      {hub.open_signup && (
        <p className="muted small">
          Mistyped the address? <Link href="/register">Sign up again</Link> with the same username and password.
        </p>
      )}
    </CardPage>
  );
}
