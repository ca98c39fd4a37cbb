import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import { create, editor, onHub, row, typeAtEnd } from "./harness/notes";

/** Makes saves fail. With `arrive`, the hub gets them and only the answer is lost. */
async function cutSaves(page: Page, arrive = false) {
  await page.route("**/api/v1/notes/*", async (route) => {
    if (route.request().method() !== "PATCH") return route.fallback();
    if (arrive) await route.fetch();
    return route.abort();
  });
}

const offline = (page: Page) => expect(page.getByText("Offline, kept on this device")).toBeVisible();

test.beforeEach(({ expectedErrors }) => {
  expectedErrors.push(/net::ERR_FAILED/);
});

test("unsaved text survives a lost answer and a reload, and merges with another edit", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "first\n\nlast" });
  const page = await open(ada, `/notes/${id}`);
  page.on("dialog", (dialog) => dialog.dismiss());
  await cutSaves(page, true);
  await typeAtEnd(page, " one");
  await offline(page);
  await page.keyboard.type(" two");
  await expect(() => page.reload({ timeout: 3000 })).toPass();
  await expect(editor(page)).toContainText("last one two");
  await offline(page);

  const { body } = await ada.call("GET", `/notes/${id}`);
  await ada.call("PATCH", `/notes/${id}`, { body: body.replace("first", "FIRST") });
  await page.unrouteAll({ behavior: "wait" });
  await onHub(ada, id).toBe("FIRST\n\nlast one two");
  await expect(editor(page)).toContainText("FIRST");
});

test("another edit flows into an open note without moving the cursor", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "middle" });
  const page = await open(ada, `/notes/${id}`);
  await typeAtEnd(page, "");
  await ada.call("PATCH", `/notes/${id}`, { body: "top\nmiddle way\nbottom" });
  await expect(editor(page)).toContainText("bottom");
  await page.keyboard.type("!");
  await onHub(ada, id).toBe("top\nmiddle! way\nbottom");
});

test("a conflict is shown as two versions to choose from", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "We meet on Monday" });
  const page = await open(ada, `/notes/${id}`);
  await cutSaves(page);
  await typeAtEnd(page, "");
  await page.keyboard.press("Shift+Home");
  await page.keyboard.insertText("We meet on Friday");
  await offline(page);
  await ada.call("PATCH", `/notes/${id}`, { body: "We meet on Sunday" });
  await page.unrouteAll({ behavior: "wait" });

  await expect(page.getByRole("group", { name: "Conflict" })).toContainText(/Sunday.*Friday/s);
  await expectAccessible(page);
  await page.getByRole("button", { name: "Keep the later" }).click();
  await onHub(ada, id).toMatch(/^We meet on Friday\n?$/);
  await onHub(ada, id, "conflicted").toBe(false);
});

test("text that a revocation strands can be kept, and signing out warns of it", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 404/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await create(ada, "Plan", { body: "Ada's" });
  const grant = await ada.call("POST", `/notes/${id}/grants`, { user_id: bo.user.id, role: "editor" });
  const page = await open(bo, `/notes/${id}`);
  await cutSaves(page);
  await typeAtEnd(page, " and Bo's");
  await offline(page);
  await ada.call("DELETE", `/notes/${id}/grants/${grant.id}`);
  await page.unrouteAll({ behavior: "wait" });
  await expect(page.getByText("This note is not available")).toBeVisible();
  await expect(row(page, "Plan")).toHaveCount(0);

  await page.getByRole("button", { name: "Account: Bo" }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(page.getByRole("dialog", { name: "Some text is not saved" })).toContainText("Plan");
  await page.getByRole("button", { name: "Cancel" }).click();

  await page.getByRole("button", { name: "Keep as my own note" }).click();
  await expect(page.getByLabel("Title", { exact: true })).toHaveValue("Plan (my copy)");
  await expect(editor(page)).toHaveText("Ada's and Bo's");
  await page.getByRole("button", { name: "Account: Bo" }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(page).toHaveURL("/login");
});
