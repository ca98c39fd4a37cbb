import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { test as base, expect, expectAccessible } from "./harness";
import { button, choose, dialog } from "./harness/people";
import { needs } from "./harness/programs";

const slapd = "/usr/sbin/slapd";

const test = base.extend<{ directoryUrl: string }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  directoryUrl: async ({}, use, info) => {
    needs(slapd);
    const cwd = info.outputPath("ldap");
    cpSync(join(import.meta.dirname, "../../internal/test/kit/ldaptest/server"), cwd, { recursive: true });
    execFileSync(slapd, ["-T", "add", "-f", "slapd.conf", "-l", "entries.ldif"], { cwd });
    const probe = createServer().listen(0, "127.0.0.1");
    await once(probe, "listening");
    const url = `ldap://127.0.0.1:${(probe.address() as AddressInfo).port}`;
    await once(probe.close(), "close");
    const server = spawn(slapd, ["-d", "none", "-f", "slapd.conf", "-h", url], { cwd });
    try {
      let log = "";
      server.stderr.on("data", (data) => (log += data));
      await expect.poll(() => log).toContain("slapd starting");
      await use(url);
    } finally {
      server.kill();
    }
  },
});

test("a hub admin adds an LDAP directory, and people sign in through it", async ({
  hub,
  open,
  directoryUrl,
  expectedErrors,
}) => {
  expectedErrors.push(/40[09].*admin\/providers/, /401.*\/password/);
  const ada = await hub.admin();
  const admin = await open(ada, "/admin?section=sso");
  await button(admin, "Add a provider").click();
  await admin.getByLabel("Name", { exact: true }).fill("Office");
  await admin.getByLabel("Kind").selectOption("ldap");
  await button(admin, "Next").click();
  await admin.getByLabel("Server URL").fill(directoryUrl);
  await button(admin, "Save").click();
  await expect(admin.getByRole("alert")).toContainText("needs a URL and a user base DN");
  await admin.getByLabel("User base DN").fill("ou=people,dc=example,dc=com");
  await admin.getByLabel("Bind DN").fill("cn=felloe,dc=example,dc=com");
  await admin.getByLabel("Bind password").fill("wrong");
  await button(admin, "Save").click();
  await expect(admin.getByRole("alert")).toContainText("The service account could not sign in");
  await expect(admin.getByRole("alert")).toBeInViewport();
  await expectAccessible(admin);
  await admin.getByLabel("Bind password").fill("service password");
  await admin.getByText("Name, attributes and groups").click();
  await admin.getByLabel("Or a group base DN").fill("ou=groups,dc=example,dc=com");
  await button(admin, "Save").click();
  await expect(admin.getByRole("dialog")).toHaveCount(0);

  // Saving again keeps the password, which the form no longer has.
  await choose(admin, "Office", "Configure");
  await expect(admin.getByLabel("Bind password")).toHaveValue("");
  await admin.getByLabel("Create an account on a first sign-in").check();
  await button(admin, "Save").click();
  await expect(admin.getByRole("dialog")).toHaveCount(0);
  await choose(admin, "Office", "Test");
  await admin.getByLabel("Somebody's username").fill("ann");
  await button(dialog(admin), "Test").click();
  await expect(dialog(admin)).toContainText("Staff, Writers");

  const team = await ada.call("POST", "/workspaces", { name: "Team" });
  const invite = await ada.call("POST", `/workspaces/${team.id}/invites`, {});
  const bob = await open(null, `/invite/${invite.token}`);
  await button(bob, "Continue with Office").click();
  await bob.getByLabel("Username at Office").fill("bob");
  await bob.getByLabel("Password", { exact: true }).fill("wrong");
  await button(bob, "Sign in").click();
  await expect(bob.getByRole("alert")).toContainText("Wrong username or password");
  await expectAccessible(bob);
  await bob.getByLabel("Password", { exact: true }).fill("bob's password");
  await button(bob, "Sign in").click();
  await expect(bob).toHaveURL(`${hub.url}/workspaces/${team.id}`);
  expect(await (await bob.request.get("/api/v1/me")).json()).toMatchObject({ name: "Bob Berg" });
  expect(await (await bob.request.get("/api/v1/me/groups")).text()).toContain('"Staff"');

  await ada.call("PATCH", "/admin/settings", { sso_only: true });
  const [{ id, ldap }] = (await ada.call("GET", "/admin/providers")).items;
  await ada.call("PATCH", `/admin/providers/${id}`, { ldap: { ...ldap, bind_dn: "cn=limited,dc=example,dc=com" } });
  const ann = await open(null, "/settings");
  await ann.getByLabel("Username at Office").fill("ann");
  await ann.getByLabel("Password", { exact: true }).fill("ann's password");
  await button(ann, "Sign in").click();
  await expect(ann).toHaveURL(`${hub.url}/settings`);

  // That service account's searches end after one of her two groups.
  await admin.goto("/inbox");
  await expect(admin.getByText("Office did not name all groups of Ann Lee")).toBeVisible();
  await admin.getByRole("link", { name: "warning about single sign-on" }).click();

  // A mistyped group deletes nothing before the admin has seen what would go.
  await choose(admin, "Office", "Configure");
  await admin.getByText("Name, attributes and groups").click();
  await admin.getByLabel("Only these groups").fill("cn=staf,ou=groups,dc=example,dc=com = Staff");
  await button(admin, "Save").click();
  await expect(dialog(admin)).toContainText(/These groups would be deleted.*Staff/);
  await button(dialog(admin), "Cancel").click();
  expect(await (await bob.request.get("/api/v1/me/groups")).text()).toContain('"Staff"');
});
