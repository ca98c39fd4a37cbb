import { expect, expectAccessible, test } from "./harness";
import { button, choose, dialog, entry, team } from "./harness/people";

test("a hub admin offboards an owner, and later puts them back", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 409 .*offboard/);
  const [ada, leo, bo] = await Promise.all([hub.admin(), hub.user("Leo"), hub.user("Bo")]);
  await ada.call("PATCH", "/admin/settings", { workspace_creation: "everyone" });
  const workspace_id = await team(leo, [bo, "editor"], [ada, "viewer"]);
  const note = await leo.call("POST", "/notes", { title: "Salaries", workspace_id, restricted: true });
  const group = await leo.call("POST", "/groups", { name: "Design" });
  await leo.call("POST", `/groups/${group.id}/members`, { user_id: bo.user.id });
  const link = await leo.call("POST", `/notes/${note.id}/public-links`, {});
  const newKey = (name: string) => leo.call("POST", "/api-keys", { name, scopes: ["notes:read"], workspace_id });
  const statusOf = async ({ key }: { key: string }) =>
    (await fetch(`${hub.url}/api/v1/me`, { headers: { Authorization: `Bearer ${key}` } })).status;
  const backup = await newKey("Backup");

  const page = await open(ada, "/admin");
  await choose(page, "Leo", "Offboard");
  await expect(page.getByLabel("Workspace Studio").locator("option")).toHaveText(["Choose…", "Hand to Bo"]);
  await expect(dialog(page)).not.toContainText("Salaries");
  await button(page, "Offboard").click();
  await expect(page.getByLabel("Workspace Studio")).toBeFocused();
  await page.getByLabel("Workspace Studio").selectOption("Hand to Bo");
  await page.getByLabel("Group Design").selectOption("Hand to Bo");
  await page.getByLabel("API key Backup").selectOption("Hand to Bo");
  await expectAccessible(page);

  const late = await newKey("Late");
  await button(page, "Offboard").click();
  await expect(page.getByRole("alert")).toContainText("changed since you looked");
  await expect(page.getByLabel("API key Late")).toHaveValue("end");
  await page.getByLabel("Their account").selectOption("Delete it");
  await page.getByLabel("to confirm").fill("leo");
  await button(page, "Delete user").dblclick();
  await expect(page.getByRole("dialog")).toHaveCount(0);
  expect([await statusOf(backup), await statusOf(late)]).toEqual([200, 401]);
  expect((await bo.fetch("GET", `/public/${link.token}`)).status).toBe(404);
  const inbox = await open(bo, "/inbox");
  await expect(inbox.getByText("handed the workspace Studio from Leo to Bo")).toBeVisible();
  await expectAccessible(inbox);
  await inbox.close();

  await page.getByLabel("Status").selectOption("Deleted");
  await button(entry(page, "Users", "Leo"), "Restore").click();
  await page.getByLabel("Group Design").uncheck();
  await expectAccessible(page);
  await button(page, "Put back").click();
  await expect(page.getByText("Leo is back")).toBeVisible();
  const { items } = await bo.call("GET", `/workspaces/${workspace_id}/members`);
  expect(items).toMatchObject([{ role: "viewer" }, { username: "bo", role: "owner" }, { role: "admin" }]);
  expect((await bo.call("GET", `/groups/${group.id}`)).member_count).toBe(1);

  await ada.call("PATCH", `/users/${bo.user.id}`, { status: "disabled" });
  await page.reload();
  await button(entry(page, "Without an owner", "Workspace Studio"), "Hand over").click();
  await dialog(page).getByLabel("To").selectOption("Leo");
  await expectAccessible(page);
  await button(dialog(page), "Hand over").click();
  await expect(page.getByText("Without an owner")).toHaveCount(0);
  expect((await ada.call("GET", `/workspaces/${workspace_id}`)).owner_id).toBe(leo.user.id);
});
