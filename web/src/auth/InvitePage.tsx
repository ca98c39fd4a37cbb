import { useQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { ApiError, api, hasStatus, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { InvitePreview, Lobby, User } from "../api/schema";
import { Avatar } from "../ui/Avatar";
import { Button } from "../ui/Button";
import { Form, SubmitButton } from "../ui/Form";
import { Loaded } from "../ui/Loaded";
import { Notice } from "../ui/Notice";
import { CardPage } from "../ui/Page";
import { formatDate, Time } from "../ui/Time";
import { AccountForm, pathAfterInvite } from "./AccountForm";
import { navigateWithNewSession } from "./newSession";
import { Or, ProviderButtons } from "./Providers";
import { SignInInstead } from "./RegisterPages";
import { returningTo } from "./returnAddress";
import { SignedInAs, switchAccount } from "./SignedInAs";

const askAgain = "Ask whoever invited you for a new one.";

const failureMessages: Record<string, [title: string, advice: string]> = {
  invite_expired: ["This invite has expired", askAgain],
  invite_revoked: ["This invite was revoked", askAgain],
  invite_used_up: [
    "This invite has been used",
    `If that was you, you are in already. If not: ${askAgain.toLowerCase()}`,
  ],
  invite_replaced: ["There is a newer invite", "This one was sent again. Use the link in the newest mail."],
};

export function InvitePage({ token, hub }: { token: string; hub: Lobby }) {
  const { user } = hub;
  const query = useQuery({
    queryKey: queryKeys.invite(token),
    queryFn: () => ok(api.GET("/invites/{token}", { params: { path: { token } } })),
  });
  if (query.error instanceof ApiError && hasStatus(query.error, 404, 410)) {
    const [title, advice] = failureMessages[query.error.code] ?? [
      "There is no such invite",
      "Check that the whole link was copied.",
    ];
    return (
      <CardPage title={title} description={advice}>
        <Link href="/" className="button">
          {user ? "Go to your notes" : "Sign in"}
        </Link>
      </CardPage>
    );
  }
  if (query.data?.target === "hub" && query.data.has_account) {
    return (
      <CardPage title="You need no invite" description={`${query.data.email} has an account on this hub already.`}>
        <Link href="/" className="button primary">
          {user ? "Go to your notes" : "Sign in"}
        </Link>
      </CardPage>
    );
  }
  return (
    <Loaded query={query}>
      {(invite) => {
        const offerSignIn = invite.target !== "hub" && !invite.email && <SignInInstead next={location.pathname} />;
        return (
          <CardPage title={titleOf(invite)} footer={user ? <SignedInAs user={user} /> : offerSignIn}>
            <InviteDetails invite={invite} />
            {user ? (
              <Accept token={token} invite={invite} user={user} />
            ) : (
              <Join token={token} invite={invite} hub={hub} />
            )}
          </CardPage>
        );
      }}
    </Loaded>
  );
}

function titleOf({ target, workspace, note_title }: InvitePreview): string {
  if (target === "note") return `Open “${note_title}”`;
  return `Join ${workspace?.name ?? location.hostname}`;
}

function InviteDetails({ invite }: { invite: InvitePreview }) {
  const { inviter, target, workspace, access_expires_at, expires_at } = invite;
  const role = (target === "workspace" && invite.custom_role_name) || invite.role;
  return (
    <>
      {target === "workspace" && workspace?.description && <p className="muted">{workspace.description}</p>}
      {workspace?.website && (
        <a className="truncate" href={workspace.website} target="_blank" rel="noopener noreferrer nofollow">
          {workspace.website}
        </a>
      )}
      <div className="card-facts row">
        {inviter && <Avatar name={inviter.name} />}
        <div className="grow">
          {inviter ? `${inviter.name} invited you` : "You are invited"}
          {role && ` as ${/^[aeio]/i.test(role) ? "an" : "a"} ${role}`}
          {access_expires_at && `, until ${formatDate(access_expires_at)}`}
          <p className="muted small">
            The invite expires <Time at={expires_at} />
          </p>
        </div>
      </div>
    </>
  );
}

function Join({ token, invite, hub }: { token: string; invite: InvitePreview; hub: Lobby }) {
  if (!invite.has_account) {
    const byPassword = !hub.sso_only || invite.target === "note";
    return (
      <>
        <ProviderButtons providers={hub.providers} trip={{ invite_token: token }} />
        {byPassword && hub.providers.length > 0 && <Or />}
        {byPassword && (
          <AccountForm action="Create an account and join" tokens={{ invite_token: token }} email={invite.email} />
        )}
      </>
    );
  }
  return (
    <>
      <p>
        <strong>{invite.email}</strong> has an account on this hub.
      </p>
      <Link href={returningTo(location.pathname)} className="button primary">
        Sign in to accept
      </Link>
    </>
  );
}

/** Why this account cannot take the invite, if it cannot. */
function whyCannotAccept({ email, target }: InvitePreview, user: User): string | undefined {
  if (email && email !== user.email?.toLowerCase()) {
    return `This invite is for ${email}, and you are signed in as ${user.email ?? user.username}.`;
  }
  if (target === "hub") return "This invite is for a new account, and you have one.";
  if (target === "workspace" && user.is_guest) {
    return "Yours is a guest account, which cannot join a workspace. A hub admin can make it an ordinary one.";
  }
  return undefined;
}

function Accept({ token, invite, user }: { token: string; invite: InvitePreview; user: User }) {
  const reason = whyCannotAccept(invite, user);
  if (reason) {
    return (
      <>
        <Notice tone="warning">{reason}</Notice>
        <Button variant="primary" onClick={() => switchAccount(user)}>
          Sign out and continue
        </Button>
        <Link href="/" className="card-link">
          Go to your notes
        </Link>
      </>
    );
  }
  return (
    <Form
      onSubmit={async () =>
        navigateWithNewSession(
          pathAfterInvite(await ok(api.POST("/invites/{token}/accept", { params: { path: { token } } }))),
        )
      }
    >
      <SubmitButton>Accept the invite</SubmitButton>
    </Form>
  );
}
