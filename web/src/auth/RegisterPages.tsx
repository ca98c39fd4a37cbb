import { Link, Redirect, useSearchParams } from "wouter";
import type { Lobby } from "../api/schema";
import { TextField } from "../ui/Field";
import { CardPage } from "../ui/Page";
import { AccountForm } from "./AccountForm";
import { returnAddress, returningTo } from "./returnAddress";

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
      <AccountForm action="Create the account" pass={{ setup_token: token }} />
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

export function RegisterPage({ hub }: { hub: Lobby }) {
  if (hub.user) return <Redirect to={returnAddress()} replace />;
  if (hub.needs_setup) return <Redirect to="/setup" replace />;
  const footer = <SignInInstead next={returnAddress()} />;
  if (!hub.registration_secret) {
    return (
      <CardPage title="This hub is by invite only" footer={footer}>
        <p className="muted">Ask one of its admins for an invite, and open the link that you get.</p>
      </CardPage>
    );
  }
  return (
    <CardPage title="Create an account" footer={footer}>
      <AccountForm action="Create the account">
        <TextField
          label="Registration secret"
          name="registration_secret"
          hint="Whoever runs this hub can tell you."
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          required
        />
      </AccountForm>
    </CardPage>
  );
}
