import { useState } from "react";
import { Link, Redirect, useSearchParams } from "wouter";
import type { Lobby, Registration } from "../api/schema";
import { TextField } from "../ui/Field";
import { CardPage } from "../ui/Page";
import { AccountForm } from "./AccountForm";
import { returnAddress, returningTo } from "./returnAddress";
import { PendingPage } from "./VerifyPages";

export function SetupPage({ hub }: { hub: Lobby }) {
  const token = useSearchParams()[0].get("token") ?? undefined;
  if (!hub.needs_setup) return <Redirect to="/" replace />;
  if (hub.setup_token_required && !token) {
    return (
      <CardPage
        title="Set up this hub"
        description="It has no account yet, and only whoever runs it can make the first."
      >
        <p>
          Open the set-up link that <code>felloe serve</code> printed when it started. In a container, it is in the log.
        </p>
      </CardPage>
    );
  }
  return (
    <CardPage title="Set up this hub" description="The first account is the hub admin, who invites everybody else.">
      <AccountForm action="Create the account" tokens={{ setup_token: token }} />
    </CardPage>
  );
}

export function SignInInstead({ next }: { next: string }) {
  return (
    <>
      Have an account? <Link href={returningTo(next)}>Sign in</Link>
    </>
  );
}

const either = new Intl.ListFormat("en", { type: "disjunction" });

export function RegisterPage({ hub }: { hub: Lobby }) {
  const [pending, setPending] = useState<Registration>();
  const [earlier, setEarlier] = useState<Registration>();
  const next = returnAddress();
  if (hub.user) return <Redirect to={next} replace />;
  if (hub.needs_setup) return <Redirect to="/setup" replace />;
  if (hub.sso_only) return <Redirect to={returningTo(next)} replace />;
  if (pending && pending !== earlier) {
    const { email = "", password } = pending;
    return <PendingPage hub={hub} email={email} password={password} onCorrect={() => setEarlier(pending)} />;
  }
  const { open_signup: open, signup_domains: domains } = hub;
  const footer = <SignInInstead next={next} />;
  if (!hub.registration_secret && !open) {
    return (
      <CardPage title="This hub is by invite only" footer={footer}>
        <p className="muted">Ask one of its admins for an invite, and open the link that you get.</p>
      </CardPage>
    );
  }
  return (
    <CardPage title="Create an account" footer={footer}>
      <AccountForm
        action="Create the account"
        earlier={earlier}
        onPending={open ? setPending : undefined}
        emailHint={open && domains.length ? `An address at ${either.format(domains)}.` : undefined}
      >
        {hub.registration_secret && (
          <TextField
            label="Registration secret"
            name="registration_secret"
            hint={open ? "Only if you were given one." : "Whoever runs this hub can tell you."}
            autoComplete="off"
            autoCapitalize="none"
            spellCheck={false}
            required={!open}
          />
        )}
      </AccountForm>
    </CardPage>
  );
}
