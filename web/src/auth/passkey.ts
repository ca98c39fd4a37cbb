import { api, ok } from "../api/client";
import { useHub } from "../api/session";

/** Why passkeys cannot be used on this page, if they cannot. */
export function useWhyNoPasskeys(): string | undefined {
  const origin = useHub().data?.passkey_origin;
  if (!origin) return "Passkeys need a hub with an https address.";
  if (origin !== location.origin) return `Passkeys work only at ${origin}.`;
  return window.PublicKeyCredential?.parseRequestOptionsFromJSON === undefined
    ? "This browser is too old for passkeys."
    : undefined;
}

async function credentialJson(request: Promise<Credential | null>): Promise<Record<string, unknown>> {
  try {
    return ((await request) as PublicKeyCredential).toJSON();
  } catch (error) {
    const name = error instanceof DOMException && error.name;
    if (name === "NotAllowedError") throw new Error("No passkey was used. Try again, or choose another way");
    throw name === "InvalidStateError" ? new Error("This device already holds a passkey for your account") : error;
  }
}

/** Has the user answer the hub's challenge with a passkey. */
export async function askPasskey() {
  const options: unknown = await ok(api.POST("/auth/passkey/options"));
  const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(options as PublicKeyCredentialRequestOptionsJSON);
  return credentialJson(navigator.credentials.get({ publicKey }));
}

export async function createPasskey() {
  const options: unknown = await ok(api.POST("/me/passkeys/options"));
  const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON(options as PublicKeyCredentialCreationOptionsJSON);
  return credentialJson(navigator.credentials.create({ publicKey }));
}
