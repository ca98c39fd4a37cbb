import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import { create, createImage, editor, onHub, pasteImage, row, typeAtEnd } from "./harness/notes";
import { button, dialog, team } from "./harness/people";

const whoReads = (page: Page) => page.getByRole("button", { name: /^Who reads this/ });

async function choose(page: Page, menu: string, item: string) {
  await button(page, menu).click();
  await page.getByRole("menuitem", { name: item, exact: true }).click();
}

test("a writer sees who reads a note, and that it has become public", async ({ hub, open }) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const workspace_id = await team(ada, [bo, "editor"]);
  const site = await create(ada, "Site", { workspace_id, kind: "folder" });
  const id = await create(ada, "Plan", { parent_id: site, body: "Price 5%% off. %%Ask for more%% Order now." });
  await create(bo, "Salaries", { parent_id: site, restricted: true });
  await create(bo, "Diary");

  const page = await open(bo, `/notes/${id}`);
  await expect(whoReads(page)).toHaveText("Everyone in Studio");
  await expect(editor(page).locator(".md-hidden")).toHaveText("%% off. %%Ask for more%%");
  const link = await ada.call("POST", `/notes/${site}/public-links`, {});
  await expect(whoReads(page)).toHaveText("Public");
  await expect(row(page, "Plan").getByLabel("Published")).toBeVisible();
  await expect(row(page, "Salaries").first().getByRole("img")).toHaveAccessibleName("Restricted");
  await expectAccessible(page);
  await whoReads(page).click();
  await expect(dialog(page)).toContainText(/the public link of “Site”.*Everyone in Studio.*Ada.*Bo/);
  await expectAccessible(page);
  await button(dialog(page), "Close").click();

  await ada.call("DELETE", `/notes/${site}/public-links/${link.id}`);
  await expect(whoReads(page)).toHaveText("Everyone in Studio");
  await expect(row(page, "Plan").getByLabel("Published")).toHaveCount(0);
  await row(page, "Diary").click();
  await expect(whoReads(page)).toHaveText("Private");
});

test("an image that is pasted and undone leaves the public page", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Guide", { body: "| a | b |\n|---|---|\n| c %%d%% | e |\n\nText" });
  const { token } = await ada.call("POST", `/notes/${id}/public-links`, {});
  const files = async () => (await ada.call("GET", `/public/${token}`)).children.length;
  const page = await open(ada, `/notes/${id}`);
  await expect(editor(page).locator("td .md-hidden")).toHaveText("%%d%%");
  await typeAtEnd(page, "");
  await pasteImage(page, "shot.png");
  await expect.poll(files).toBe(1);
  await page.keyboard.press("ControlOrMeta+z");
  await expect.poll(files).toBe(0);
});

test("a move says who gains, and asks again if that has changed", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 409/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const workspace_id = await team(ada, [bo, "editor"]);
  const site = await create(ada, "Site", { workspace_id, kind: "folder" });
  const id = await create(ada, "Salaries");
  await ada.call("POST", `/notes/${id}/threads`, { body: "Too much?" });

  const page = await open(ada, `/notes/${id}`);
  await row(page, "Salaries").dragTo(row(page, "Site"));
  await expect(dialog(page)).toContainText(/1 person will be able to read 1 note.*Bo.*1 comment thread/);
  await ada.call("POST", `/notes/${site}/public-links`, {});
  await button(dialog(page), "Move").click();
  await expect(dialog(page)).toContainText(/has changed since.*1 note becomes public/);
  await onHub(ada, id, "parent_id").toBeUndefined();
  await expectAccessible(page);
  await button(dialog(page), "Move").dblclick();
  await expect(whoReads(page)).toHaveText("Public");

  await choose(page, "Note actions", "Move to the trash");
  await expect(dialog(page)).toContainText(/1 note stops being public.*1 person will lose 1 note.*Bo/);
  await button(dialog(page), "Move to the trash").click();
  await button(page, "Restore").click();
  await expect(dialog(page)).toContainText(/publish again.*1 note becomes public/);
  await button(dialog(page), "Restore").click();
  await button(page, "Share").click();
  await button(page, "Restrict").click();
  await expect(dialog(page)).toContainText(/1 note stops being public.*1 person will lose 1 note.*Bo/);
  await button(dialog(page), "Restrict").click();
  await onHub(ada, id, "restricted").toBe(true);

  const loser = await open(bo, "/inbox");
  await expect(loser.getByRole("main")).toContainText(/Ada changed your access.*no longer read a note in Studio/);
  await expect(loser.locator("body")).not.toContainText("Salaries");
});

test("publishing names what is missing, and a share warns before it lowers a role", async ({ hub, open }) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const workspace_id = await team(ada, [bo, "editor"]);
  const id = await create(ada, "Guide", { workspace_id, body: "![[logo.png]] [[Drafts]]" });
  await createImage(ada, "logo.png", { workspace_id });
  await createImage(ada, "undone.png", { parent_id: id });
  await create(ada, "Drafts", { parent_id: id, restricted: true });

  const page = await open(ada, `/notes/${id}`);
  await button(page, "Share").click();
  await page.keyboard.type("bo\n");
  await button(dialog(page), "Share").click();
  await expect(dialog(page)).toContainText("Bo (from editor to viewer)");
  await button(dialog(page), "Cancel").click();
  await expect(button(page, "Leave out Bo")).toBeVisible();
  await onHub(bo, id, "role").toBe("editor");

  await button(page, "Publish").click();
  await expect(dialog(page)).toContainText(/2 files or links will be missing“logo.png” and “Drafts”.*“undone.png”/);
  await expectAccessible(page);
  await button(page, "Create the link").dblclick();
  await expect(page.getByRole("link", { name: /\/p\// })).toHaveCount(1);
  await page.getByRole("button", { name: "Who has access" }).click();
  await expect(dialog(page)).toContainText("Anybody on the web");
  expect((await ada.call("GET", `/notes/${id}/public-links`)).items).toHaveLength(1);
});

test("removing somebody lists what they keep below, and ends it", async ({ hub, open }) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const folder = await create(ada, "Project", { kind: "folder" });
  await ada.call("POST", `/notes/${folder}/grants`, { user_id: bo.user.id, role: "editor" });
  const closed = await create(bo, "Closed", { parent_id: folder, restricted: true });
  const news = await create(bo, "News", { parent_id: folder });
  const { token } = await bo.call("POST", `/notes/${news}/public-links`, {});

  const page = await open(ada, `/notes/${folder}`);
  await button(page, "Share").click();
  await page.getByRole("button", { name: "Who has access" }).click();
  await expect(dialog(page)).toContainText(/Through their role in Personal.*2 notes below this one are shared/);
  await button(page, "Sharing").click();
  await choose(page, "More for Bo", "Remove access");
  const both = /NewsA public link that they made.*ClosedShared with them, as admin/;
  await expect(page.getByRole("list", { name: "This also ends" })).toContainText(both);
  await expectAccessible(page);
  await page.getByLabel("End what they have below").uncheck();
  await expect(page.getByRole("list", { name: "This remains" })).toContainText(both);
  await page.getByLabel("End what they have below").check();
  await expect(page.getByRole("list", { name: "This remains" })).toHaveCount(0);
  await button(page, "Remove").click();
  await expect(page.getByRole("list", { name: "Shared with" })).toHaveCount(0);
  expect((await bo.fetch("GET", `/notes/${closed}`)).status).toBe(404);
  expect((await bo.fetch("GET", `/public/${token}`)).status).toBe(404);
});

test("a custom role's powers decide what is offered", async ({ hub, open }) => {
  const [ada, bo, cy] = await Promise.all([hub.admin(), hub.user("Bo"), hub.user("Cy")]);
  const workspace_id = await team(ada, [bo, "viewer"]);
  const role = (name: string, base: string, powers: string[]) =>
    ada.call("POST", `/workspaces/${workspace_id}/roles`, { name, base, powers });
  await role("Gardener", "editor", ["organize"]);
  await role("Host", "commenter", ["share"]);
  await role("Publisher", "editor", ["publish"]);
  const id = await create(ada, "Plan", { workspace_id });
  await ada.call("POST", `/notes/${id}/grants`, { user_id: cy.user.id, role: "editor" });

  const [page, holder] = await Promise.all([open(ada, `/notes/${id}`), open(bo, `/notes/${id}`)]);
  await button(page, "Share").click();
  await page.keyboard.type("bo\n");
  await page.getByLabel("Role", { exact: true }).selectOption("Gardener");
  await expect(dialog(page)).toContainText("With the role Gardener, they can edit, and move, trash and restore");
  await button(dialog(page), "Share").click();
  await expect(row(holder, "Plan").first()).toHaveAttribute("draggable", "true");
  await button(holder, "Note actions").click();
  await expect(holder.getByRole("menuitem", { name: /^(Move|Share)/ })).toHaveText(["Move", "Move to the trash"]);
  await holder.keyboard.press("Escape");

  await page.getByLabel("Role of Bo").selectOption("Publisher");
  await button(holder, "Share").click();
  await expect(dialog(holder).getByRole("button", { name: /Publish|Restrict|Who has/ })).toHaveText(["Publish"]);
  await button(dialog(holder), "Close").click();

  await page.getByLabel("Role of Bo").selectOption("Host");
  await onHub(bo, id, "powers").toEqual(["share"]);
  await holder.reload();
  await expect(row(holder, "Plan").first()).toHaveAttribute("draggable", "false");
  await button(holder, "Share").click();
  await holder.getByRole("combobox", { name: "Add people" }).pressSequentially("ada\n");
  await expect(holder.getByLabel("Role", { exact: true }).getByRole("option")).toHaveText(["Viewer", "Commenter"]);
  await expect(holder.getByRole("list", { name: "Shared with" })).toContainText(/Cy.*Editor.*Bo.*Host/);
  await expect(dialog(holder).getByRole("button", { name: /Publish|Restrict|More for/ })).toHaveCount(0);
});

test("the Share dialog follows other admins, and undoes nothing of theirs", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 409/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await create(ada, "Plan");
  const share = (role: string) => ada.call("POST", `/notes/${id}/grants`, { user_id: bo.user.id, role });
  const page = await open(ada, `/notes/${id}`);
  await button(page, "Share").click();
  await expect(dialog(page)).toContainText("Not published");
  await share("editor");
  const picker = page.getByLabel("Role of Bo");
  await picker.press("ArrowDown");
  await expect(button(page, "Save")).toBeVisible();
  await onHub(bo, id, "role").toBe("editor");
  await picker.press("ArrowUp");

  await choose(page, "More for Bo", "Set an end date");
  await page.getByLabel("Last day").pressSequentially("0131");
  await button(dialog(page), "Save").click();
  await expect(page.getByLabel("Last day")).toBeFocused();
  await page.getByLabel("Last day").fill("2099-01-31");
  await share("viewer");
  await button(dialog(page), "Save").click();
  await expect(page.getByRole("alert")).toContainText("Somebody has changed this access meanwhile");
  await button(dialog(page), "Cancel").click();
  await onHub(bo, id, "role").toBe("viewer");
  await expect(picker).toHaveValue("viewer");
});
