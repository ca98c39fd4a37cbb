import { api, ok } from "../api/client";
import type { Lobby } from "../api/schema";
import { CardPage } from "../ui/Page";
import { AskForLinkPage, backToLogin, RedeemLinkPage } from "./LinkPages";
import { navigateWithNewSession } from "./newSession";
import { PasswordField } from "./PasswordField";
import { returnAfterMail, returningTo } from "./returnAddress";

export function ForgotPasswordPage({ hub }: { hub: Lobby }) {
  const title = "Reset your password";
  if (hub.mail_available) {
    return (
      <AskForLinkPage
        title={title}
        description="You get a mail with a link to choose a new one."
        route="/auth/forgot-password"
      />
    );
  }
  return (
    <CardPage title={title} footer={backToLogin}>
      <p className="muted">This hub sends no mail. Ask a hub admin to make you a reset link.</p>
      <p className="muted">
        If you run the hub, use <code>felloe admin reset-password</code> on its machine.
      </p>
    </CardPage>
  );
}

export function ResetPasswordPage({ token }: { token: string }) {
  return (
    <RedeemLinkPage
      token={token}
      title="Choose a new password"
      description="This signs you out on every device."
      action="Set the password"
      newLinkPath="/forgot-password"
      redeem={async (field) => {
        await ok(api.POST("/auth/reset-password", { body: { token, password: field("password") } }));
        await navigateWithNewSession(returningTo(returnAfterMail()), {
          notice: "Your password is changed. Sign in with the new one.",
        });
      }}
    >
      <PasswordField label="New password" isNew />
    </RedeemLinkPage>
  );
}
