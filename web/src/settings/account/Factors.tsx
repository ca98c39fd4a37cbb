import { queryOptions, useQuery } from "@tanstack/react-query";
import { Copy, Download, Fingerprint, LifeBuoy, Pencil, Smartphone, Trash2 } from "lucide-react";
import { api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Passkey } from "../../api/schema";
import { CodeField } from "../../auth/fields";
import { createPasskey, useWhyNoPasskeys } from "../../auth/passkey";
import { Button } from "../../ui/Button";
import { CopyField, copyText } from "../../ui/Copy";
import { ask, showMessage } from "../../ui/Dialog";
import { download } from "../../ui/download";
import { TextField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { MenuItem } from "../../ui/Menu";
import { Badge } from "../../ui/Notice";
import { Time } from "../../ui/Time";
import { attempt } from "../../ui/Toast";
import { count } from "../../ui/words";
import { deviceName } from "../device";
import { Row, RowMenu, Rows } from "../parts";
import { byId, saveSetting } from "../save";

export const factorsQuery = queryOptions({
  queryKey: queryKeys.settings.factors,
  queryFn: () => ok(api.GET("/me/factors")),
});

export function Factors() {
  const query = useQuery(factorsQuery);
  const obstacle = useWhyNoPasskeys();
  return (
    <Loaded query={query}>
      {({ totp, passkeys, recovery_codes_left: left }) => (
        <Rows label="Second factors">
          <Row
            icon={<Smartphone />}
            name="Authenticator app"
            badges={totp && <Badge tone="success">On</Badge>}
            more="Shows a new six-digit code every 30 seconds."
          >
            <Button small onClick={totp ? askToRemoveApp : () => attempt(setUpApp)}>
              {totp ? "Remove" : "Set up"}
            </Button>
          </Row>
          {passkeys.map((passkey) => (
            <PasskeyRow key={passkey.id} passkey={passkey} />
          ))}
          <Row
            icon={<Fingerprint />}
            name={passkeys.length ? "Another passkey" : "Passkey"}
            more={obstacle ?? "Your fingerprint, face or security key. It also signs you in by itself."}
          >
            {!obstacle && (
              <Button small onClick={() => attempt(addPasskey)}>
                Add
              </Button>
            )}
          </Row>
          {(totp || passkeys.length > 0) && (
            <Row
              icon={<LifeBuoy />}
              name="Recovery codes"
              badges={<Badge tone={left < 3 ? "warning" : "neutral"}>{count(left, "code")} left</Badge>}
              more="Each stands in for a lost second factor, once."
            >
              <Button small onClick={askForNewCodes}>
                Replace
              </Button>
            </Row>
          )}
        </Rows>
      )}
    </Loaded>
  );
}

async function setUpApp() {
  const { qr, secret } = await ok(api.POST("/me/totp"));
  ask({
    title: "Set up an authenticator app",
    body: (
      <>
        <p>Scan this with the app, or give it the key below. Then type the code that it shows.</p>
        <img className="qr" src={qr} alt="QR code of the key" width={216} height={216} />
        <CopyField what="the key" value={secret} />
        <CodeField />
      </>
    ),
    action: "Switch on",
    persistent: true,
    onConfirm: (field) =>
      saveSetting(
        ok(api.POST("/me/totp/confirm", { body: { code: field("code").replaceAll(" ", "") } })).then(showCodes),
      ),
  });
}

function askToRemoveApp() {
  ask({
    title: "Remove the authenticator app?",
    body: "Its codes no longer sign you in.",
    action: "Remove",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE("/me/totp")), "Authenticator app removed"),
  });
}

async function addPasskey() {
  const body = { name: deviceName(navigator.userAgent), credential: await createPasskey() };
  await saveSetting(ok(api.POST("/me/passkeys", { body })).then(showCodes), "Passkey added");
}

function PasskeyRow({ passkey: { id, name, created_at, last_used_at } }: { passkey: Passkey }) {
  const askToRename = () =>
    ask({
      title: "Rename the passkey",
      body: <TextField label="Name" name="name" defaultValue={name} required />,
      action: "Save",
      onConfirm: (field) =>
        saveSetting(ok(api.PATCH("/me/passkeys/{id}", { ...byId(id), body: { name: field("name") } }))),
    });
  const askToRemove = () =>
    ask({
      title: `Remove ${name}?`,
      body: "This passkey no longer signs you in.",
      action: "Remove",
      danger: true,
      onConfirm: () => saveSetting(ok(api.DELETE("/me/passkeys/{id}", byId(id))), "Passkey removed"),
    });
  const used = last_used_at ? <Time label="Last used" at={last_used_at} /> : "Never used";
  return (
    <Row
      icon={<Fingerprint />}
      name={name}
      badges={<Badge tone="success">Passkey</Badge>}
      facts={[<Time key="added" label="Added" at={created_at} />, used]}
    >
      <RowMenu name={name}>
        <MenuItem icon={Pencil} onSelect={askToRename}>
          Rename
        </MenuItem>
        <MenuItem icon={Trash2} danger onSelect={askToRemove}>
          Remove
        </MenuItem>
      </RowMenu>
    </Row>
  );
}

function askForNewCodes() {
  ask({
    title: "Replace your recovery codes?",
    body: "The ones that you have now stop working.",
    action: "Replace",
    onConfirm: () => saveSetting(ok(api.POST("/me/recovery-codes")).then(showCodes)),
  });
}

function showCodes({ recovery_codes: codes }: { recovery_codes?: string[] }) {
  if (!codes?.length) return;
  const text = `${codes.join("\n")}\n`;
  showMessage(
    "Your recovery codes",
    () => (
      <>
        <p>
          Keep them somewhere safe: they are shown only this once. Each gets you in once if you lose your second factor.
        </p>
        <ul className="recovery-codes" aria-label="Recovery codes">
          {codes.map((code) => (
            <li key={code}>
              <code>{code}</code>
            </li>
          ))}
        </ul>
      </>
    ),
    <>
      <Button icon={Copy} onClick={() => copyText(text)}>
        Copy
      </Button>
      <Button icon={Download} onClick={() => download("Felloe recovery codes", text)}>
        Download
      </Button>
    </>,
  );
}
