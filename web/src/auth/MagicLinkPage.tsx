import { api, ok } from "../api/client";
import { AskForLinkPage, RedeemLinkPage } from "./LinkPages";
import { returnAfterMail } from "./returnAddress";
import { useSignIn } from "./SecondFactor";

export function MagicLinkPage({ token }: { token?: string }) {
  const { signIn, prompt } = useSignIn(returnAfterMail());
  if (!token) {
    return (
      <AskForLinkPage
        title="Sign in by mail"
        description="You get a link that signs you in once."
        route="/auth/magic-link"
      />
    );
  }
  return (
    prompt ?? (
      <RedeemLinkPage
        token={token}
        title="Sign in by mail"
        description="Go on only if you asked for this link yourself."
        action="Sign in"
        newLinkPath="/magic-link"
        redeem={() =>
          signIn((factor) =>
            ok(api.POST("/auth/magic-link/redeem", { body: { token, session: "browser", ...factor } })),
          )
        }
      />
    )
  );
}
