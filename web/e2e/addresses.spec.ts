import { expect, expectAccessible } from "./harness";
import { test } from "./harness/mail";
import { button, dialog, entry, heading, register, team } from "./harness/people";

test("sign-up opens with its domains, and a mistyped address is corrected", async ({
  hub,
  open,
  mailbox,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 400 .*settings/);
  const ada = await hub.admin();
  const admin = await open(ada, "/admin?section=policies");
  await admin.getByRole("switch", { name: "Open sign-up" }).click();
  await admin.getByLabel("Only for addresses at").pressSequentially("acme\n");
  await expect(admin.getByRole("alert")).toContainText("is not a domain");
  expect((await ada.call("GET", "/hub")).open_signup).toBe(false);
  await expectAccessible(admin);
  await admin.getByLabel("Only for addresses at").fill("example.org");
  await button(admin, "Switch on").click();
  await expect(admin.getByRole("switch", { name: "Open sign-up" })).toBeChecked();

  const page = await open(null, "/register");
  await page.getByLabel("Username").fill("bo");
  await register(page, "Bo", "ob@example.org");
  await expect(heading(page, "Check your mail")).toBeVisible();
  await expectAccessible(page);
  await button(page, "Correct the address").click();
  await page.getByLabel("Email").fill("bo@example.org");
  await page.keyboard.press("Enter");
  const { text = "" } = await mailbox.take("bo@example.org", /of the account bo\./);
  await page.getByLabel("Code", { exact: true }).pressSequentially(`${/\b\d{6}\b/.exec(text)?.[0]}\n`);
  await expect(button(page, "Account: Bo")).toBeVisible();

  await page.goto("/settings");
  await page.getByLabel("Email").fill("peep@example.org");
  await button(page, "Save").click();
  const pending = page.getByText("peep@example.org becomes your address once");
  await expect(pending).toBeVisible();
  await page.getByLabel("Name", { exact: true }).fill("Bo Peep");
  await button(page, "Save").click();
  await expect(button(page, "Account: Bo Peep")).toBeVisible();
  await expect(pending).toBeVisible();
  await expectAccessible(page);
  await button(page, "Withdraw").click();
  await expect(pending).toHaveCount(0);

  await ada.call("POST", "/auth/magic-link", { email: ada.user.email });
  const link = await open(null, await mailbox.link(ada.user.email, "magic-link"));
  await expect(link.getByText("going on ends its password, sessions, API keys")).toBeVisible();
  await expectAccessible(link);
});

test("invites take pasted names and show the website, and the log has names", async ({
  hub,
  open,
  mailbox,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 409 .*admin\/invites/);
  const [ada, bo] = [await hub.admin(), await hub.user("Bo")];
  const id = await team(ada, [bo, "admin"]);
  const page = await open(ada, `/workspaces/${id}/settings`);
  await page.getByLabel("Website").pressSequentially("studio.example\n");
  await expect(page.getByLabel("Website")).toHaveValue("https://studio.example");
  await expectAccessible(page);
  await page.goto(`/workspaces/${id}/settings?section=team`);
  await page.getByLabel("Email addresses").fill('Jo Doe <jo@example.com>; "Roe, Al" <al@example.com>');
  await button(page, "Send invite").click();
  await mailbox.take("al@example.com", /studio\.example/);
  const invite = await open(null, await mailbox.link("jo@example.com", "invite"));
  await expect(invite.getByRole("link", { name: "studio.example" })).toHaveAttribute("href", "https://studio.example");
  await expectAccessible(invite);

  await page.goto("/admin?section=invites");
  await page.getByLabel("Email addresses").pressSequentially("bo@example.com\n");
  await expect(page.getByRole("alert")).toContainText("has an account already");
  await ada.call("POST", "/admin/invites", { email: "cy@example.com" });
  const needless = await mailbox.link("cy@example.com", "invite");
  await hub.user("Cy");
  await invite.goto(needless);
  await expect(heading(invite, "You need no invite")).toBeVisible();

  const key = await ada.call("POST", "/api-keys", { name: "Backup", scopes: ["notes:read"], workspace_id: id });
  await ada.call("POST", `/api-keys/${key.id}/rotate`);
  const group = await ada.call("POST", "/groups", { name: "100% Design" });
  await ada.call("POST", `/groups/${group.id}/members`, { user_id: bo.user.id });
  await ada.call("DELETE", `/groups/${group.id}`);
  await ada.call("POST", `/workspaces/${id}/transfer`, { user_id: bo.user.id });
  await page.getByRole("link", { name: "Audit log" }).click();
  await expect(entry(page, "Audit log", "ada rotated the API key Backup")).toBeVisible();
  await expect(entry(page, "Audit log", "ada added bo to the group 100% Design")).toBeVisible();
  await page.getByText("ada handed the workspace Studio from ada to bo").click();
  await expect(entry(page, "Audit log", "handed the workspace")).not.toContainText(bo.user.id);
  await expectAccessible(page);

  await page.getByRole("link", { name: "Recent" }).click();
  const dataTransfer = await page.evaluateHandle(() => {
    const files = new DataTransfer();
    files.items.add(new File(["Dear diary"], "Diary.md"));
    return files;
  });
  await page.locator("main").dispatchEvent("drop", { dataTransfer });
  await expect(dialog(page).getByLabel("Into")).toHaveValue(ada.user.personal_workspace_id);
});
