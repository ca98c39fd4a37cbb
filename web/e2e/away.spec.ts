import type { Page } from "@playwright/test";
import { test as base, expect } from "./harness";
import type { Hub } from "./harness/hub";
import { Link } from "./harness/link";
import { create, editor, onHub, typeAtEnd } from "./harness/notes";

// Bo's browser reaches the hub through a link that falls silent. Its clock is moved on for the minute that this lasts.

const test = base.extend<{ link: Link }>({
  link: async ({ hub, expectedErrors }, use) => {
    expectedErrors.push(/net::ERR_|WebSocket/);
    const link = await new Link(hub.url).start();
    await use(link);
    link.stop();
  },
});

const status = (page: Page) => page.locator(".save-status");

async function sharedNote(hub: Hub, body: string) {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await create(ada, "Price", { body });
  await ada.call("POST", `/notes/${id}/grants`, { user_id: bo.user.id, role: "editor" });
  return { ada, bo, id };
}

async function overwrite(page: Page, text: string) {
  await editor(page).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type(text);
}

async function aMinutePasses(page: Page) {
  await page.clock.setSystemTime((await page.evaluate(() => Date.now())) + 60_000);
  await expect(status(page)).toHaveText(/^Offline/);
}

const bothVersions = /^<{7}.*\n150\n={7}\n120\n>{7}.*\n?$/;

for (const keystroke of ["is lost", "arrives unconfirmed", "arrives a minute late", "is merged unconfirmed"]) {
  test(`two prices stay apart when a keystroke ${keystroke}`, async ({ hub, open, link }) => {
    const { ada, bo, id } = await sharedNote(hub, "100");
    const [a, b] = await Promise.all([open(ada, `/notes/${id}`), open(bo, `/notes/${id}`, { baseURL: link.url })]);
    await expect(b.getByRole("img", { name: "Also here: Ada" })).toBeVisible();
    if (keystroke === "is merged unconfirmed") {
      // Without sockets, each pause in typing is a request.
      await b.routeWebSocket(/./, (socket) => socket.close());
      await b.reload();
      await typeAtEnd(b, "0");
      await onHub(ada, id).toBe("1000");
      await expect(status(b)).toHaveText("Saved");
    }

    const arrives = keystroke.endsWith("unconfirmed");
    link.hold(...(arrives ? (["down"] as const) : (["up", "down"] as const)));
    await overwrite(b, "1");
    if (arrives) await expect(editor(a)).toHaveText("1");
    link.hold("up");
    await b.keyboard.type("20");
    await expect(status(b)).not.toHaveText("Saved");
    await overwrite(a, "150");
    await onHub(ada, id).toBe("150");
    await aMinutePasses(b);

    if (keystroke === "is lost") link.drop();
    if (keystroke === "arrives a minute late") {
      link.release("up");
      // The hub's own clock has not moved, so it takes the keystroke for one typed just now, unless the machine is slow.
      await expect(a.getByRole("img", { name: "Also here: Bo" })).toBeHidden();
    }
    link.release("up", "down");

    await onHub(ada, id).toMatch(bothVersions);
    for (const page of [a, b]) await expect(page.getByRole("group", { name: "Conflict" })).toContainText(/150.*120/s);
    await expect(status(b)).toHaveText("Saved");
    await onHub(ada, id).toMatch(bothVersions);
  });
}

for (const arrives of [false, true]) {
  test(`two prices stay apart after a short break, with a keystroke ${arrives ? "unconfirmed" : "lost"}`, async ({
    hub,
    open,
    link,
  }) => {
    const { ada, bo, id } = await sharedNote(hub, "100");
    const page = await open(bo, `/notes/${id}`, { baseURL: link.url });
    await typeAtEnd(page, "0");
    await onHub(ada, id).toBe("1000");
    await expect(status(page)).toHaveText("Saved");

    link.hold(...(arrives ? (["down"] as const) : (["up", "down"] as const)));
    await overwrite(page, "1");
    if (arrives) await onHub(ada, id).toBe("1");
    await page.keyboard.type("20");
    await ada.call("PATCH", `/notes/${id}`, { body: "150" });
    link.drop();
    link.release("up", "down");
    await onHub(ada, id).toMatch(bothVersions);
  });
}

test("a silent hub is noticed with nothing typed, and edits apart merge cleanly", async ({ hub, open, link }) => {
  const { ada, bo, id } = await sharedNote(hub, "top\n\nend");
  const page = await open(bo, `/notes/${id}`, { baseURL: link.url });
  await typeAtEnd(page, " one");
  await onHub(ada, id).toBe("top\n\nend one");
  await expect(status(page)).toHaveText("Saved");

  link.hold("up", "down");
  await expect(status(page)).toHaveText("Offline");
  await page.keyboard.type(" two");
  await ada.call("PATCH", `/notes/${id}`, { body: "TOP\n\nend one" });
  link.release("up", "down");
  await onHub(ada, id).toBe("TOP\n\nend one two");
  await page.keyboard.type(" three");
  await onHub(ada, id).toBe("TOP\n\nend one two three");
});
