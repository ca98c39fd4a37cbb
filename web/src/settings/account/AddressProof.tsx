import { api, ok } from "../../api/client";
import { useHub, useMe } from "../../api/session";
import { CodeField } from "../../auth/fields";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Notice } from "../../ui/Notice";
import { attempt, toast } from "../../ui/Toast";
import { saveSetting } from "../save";

/** Offers to confirm a new email address, or an address that was never confirmed. */
export function AddressProof() {
  const { email, email_verified, pending_email } = useMe();
  const address = pending_email ?? (email_verified ? undefined : email);
  if (!useHub().data?.mail_available || !address) return null;
  const send = () => ok(api.POST("/me/verify-email")).then(() => toast(`A mail is on its way to ${address}`));
  const askForCode = () =>
    ask({
      title: "Confirm your address",
      body: <CodeField hint={`From the mail to ${address}. Its link works too.`} />,
      action: "Confirm",
      onConfirm: (field) =>
        saveSetting(
          ok(api.POST("/auth/verify-email", { body: { email: address, code: field("code").trim() } })),
          `${address} is confirmed`,
        ),
    });
  const withdraw = () => saveSetting(ok(api.PATCH("/me", { body: { email: email ?? "" } })), "Change withdrawn");
  const actions = pending_email ? (
    <div className="row wrap">
      <Button small variant="ghost" onClick={() => attempt(withdraw)}>
        Withdraw
      </Button>
      <Button small variant="ghost" onClick={() => attempt(send)}>
        Send again
      </Button>
      <Button small onClick={askForCode}>
        Type the code
      </Button>
    </div>
  ) : (
    <Button small onClick={() => attempt(() => send().then(askForCode))}>
      Confirm it
    </Button>
  );
  return (
    <Notice action={actions}>
      {pending_email
        ? `${address} becomes your address once you confirm it by the mail sent there.`
        : "Your address is not confirmed yet."}
    </Notice>
  );
}
