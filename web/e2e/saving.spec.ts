import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import { create, editor, onHub, row, setOffline, typeAtEnd } from "./harness/notes";

const waiting = (page: Page) => expect(page.getByText("Offline, kept on this device")).toBeVisible();

/** What the browser's databases hold. */
async function onDevice(page: Page) {
  return JSON.stringify((await page.context().storageState({ indexedDB: true })).origins);
}

test.beforeEach(({ expectedErrors }) => {
  expectedErrors.push(/net::ERR_(FAILED|INTERNET_DISCONNECTED)/);
});

test("without a network, an opened note can be reloaded and edited, and merges on return", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "first\n\nlast" });
  const page = await open(ada, `/notes/${id}`, { serviceWorkers: "allow" });
  page.on("dialog", (dialog) => dialog.dismiss());
  await expect(editor(page)).toContainText("last");
  await page.waitForFunction(() => navigator.serviceWorker.controller);

  await setOffline(page, true);
  await typeAtEnd(page, " one");
  await waiting(page);
  await expect(() => page.goto("/", { timeout: 10_000 })).toPass();
  await page.getByRole("main").getByRole("link", { name: "Plan" }).click();
  await expect(editor(page)).toContainText("last one");
  await typeAtEnd(page, " two");

  await ada.call("PATCH", `/notes/${id}`, { body: "FIRST\n\nlast" });
  await setOffline(page, false);
  await onHub(ada, id).toBe("FIRST\n\nlast one two");
  await expect(editor(page)).toContainText("FIRST");

  await page.getByRole("button", { name: "Account: Ada" }).click();
  expect(await onDevice(page)).toContain("Plan");
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(page).toHaveURL("/login");
  expect(await onDevice(page)).not.toMatch(/Plan|last one|ada@/);
});

test("behind a proxy that passes no sockets, text is still saved", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "a" });
  const page = await open(ada, "/trash");
  await page.routeWebSocket(/./, (socket) => socket.close());
  await page.goto(`/notes/${id}`);
  await typeAtEnd(page, " b");
  await onHub(ada, id).toBe("a b");
  await page.keyboard.type(" c");
  await onHub(ada, id).toBe("a b c");
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
});

test("edits of the same words long apart are shown as two versions to choose from", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "We meet on Monday" });
  const page = await open(ada, `/notes/${id}`);
  await typeAtEnd(page, "");
  await setOffline(page, true);
  await page.keyboard.press("Shift+Home");
  await page.keyboard.insertText("We meet on Friday");
  await waiting(page);
  await ada.call("PATCH", `/notes/${id}`, { body: "We meet on Sunday" });
  await page.clock.setSystemTime(Date.now() + 3_600_000);
  await setOffline(page, false);

  await expect(page.getByRole("group", { name: "Conflict" })).toContainText(/Sunday.*Friday/s);
  await expectAccessible(page);
  await page.getByRole("button", { name: "Keep the later" }).click();
  await onHub(ada, id).toMatch(/^We meet on Friday\n?$/);
  await onHub(ada, id, "conflicted").toBe(false);
});

test("a revocation clears the device, after offering the text that it strands", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 404|response code: 404/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await create(ada, "Plan", { body: "Ada's" });
  const other = await create(ada, "Figures", { body: "Confidential", parent_id: id });
  const grant = await ada.call("POST", `/notes/${id}/grants`, { user_id: bo.user.id, role: "editor" });
  const page = await open(bo, `/notes/${other}`);
  await expect.poll(() => onDevice(page)).toContain("Confidential");
  await page.getByRole("navigation", { name: "Breadcrumbs" }).getByRole("link", { name: "Plan" }).click();
  await expect(editor(page)).toHaveText("Ada's");
  await setOffline(page, true);
  await typeAtEnd(page, " and Bo's");
  await waiting(page);
  await ada.call("DELETE", `/notes/${id}/grants/${grant.id}`);
  await setOffline(page, false);
  await expect(page.getByText("This note is not available")).toBeVisible();
  await expect(row(page, "Plan")).toHaveCount(0);
  await expect.poll(() => onDevice(page)).not.toContain("Confidential");

  await page.getByRole("button", { name: "Account: Bo" }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await expect(page.getByRole("dialog", { name: "Some text is not saved" })).toContainText("Plan");
  await page.getByRole("button", { name: "Cancel" }).click();

  await page.getByRole("button", { name: "Keep as my own note" }).click();
  await expect(page.getByLabel("Title", { exact: true })).toHaveValue("Plan (my copy)");
  await expect(editor(page)).toHaveText("Ada's and Bo's");
});
