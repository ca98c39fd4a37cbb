import type { Page } from "@playwright/test";
import { expect, expectAccessible, password, test } from "./harness";
import { create, editor, onHub, row, setOffline, typeAtEnd } from "./harness/notes";

const waiting = (page: Page) => expect(page.getByText("Offline, kept on this device")).toBeVisible();
const title = (page: Page) => page.getByLabel("Title", { exact: true });

async function anotherTab(page: Page, path: string) {
  const tab = await page.context().newPage();
  await tab.goto(path);
  await expect(tab.getByRole("navigation", { name: "Sidebar" })).toBeVisible();
  await tab.waitForFunction(() => performance.getEntriesByName(`${location.origin}/assets/sessions.js`).length);
  return tab;
}

/** Changes the browser's cookie, as signing in from another tab does. */
async function signIn(page: Page, username: string) {
  const data = { username, password, session: "browser" };
  await expect(await page.context().request.post("/api/v1/auth/login", { data })).toBeOK();
}

const stored = async (page: Page) => JSON.stringify((await page.context().storageState({ indexedDB: true })).origins);

/** Types without a network, and closes the tab once the text is on the device. */
async function typeOfflineAndClose(page: Page, text: string, whole: string) {
  await expect(editor(page)).toBeVisible();
  await setOffline(page, true);
  await typeAtEnd(page, text);
  await waiting(page);
  await expect.poll(() => stored(page)).toContain(whole);
  await page.close();
}

test.beforeEach(({ expectedErrors }) => {
  expectedErrors.push(/net::ERR_(FAILED|INTERNET_DISCONNECTED)/);
});

for (const where of ["the same note", "another note", "no note", "no note, without locks as on plain HTTP"]) {
  test(`a closed tab's text is sent by a tab on ${where}`, async ({ hub, open }) => {
    const ada = await hub.admin();
    const id = await create(ada, "Plan", { body: "first\n\nlast" });
    const path = { "the same note": `/notes/${id}`, "another note": `/notes/${await create(ada, "Other")}` }[where];
    const page = await open(ada, "/trash");
    if (where.includes("without locks"))
      await page.context().addInitScript(() => Reflect.deleteProperty(Navigator.prototype, "locks"));
    const other = await anotherTab(page, path ?? "/");
    if (path) await expect(editor(other)).toBeVisible();
    await page.goto(`/notes/${id}`);
    await typeOfflineAndClose(page, " offline", "last offline");

    // Even without a network, the other tab has made the draft its own.
    await expect.poll(() => stored(other)).toMatch(new RegExp(`${id}/[^/"]+/[^/"]+"`));
    if (where === "the same note") await expect(editor(other)).toContainText("last offline");
    await ada.call("PATCH", `/notes/${id}`, { body: "FIRST\n\nlast" });
    await setOffline(other, false);
    await onHub(ada, id).toBe("FIRST\n\nlast offline");
    await expect.poll(() => stored(other)).not.toContain("snapshot");
    await other.goto(`/notes/${id}`);
    await typeAtEnd(other, "!");
    await onHub(ada, id).toBe("FIRST\n\nlast offline!");
  });
}

test("drafts as release 1 stored them open whole and are sent once", async ({ hub, open }) => {
  const ada = await hub.admin();
  const snapshots = [
    { unsent: [3, [0, " two three"]] },
    { pushed: [3, [0, " two"]], unsent: [7, [0, " three"]] },
    { merging: "one two", unsent: [7, [0, " three"]] },
  ];
  const ids = await Promise.all(snapshots.map(() => create(ada, "Plan", { body: "one" })));
  const drafts = ids.map((noteId, i) => ({
    key: `${ada.user.id}/${noteId}/1-2`,
    noteId,
    title: "Plan",
    text: "one two three",
    snapshot: { version: 1, body: "one", clientId: `1-2-${i}`, ...snapshots[i] },
    apartSince: Date.now() - 86_400_000,
  }));
  // The sign-in page sends no drafts, so they are all there before the app starts.
  const page = await open(null, "/login");
  await page.evaluate(async (drafts) => {
    const opening = indexedDB.open("felloe");
    opening.onupgradeneeded = () => opening.result.createObjectStore("drafts");
    await new Promise((resolve) => opening.addEventListener("success", resolve));
    const writing = opening.result.transaction("drafts", "readwrite");
    for (const draft of drafts) writing.objectStore("drafts").put(draft, draft.key);
    await new Promise((resolve) => writing.addEventListener("complete", resolve));
  }, drafts);
  await signIn(page, "ada");
  await page.goto(`/notes/${ids[1]}`);
  await expect(editor(page)).toHaveText("one two three");
  for (const id of ids) await onHub(ada, id).toBe("one two three");
});

test("a closed tab's text and title that the hub refuses are kept and shown", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 403/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await create(ada, "Plan", { body: "Ada's" });
  const share = (role: string) => ada.call("POST", `/notes/${id}/grants`, { user_id: bo.user.id, role });
  await share("editor");
  const page = await open(bo, `/notes/${id}`);
  const other = await anotherTab(page, "/");
  await expect(editor(page)).toBeVisible();
  await setOffline(page, true);
  await title(page).fill("Bo's plan");
  await typeOfflineAndClose(page, " and Bo's", "Ada's and Bo's");
  await share("viewer");
  await setOffline(other, false);

  await expect(other.getByText("Your changes to “Plan” could not be saved")).toBeVisible();
  await other.reload();
  await other.getByRole("link", { name: "Not saved: Plan" }).click();
  await expect(editor(other)).toHaveText("Ada's and Bo's");
  await expect(other.getByRole("alert")).toContainText([/changes are not saved/, /“Bo's plan” is not saved/]);
  await expectAccessible(other);

  await share("editor");
  await onHub(ada, id).toBe("Ada's and Bo's");
  await other.getByRole("button", { name: "Try again" }).click();
  await onHub(ada, id, "title").toBe("Bo's plan");
  await expect(other.getByRole("link", { name: /^Not saved/ })).toBeHidden();
});

test("text typed offline brings a trashed note back", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "one" });
  const page = await open(ada, `/notes/${id}`);
  const other = await anotherTab(page, "/");
  await typeOfflineAndClose(page, " two", "one two");
  await ada.call("DELETE", `/notes/${id}`);
  await setOffline(other, false);
  await onHub(ada, id).toBe("one two");
  await onHub(ada, id, "trashed_at").toBeUndefined();
});

test("unsent text waits for its writer while somebody else is signed in", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 401/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await create(ada, "Plan", { body: "one" });
  await ada.call("POST", `/notes/${id}/grants`, { user_id: bo.user.id, role: "editor" });
  const page = await open(ada, `/notes/${id}`);
  await expect(editor(page)).toBeVisible();
  await setOffline(page, true);
  await title(page).fill("Ada's plan");
  await typeAtEnd(page, " two");
  await waiting(page);

  await signIn(page, "bo");
  await setOffline(page, false);
  await expect(page.getByRole("button", { name: "Account: Bo" })).toBeVisible();
  await expect(editor(page)).toHaveText("one");
  await expect(title(page)).toHaveValue("Plan");
  expect(await ada.call("GET", `/notes/${id}`)).toMatchObject({ version: 1 });

  await signIn(page, "ada");
  await page.reload();
  await onHub(ada, id).toBe("one two");
  await onHub(ada, id, "title").toBe("Ada's plan");
  await onHub(ada, id, "updated_by").toBe(ada.user.id);
});

test("a title changed offline waits like text", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "text" });
  const page = await open(ada, `/notes/${id}`, { serviceWorkers: "allow" });
  await expect(editor(page)).toBeVisible();
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await setOffline(page, true);
  await title(page).fill("Launch");
  await title(page).press("Enter");
  await waiting(page);
  await expect(row(page, "Launch")).toBeVisible();

  await page.reload();
  await expect(title(page)).toHaveValue("Launch");
  await setOffline(page, false);
  await onHub(ada, id, "title").toBe("Launch");
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
});
