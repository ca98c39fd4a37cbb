import { expect, expectAccessible, test } from "./harness";
import { create } from "./harness/notes";
import { button, choose, dialog, entry, team } from "./harness/people";

test("a role is not made half, twice, or from a stale form", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 40[09] /);
  const ada = await hub.admin();
  const id = await team(ada);
  const roles = async () => (await ada.call("GET", `/workspaces/${id}/roles`)).items;
  const page = await open(ada, `/workspaces/${id}/settings?section=roles`);
  await button(page, "New role").click();
  await page.getByLabel("Publish").check();
  await page.getByLabel("Name").fill("Editor");
  await button(page, "Create role").click();
  await expect(page.getByRole("alert")).toContainText("There is a role named Editor already");
  await expectAccessible(page);
  await page.getByLabel("Name").fill("Publisher");
  await button(page, "Create role").dblclick();
  await expect(entry(page, "Custom roles", /./)).toHaveCount(1);
  const [role] = await roles();

  await choose(page, "Publisher", "Edit");
  await ada.call("PATCH", `/workspaces/${id}/roles/${role.id}`, { powers: [] });
  await page.getByLabel("Name").fill("Writer");
  await button(dialog(page), "Save").click();
  await expect.poll(roles).toMatchObject([{ name: "Writer", powers: [] }]);

  // A form whose role has gone is refused, and does not fall back to another role.
  await page.getByRole("link", { name: "Team", exact: true }).click();
  await button(page, "New invite link").click();
  await dialog(page).getByLabel("Role").selectOption("Writer");
  await ada.call("DELETE", `/workspaces/${id}/roles/${role.id}`);
  await expect(page.locator("main option", { hasText: "Writer" })).toHaveCount(0);
  await button(page, "Create link").click();
  await expect(page.getByRole("alert")).toContainText("no such custom role");
});

test("the Team tab stays fresh, and no key or stale dialog changes a role", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 409 /);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await team(ada, [bo, "editor"]);
  const roleOfBo = async () => (await bo.call("GET", `/workspaces/${id}`)).role;
  const setRole = (role: string) => ada.call("PATCH", `/workspaces/${id}/members/${bo.user.id}`, { role });
  const page = await open(ada, `/workspaces/${id}/settings?section=team`);
  const picker = page.getByLabel("Role of Bo");
  await expect(picker).toHaveValue("editor");
  await setRole("commenter");
  await expect(picker).toHaveValue("commenter");
  await ada.call("POST", `/workspaces/${id}/invites`, {});
  await expect(entry(page, "Pending invites", "Invite link")).toBeVisible();

  await picker.press("ArrowDown");
  await picker.press("ArrowDown");
  await expect(button(page, "Save")).toBeVisible();
  expect(await roleOfBo()).toBe("commenter");
  await picker.press("Enter");
  await expect.poll(roleOfBo).toBe("editor");

  await picker.dispatchEvent("pointerdown");
  await picker.selectOption("suggester");
  await expect(dialog(page)).toContainText("They go from Editor to Suggester");
  await setRole("viewer");
  await button(page, "Change role").click();
  await expect(page.getByRole("alert")).toContainText("Somebody has made Bo viewer meanwhile");
  expect(await roleOfBo()).toBe("viewer");
});

test("a key's form drops no limit", async ({ hub, open }) => {
  const ada = await hub.admin();
  const workspace_id = await team(ada);
  const folder = await create(ada, "Handbook", { workspace_id });
  const keys = async () => (await ada.call("GET", `/api-keys?workspace_id=${workspace_id}`)).items;
  const page = await open(ada, `/workspaces/${workspace_id}/settings?section=api-keys`);
  await button(page, "New key").click();
  await page.getByLabel("Name").fill("Site");
  const field = page.getByRole("combobox", { name: "Limit to a folder" });
  await field.fill("Handbook");
  await expect(page.getByRole("option", { name: "Handbook" })).toBeVisible();
  await button(page, "Create key").click();
  await expect(page.getByRole("alert")).toContainText("Pick “Handbook” from the list");
  await field.clear();
  await page.getByLabel("Last day").pressSequentially("0131");
  await button(page, "Create key").click();
  await expect(page.getByLabel("Last day")).toBeFocused();
  expect(await keys()).toEqual([]);
  await button(page, "Cancel").click();

  const key = await ada.call("POST", "/api-keys", { name: "Site", scopes: ["notes:read"], workspace_id });
  await page.reload();
  await choose(page, "Site", "Edit");
  await ada.call("PATCH", `/api-keys/${key.id}`, { folder_id: folder, role: "viewer" });
  await page.getByLabel("Name").fill("Website");
  await button(dialog(page), "Save").click();
  await expect(entry(page, "API keys", "Website")).toContainText(/at most viewer.*only in Handbook/);
});

test("a share is ended from the review, and leaving says what dies", async ({ hub, open }) => {
  const [ada, bo, cy] = await Promise.all([hub.admin(), hub.user("Bo"), hub.user("Cy")]);
  const workspace_id = await team(ada, [bo, "admin"]);
  const plan = await create(ada, "Plan", { workspace_id });
  await ada.call("POST", `/notes/${plan}/grants`, { user_id: cy.user.id, role: "commenter" });
  await ada.call("POST", `/notes/${plan}/public-links`, {});
  await bo.call("POST", `/workspaces/${workspace_id}/invites`, {});
  const page = await open(bo, `/workspaces/${workspace_id}/settings?section=outside`);
  await button(entry(page, "Public links", "Plan"), "End").click();
  await button(dialog(page), "End").dblclick();
  await expect(entry(page, "Public links", "Plan")).toHaveCount(0);
  await page.getByRole("link", { name: "Cy", exact: true }).click();
  await expect(entry(page, "Reach", "Plan")).toContainText(/Commenter.*Shared with them by name/);
  await button(page, "End share").click();
  await button(dialog(page), "End share").click();
  await expect.poll(async () => (await cy.fetch("GET", `/notes/${plan}`)).status).toBe(404);

  await page.getByRole("link", { name: "General" }).click();
  await button(page, "Leave").click();
  await expect(entry(page, "What you leave behind", /./)).toHaveText([/Invite link.*Stops working when you leave/]);
});
