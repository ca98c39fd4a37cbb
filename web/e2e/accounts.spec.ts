import { expect, expectAccessible, password, test } from "./harness";
import { create, row } from "./harness/notes";
import { button, choose, dialog, entry, heading, register, signIn, takeShown } from "./harness/people";

test("a user changes their profile and password, which ends their other sessions", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 409 .*v1\/me$/, /status of 40\d .*me\/password/);
  const bo = await hub.user("Bo");
  const page = await open(bo, "/settings");
  await page.getByLabel("Name", { exact: true }).fill("Bo Peep");
  await page.getByLabel("Username").fill("ada");
  await button(page, "Save").click();
  await expect(page.getByRole("alert")).toBeVisible();
  await page.getByLabel("Username").fill("peep");
  await button(page, "Save").click();
  await expect(button(page, "Account: Bo Peep")).toBeVisible();
  await expectAccessible(page);

  await page.getByRole("link", { name: "Sessions" }).click();
  await expect(entry(page, "Sessions", /./)).toHaveText([/Chrome on .*This browser/, /Sign out/]);
  await expectAccessible(page);
  await page.getByRole("link", { name: "Security" }).click();
  await expect(entry(page, "Second factors", "Authenticator app")).toBeVisible();
  await expect(button(page, "Remove password")).toHaveCount(0);
  await page.getByLabel("New password").fill("a different password");
  await page.getByLabel("Current password").pressSequentially("wrong\n");
  await expect(page.getByRole("alert")).toBeVisible();
  await page.getByLabel("Current password").fill(password);
  await button(page, "Change password").click();
  await expect(page.getByText("Password changed")).toBeVisible();
  expect((await bo.fetch("GET", "/me")).status).toBe(401);

  await page.goto("/admin");
  await expect(page.getByText("This page is for hub admins")).toBeVisible();
});

test("a group is made, filled, handed over and deleted", async ({ hub, open }) => {
  const [ada, bo, cy] = await Promise.all([hub.admin(), hub.user("Bo"), hub.user("Cy")]);
  const page = await open(bo, "/settings?section=groups");
  await button(page, "New group").click();
  await page.getByLabel("Name").pressSequentially("Painters\n");
  await page.getByRole("combobox", { name: "Add a person" }).pressSequentially("cy\n");
  await expect(entry(page, "Members", /./)).toHaveText([/Bo.*Manager/, /Cy/]);
  await expectAccessible(page);
  await choose(page, "Cy", "Make them the manager");
  await button(page, "Hand over").click();
  await expect(entry(page, "Members", "Cy")).toContainText("Manager");
  await expect(page.getByRole("combobox", { name: "Add a person" })).toHaveCount(0);

  const admin = await open(ada, "/admin?section=groups");
  await button(entry(admin, "Groups", "Painters"), "Members").click();
  await choose(admin, "Bo", "Remove from the group");
  await button(admin, "Remove").click();
  await expect(entry(admin, "Members", /./)).toHaveText([/Cy/]);
  await expect(admin.getByRole("combobox", { name: "Add a person" })).toHaveCount(0);
  await button(admin, "Delete group").click();
  await button(admin, "Delete").click();
  await expect(entry(admin, "Groups", /./)).toHaveText([/All Users/]);
  expect((await cy.call("GET", "/me/groups")).items).toHaveLength(1);
});

test("a user deletes their account, and a hub admin brings it back with its notes", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 401/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  await create(bo, "Diary");
  const page = await open(bo, "/settings");
  await button(page, "Delete account").click();
  await page.getByLabel("to confirm").pressSequentially("bo\n");
  await expect(page).toHaveURL("/login");

  const admin = await open(ada, "/admin");
  await expect(entry(admin, "Users", /./)).toHaveText([/Ada/]);
  await admin.getByLabel("Status").selectOption("Deleted");
  await button(entry(admin, "Users", "Bo"), "Restore").click();
  await expect(admin.getByText("Bo is restored")).toBeVisible();
  await signIn(page, "bo");
  await expect(row(page, "Diary")).toBeVisible();
});

test("a hub admin creates a user, who gets in by a link that works once, and disables them", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 410 .*check-link/, /status of 409 .*users\//, /status of 401/);
  const admin = await open(await hub.admin(), "/admin");
  await button(admin, "New user").click();
  await admin.getByLabel("Name", { exact: true }).fill("Bo");
  await admin.getByLabel("Username").fill("bo");
  await button(admin, "Create").click();
  const link = await takeShown(admin);
  await expectAccessible(admin);

  const page = await open(null, link);
  await page.getByLabel("New password").pressSequentially(`${password}\n`);
  await expect(page).toHaveURL("/login");
  await page.goto(link);
  await expect(heading(page, "This link no longer works")).toBeVisible();
  await page.goto("/login");
  await signIn(page, "bo");
  await expect(button(page, "Account: Bo")).toBeVisible();

  await choose(admin, "Bo", "Disable");
  await button(dialog(admin), "Disable").click();
  await expect(entry(admin, "Users", "Bo")).toContainText("Disabled");
  await expect(heading(page, "Sign in")).toBeVisible();

  // A stale form sends only what was changed in it.
  const ada = await hub.admin();
  await choose(admin, "Ada", "Edit");
  await ada.call("PATCH", "/me", { email: "new@example.com" });
  await admin.getByLabel("Username").fill("ada2");
  await button(admin, "Save").click();
  await expect(entry(admin, "Users", "Ada")).toContainText(/ada2.*new@example.com/);

  await choose(admin, "Ada", "Edit");
  await admin.getByLabel("Hub admin").uncheck();
  await button(admin, "Save").click();
  await expect(admin.getByRole("alert")).toContainText("This is the last hub admin");
});

test("a hub admin invites by link, and decides who creates workspaces", async ({ hub, open }) => {
  const admin = await open(await hub.admin(), "/admin?section=invites");
  await expect(admin.getByLabel("Email addresses")).toBeDisabled();
  await button(admin, "New invite link").click();
  await button(admin, "Create link").click();
  const page = await open(null, await takeShown(admin));
  await register(page, "Bo", "bo@example.com");
  await expect(button(page, "Account: Bo")).toBeVisible();
  await expect(button(page, "New workspace")).toHaveCount(0);

  await admin.getByRole("link", { name: "Policies" }).click();
  await admin.getByLabel("Who may create workspaces").selectOption("Everyone");
  await expect(admin.getByText("Saved")).toBeVisible();
  await expectAccessible(admin);
  await page.reload();
  await expect(button(page, "New workspace")).toBeVisible();
  await admin.getByRole("link", { name: "Audit log" }).click();
  await admin.getByLabel("Events").selectOption("Hub settings");
  await expect(entry(admin, "Audit log", /./)).toHaveText([/ada changed the hub's settings/]);
});
