import { Fingerprint } from "lucide-react";
import { useState } from "react";
import { api, hasCode, ok } from "../api/client";
import type { Factor } from "../api/schema";
import { Form, SubmitButton } from "../ui/Form";
import { CardPage } from "../ui/Page";
import { CodeField } from "./fields";
import { navigateWithNewSession } from "./newSession";
import { askPasskey, useWhyNoPasskeys } from "./passkey";
import { returnAddress, returningTo } from "./returnAddress";

type Send = (factor: Factor) => Promise<unknown>;

export function FactorForms({ send }: { send: Send }) {
  const obstacle = useWhyNoPasskeys();
  return (
    <>
      <Form onSubmit={(field) => send({ code: field("code").trim() })}>
        <CodeField numeric={false} hint="From your authenticator app, or one of your recovery codes." />
        <SubmitButton>Continue</SubmitButton>
      </Form>
      {!obstacle && (
        <Form onSubmit={async () => send({ passkey: await askPasskey() })}>
          <SubmitButton variant="plain" icon={Fingerprint}>
            Use a passkey
          </SubmitButton>
        </Form>
      )}
    </>
  );
}

function FactorPage({ send, next }: { send: Send; next: string }) {
  return (
    <CardPage
      title="One more step"
      description="Your account has a second factor. If it is lost, a hub admin can reset it."
      footer={<a href={returningTo(next)}>Start again</a>}
    >
      <FactorForms send={(factor) => send(factor).then(() => navigateWithNewSession(next))} />
    </CardPage>
  );
}

/** Signs in by a call and goes to `next`. If the hub asks for a second factor, `prompt` is the page to show instead. */
export function useSignIn(next: string) {
  const [halfway, setHalfway] = useState<{ send: Send }>();
  async function signIn(send: Send) {
    try {
      await send({});
    } catch (error) {
      if (hasCode(error, "second_factor_required")) return setHalfway({ send });
      throw error;
    }
    await navigateWithNewSession(next);
  }
  return { signIn, prompt: halfway && <FactorPage send={halfway.send} next={next} /> };
}

/** Asks for the second factor after a sign-in through a provider. */
export function SecondFactorPage() {
  return <FactorPage send={(body) => ok(api.POST("/auth/second-factor", { body }))} next={returnAddress()} />;
}
