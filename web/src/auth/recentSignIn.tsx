import { useQuery } from "@tanstack/react-query";
import type { Middleware } from "openapi-fetch";
import { api, ok } from "../api/client";
import type { Confirmation } from "../api/schema";
import { useHub, useMe } from "../api/session";
import { Button } from "../ui/Button";
import { Dialog, showDialog } from "../ui/Dialog";
import { Form, SubmitButton } from "../ui/Form";
import { Loaded } from "../ui/Loaded";
import { PasswordField } from "./PasswordField";
import { linkedProvidersQuery, ProviderButtons } from "./Providers";
import { FactorForms } from "./SecondFactor";
import { switchAccount } from "./SignedInAs";

const copies = new WeakMap<Request, Request>();

/** When the hub wants a recent sign-in for a change, this asks the user for one and sends the change again. */
export const recentSignIn: Middleware = {
  onRequest({ request, schemaPath }) {
    // A copy would hold a note's text or a whole upload in memory, and those requests need no recent sign-in.
    if (request.method !== "GET" && /^\/(me|users|admin|api-keys)\b/.test(schemaPath))
      copies.set(request, request.clone());
  },
  async onResponse({ request, response }) {
    const copy = copies.get(request);
    if (!copy || response.status !== 403) return response;
    const problem: { code?: string } = await response
      .clone()
      .json()
      .catch(() => ({}));
    return problem.code === "recent_sign_in_required" && (await confirmIdentity()) ? fetch(copy) : response;
  },
};

function confirmIdentity(): Promise<boolean> {
  return new Promise((resolve) =>
    showDialog((close) => {
      const finish = (confirmed: boolean) => {
        close();
        resolve(confirmed);
      };
      return (
        <Dialog title="Confirm that it is you" onClose={() => finish(false)}>
          <div className="stack">
            <p className="muted">You signed in a while ago, and this change is a sensitive one.</p>
            <IdentityForm send={(body) => ok(api.POST("/me/confirm", { body })).then(() => finish(true))} />
          </div>
        </Dialog>
      );
    }),
  );
}

function IdentityForm({ send }: { send: (body: Confirmation) => Promise<void> }) {
  const me = useMe();
  const sso = useHub().data?.sso_only && !me.is_admin && !me.is_guest;
  if (me.mfa_enabled) return <FactorForms send={send} />;
  if (!me.has_password || sso) return <SignInAgain />;
  return (
    <Form onSubmit={(field) => send({ password: field("password") })}>
      <PasswordField />
      <SubmitButton>Continue</SubmitButton>
    </Form>
  );
}

/** Signing in again leaves the page, so the user must repeat the change afterwards. */
function SignInAgain() {
  const me = useMe();
  const next = location.pathname + location.search;
  return (
    <Loaded query={useQuery(linkedProvidersQuery)}>
      {(linked) => {
        const providers = linked
          .filter(({ enabled }) => enabled)
          .map(({ provider_id, name }) => ({ id: provider_id, name }));
        return (
          <>
            <p>Sign in once more, then make the change again.</p>
            <ProviderButtons providers={providers} trip={{ next, purpose: "confirm" }} />
            {!providers.length && <Button onClick={() => switchAccount(me)}>Sign out</Button>}
          </>
        );
      }}
    </Loaded>
  );
}
