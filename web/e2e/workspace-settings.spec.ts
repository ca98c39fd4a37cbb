import { readFileSync } from "node:fs";
import { expect, expectAccessible, test } from "./harness";
import { test as withMail } from "./harness/mail";
import { create, row } from "./harness/notes";
import { button, choose, dialog, entry, heading, register, takeShown, team } from "./harness/people";

test("with no mail server the email form is off, and a link brings people in", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await team(ada);
  const page = await open(ada, `/workspaces/${id}/settings?section=team`);
  await expect(page.getByLabel("Email addresses")).toBeDisabled();
  await expect(page.getByRole("link", { name: "set one up for this workspace" })).toBeVisible();
  await button(page, "New invite link").click();
  await dialog(page).getByLabel("Role").selectOption("commenter");
  await page.getByLabel("Number of uses").fill("2");
  await button(page, "Create link").click();

  const member = await open(null, await takeShown(page));
  await register(member, "Bo", "bo@example.com");
  await expect(member).toHaveURL(`/workspaces/${id}`);
  await page.reload();
  await expect(entry(page, "Pending invites", "Invite link")).toContainText(/1 of 2 uses.*Used by bo/);
  await expect(page.getByLabel("Role of Bo")).toHaveValue("commenter");

  await member.goto(`/workspaces/${id}/settings?section=team`);
  await expect(entry(member, "Members", "Ada")).toContainText("Owner");
  await expect(member.getByRole("navigation", { name: "Sections" })).not.toContainText(/API keys|Mail|Audit|Transfer/);
  await expect(member.getByRole("main").getByRole("button", { name: /Remove|Revoke|invite/ })).toHaveCount(0);
  await member.getByRole("link", { name: "General" }).click();
  await expect(member.getByLabel("Name")).toBeDisabled();
  await button(member, "Leave").click();
  await button(dialog(member), "Leave").click();
  await expect(entry(member, "Your workspaces", /./)).toHaveText([/Personal/]);
});

test("removing a member shows beforehand what they leave behind, and the audit log has it all", async ({
  hub,
  open,
  expectedErrors,
}) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await team(ada, [bo, "editor"]);
  const note = await create(ada, "Plan", { workspace_id: id });
  const page = await open(ada, `/workspaces/${id}/settings?section=team`);
  await page.getByLabel("Role of Bo").selectOption("admin");
  await button(page, "Make admin").click();
  await expect(page.getByText("Bo is now admin")).toBeVisible();
  const group = await bo.call("POST", "/groups", { name: "Painters" });
  await ada.call("POST", `/notes/${note}/grants`, { group_id: group.id, role: "admin" });
  await bo.call("POST", `/notes/${note}/public-links`, {});
  await bo.call("POST", "/api-keys", { name: "Backups", scopes: ["notes:read"], workspace_id: id });

  await button(page, "Remove Bo").click();
  await expect(entry(page, "What they leave behind", /./)).toHaveText([
    /Public link to Plan/,
    /API key Backups/,
    /Group Painters.*Access stays.*Bo manages it/,
  ]);
  await expectAccessible(page);
  await page.getByLabel("API key Backups").selectOption("Hand to Ada (ada)");
  await bo.call("POST", `/notes/${note}/public-links`, {});
  expectedErrors.push(/status of 409 .*offboard/);
  await button(dialog(page), "Remove").click();
  await expect(page.getByRole("alert")).toContainText("changed since you looked");
  await expect(page.getByLabel("Public link to Plan")).toHaveCount(2);
  await button(dialog(page), "Remove").click();
  await page.getByRole("link", { name: "API keys" }).click();
  await expect(entry(page, "API keys", "Backups")).toContainText("Made by Ada");

  await page.getByRole("link", { name: "Audit log" }).click();
  const log = entry(page, "Audit log", /./).locator("summary");
  await expect(log.nth(1)).toContainText("ada removed the member bo");
  await expectAccessible(page);
  await page.getByRole("combobox", { name: "Find a person" }).pressSequentially("bo\n");
  await page.getByLabel("Events").selectOption("API keys");
  await expect(log).toHaveText([/bo created the API key Backups/]);

  await button(page, "Export").click();
  const download = page.waitForEvent("download");
  await page.getByRole("menuitem", { name: "CSV" }).click();
  const lines = readFileSync(await (await download).path(), "utf8")
    .trim()
    .split("\n");
  expect(lines.slice(1)).toEqual([expect.stringContaining("api_key.created")]);
  await page.getByLabel("To", { exact: true }).fill("2001-01-01");
  await expect(page.getByText("Nothing matches these filters")).toBeVisible();
});

test("a workspace is renamed, deleted, restored and handed over", async ({ hub, open }) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await team(ada, [bo, "admin"]);
  await create(ada, "Plan", { workspace_id: id });
  const page = await open(ada, `/workspaces/${id}/settings`);
  await page.getByLabel("Name").fill("Atelier");
  await button(page, "Save").click();
  await page.getByRole("link", { name: "Transfer and delete" }).click();
  await expect(row(page, "Atelier")).toBeVisible();
  await button(page, "Delete workspace").click();
  await page.getByLabel("to confirm").pressSequentially("Studio\n");
  await expect(page.getByRole("alert")).toContainText("Type “Atelier”");
  await page.getByLabel("to confirm").fill("Atelier");
  await page.keyboard.press("Enter");
  await expect(entry(page, "Deleted workspaces", "Atelier")).toBeVisible();
  await expect(row(page, "Plan")).toHaveCount(0);
  await expectAccessible(page);

  await button(page, "Restore").click();
  await expect(row(page, "Plan")).toBeVisible();
  await page.goto(`/workspaces/${id}/settings?section=danger`);
  await button(page, "Transfer").click();
  await page.getByLabel("New owner").selectOption("Bo (bo)");
  await button(dialog(page), "Transfer").click();
  await expect(heading(page, "General")).toBeVisible();
  expect(await bo.call("GET", `/workspaces/${id}`)).toMatchObject({ role: "owner" });
});

test("a key is limited to a folder, edited and rotated", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await team(ada);
  await Promise.all(["Public", "Private"].map((title) => create(ada, title, { workspace_id: id })));
  const titles = async (key: string) => {
    const answer = await fetch(`${hub.url}/api/v1/notes`, { headers: { Authorization: `Bearer ${key}` } });
    return answer.ok ? (await answer.json()).items.map((note: { title: string }) => note.title).sort() : answer.status;
  };
  const page = await open(ada, `/workspaces/${id}/settings?section=api-keys`);
  await button(page, "New key").click();
  await page.getByLabel("Name").fill("Site");
  await page.getByLabel("Last day").fill("2099-01-31");
  await page.getByRole("combobox", { name: "Limit to a folder" }).pressSequentially("publ\n");
  await expect(button(page, "Lift the limit")).toBeVisible();
  await button(page, "Create key").click();
  const first = await takeShown(page);
  expect(await titles(first)).toEqual(["Public"]);

  await choose(page, "Site", "Edit");
  await button(page, "Lift the limit").click();
  await button(dialog(page), "Save").click();
  await expect(entry(page, "API keys", "Site")).toContainText("Expires Jan 31, 2099");
  expect(await titles(first)).toEqual(["Private", "Public"]);

  await choose(page, "Site", "Edit");
  await page.getByLabel("Last day").clear();
  await button(dialog(page), "Save").click();
  await expect(entry(page, "API keys", "Site")).not.toContainText("Expires");

  await choose(page, "Site", "Rotate");
  await button(dialog(page), "Rotate").click();
  expect(await titles(await takeShown(page))).toEqual(["Private", "Public"]);
  expect(await titles(first)).toBe(401);
});

withMail("a workspace's own mail server takes over from the hub's", async ({ hub, open, mailbox }) => {
  const ada = await hub.admin();
  const page = await open(ada, `/workspaces/${await team(ada)}/settings?section=smtp`);
  await expect(page.getByText("The hub's mail server is in use")).toBeVisible();
  await page.getByLabel("Host").fill("127.0.0.1");
  await page.getByLabel("Port", { exact: true }).fill(String(mailbox.port));
  await page.getByLabel("Sender's address").fill("studio@example.com");
  await page.getByLabel("Require TLS").uncheck();
  await button(page, "Save").click();
  await expect(page.getByText("This workspace's own mail server is in use")).toBeVisible();
  await expectAccessible(page);
  await button(page, "Send a test mail").click();
  await button(page, "Send").click();
  expect((await mailbox.take("ada@example.com", /mail server works/)).from?.address).toBe("studio@example.com");

  await button(page, "Remove").click();
  await button(dialog(page), "Remove").click();
  await expect(page.getByText("The hub's mail server is in use")).toBeVisible();
});
