import { execFileSync, spawn } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import Provider from "oidc-provider";
import { expect, test } from "./harness";
import { needs } from "./harness/programs";

/** Runs oidc-provider with one client and one person, on a site other than the hub's. */
async function startProvider(redirectUri: string) {
  const server = createServer().listen(0, "localhost");
  await once(server, "listening");
  const issuer = `http://localhost:${(server.address() as AddressInfo).port}`;
  const provider = new Provider(issuer, {
    clients: [{ client_id: "felloe", client_secret: "the secret", redirect_uris: [redirectUri] }],
    jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
    pkce: { required: () => true },
    claims: { email: ["email", "email_verified"], profile: ["name"], groups: ["groups"] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, name: "Bo Berg", email: "bo@example.com", email_verified: true, groups: ["Staff"] }),
    }),
  });
  // Its own pages would fetch a font from the internet.
  provider.use(async (context, next) => {
    await next();
    if (typeof context.body === "string") context.body = context.body.replace(/@import url\(.*?\);/g, "");
  });
  server.on("request", provider.callback());
  return { issuer, stop: () => server.close().closeAllConnections() };
}

test("an invited person joins through OIDC and connects a spoke", async ({
  hub,
  open,
  felloe,
  expectedErrors,
}, info) => {
  const ada = await hub.admin();
  const admin = await open(ada, "/admin?section=sso");
  await admin.getByRole("button", { name: "Add a provider" }).click();
  await admin.getByLabel("Name", { exact: true }).fill("Acme");
  await admin.getByLabel("Kind").selectOption("oidc");
  await admin.getByRole("button", { name: "Next" }).click();
  await expect(admin.getByLabel("Issuer URL")).toBeVisible();
  const [draft] = (await ada.call("GET", "/admin/providers")).items;
  const { issuer, stop } = await startProvider(draft.redirect_uri);
  expectedErrors.push(new RegExp(issuer));
  try {
    await admin.getByLabel("Issuer URL").fill(issuer);
    await admin.getByLabel("Client ID").fill("felloe");
    await admin.getByLabel("Client secret").fill("the secret");
    await admin.getByRole("button", { name: "Save" }).click();
    await expect(admin.getByRole("dialog")).toHaveCount(0);
    const groups = { scopes: ["email", "profile", "groups"], groups_claim: "groups" };
    await ada.call("PATCH", `/admin/providers/${draft.id}`, groups);
    await ada.call("PATCH", "/admin/settings", { sso_only: true });
    const team = await ada.call("POST", "/workspaces", { name: "Team" });
    await ada.call("POST", "/notes", { title: "Plan", body: "Ship it.\n", workspace_id: team.id });
    const invite = await ada.call("POST", `/workspaces/${team.id}/invites`, {});

    const page = await open(null, `/invite/${invite.token}`);
    await page.getByRole("button", { name: "Continue with Acme" }).click();
    await page.locator("[name=login]").fill("bo");
    await page.locator("[name=password]").fill("anything");
    await page.getByRole("button", { name: "Sign-in" }).click();
    await page.getByRole("button", { name: "Continue", exact: true }).click();
    await expect(page).toHaveURL(`${hub.url}/workspaces/${team.id}`);
    const me = await (await page.request.get("/api/v1/me")).json();
    expect(me).toMatchObject({ name: "Bo Berg", email: "bo@example.com", email_verified: true, has_password: false });
    expect(await (await page.request.get("/api/v1/me/groups")).text()).toContain('"Staff"');

    // Signed out here but not at the provider, he comes back to the page that the spoke asked for.
    await page.goto("about:blank");
    await page.context().clearCookies({ name: "felloe_session" });
    const folder = info.outputPath("folder");
    mkdirSync(folder);
    const spoke = felloe(["connect", hub.url, folder]);
    await page.goto(await spoke.printed(/(http\S+\/device\?code=\S+)\s/));
    await page.getByRole("button", { name: "Continue with Acme" }).click();
    await page.getByRole("button", { name: "Approve" }).click();
    expect(await spoke.ended).toEqual([0, null]);
    expect(readFileSync(join(folder, "Shared/Team/Plan.md"), "utf8")).toBe("Ship it.\n");
  } finally {
    stop();
  }
});

const simpleSAMLphp = "/usr/share/simplesamlphp/www";

// The Go tests try the protocol. Only a browser shows that the cookies survive a post from another site.
test("SAML signs in from another site, and still asks for the second factor", async ({
  hub,
  open,
  expectedErrors,
}, info) => {
  needs(simpleSAMLphp, "php", "openssl", "oathtool");
  const [ada, ann] = [await hub.admin(), await hub.user("Ann")];
  await ada.call("PATCH", `/users/${ann.user.id}`, { email_verified: true });
  const { secret } = await ann.call("POST", "/me/totp");
  const code = execFileSync("oathtool", ["--totp", "--base32", secret], { encoding: "utf8" });
  const { recovery_codes } = await ann.call("POST", "/me/totp/confirm", { code });

  const cwd = info.outputPath("idp");
  cpSync(join(import.meta.dirname, "../../internal/hub/people/sso/testdata/simplesamlphp"), cwd, { recursive: true });
  const certify = "req -x509 -newkey rsa:2048 -nodes -subj /CN=idp -keyout key.pem -out certificate.pem";
  execFileSync("openssl", certify.split(" "), { cwd, stdio: "ignore" });
  const env = { ...process.env, SIMPLESAMLPHP_CONFIG_DIR: cwd };
  const php = spawn("php", ["-S", "127.0.0.1:0", "-t", simpleSAMLphp], { env });
  try {
    let log = "";
    php.stderr.on("data", (data) => (log += data));
    await expect.poll(() => log).toContain("started");
    const site = `http://localhost:${/127\.0\.0\.1:(\d+)/.exec(log)?.[1]}`;
    expectedErrors.push(new RegExp(site));
    const metadata_url = `${site}/saml2/idp/metadata.php`;
    const { entity_id } = await ada.call("POST", "/admin/providers", { kind: "saml", name: "Acme", metadata_url });
    writeFileSync(join(cwd, "hub.xml"), await (await fetch(entity_id)).text());

    const page = await open(null, "/login?next=/settings");
    await page.getByRole("button", { name: "Continue with Acme" }).click();
    await page.waitForURL(/loginuserpass/); // on load, it moves the focus
    await page.locator("[name=username]").fill("ann");
    await page.locator("[name=password]").fill("secret");
    await page.getByRole("button", { name: "Login" }).click();
    await expect(page).toHaveURL(/\/second-factor/);
    await page.getByRole("textbox").fill(recovery_codes[0]);
    await page.keyboard.press("Enter");
    await expect(page).toHaveURL(`${hub.url}/settings`);
    expect(await (await page.request.get("/api/v1/me")).json()).toMatchObject({ id: ann.user.id });
  } finally {
    php.kill();
  }
});
