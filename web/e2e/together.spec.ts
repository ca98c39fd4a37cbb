import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, password, test } from "./harness";
import type { Account, Hub } from "./harness/hub";
import { create, editor, onHub, setOffline, typeAtEnd } from "./harness/notes";
import { button } from "./harness/people";

/** Makes a folder with the variables that connect it to a workspace as an account. */
function spokeFor(hub: Hub, account: Account, workspace: string) {
  const folder = test.info().outputPath("spoke");
  mkdirSync(folder, { recursive: true });
  const env = {
    FELLOE_SYNC_HUB_URL: hub.url,
    FELLOE_SYNC_USERNAME: account.user.username,
    FELLOE_SYNC_PASSWORD: password,
    FELLOE_SYNC_WORKSPACE: workspace,
  };
  const file = join(folder, "Plan.md");
  const holds = (text: string) =>
    expect(() => expect(readFileSync(file, "utf8")).toBe(text)).toPass({ timeout: 60_000 });
  return { folder, env, file, holds };
}

/** A team workspace with one note, Plan, of which Bo is a member. */
async function team(hub: Hub, role: string, body: string) {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const workspace: string = (await ada.call("POST", "/workspaces", { name: "Studio" })).id;
  const { token } = await ada.call("POST", `/workspaces/${workspace}/invites`, { role });
  await bo.call("POST", `/invites/${token}/accept`);
  return { ada, bo, workspace, id: await create(ada, "Plan", { workspace_id: workspace, body }) };
}

const lines = (page: Page) => editor(page).locator(".cm-line");
const panel = (page: Page) => page.getByRole("complementary", { name: "Comments and suggestions" });

test("two people and a watching folder edit one note and end equal", async ({ hub, open, felloe, expectedErrors }) => {
  expectedErrors.push(/ERR_INTERNET_DISCONNECTED/);
  const { ada, bo, workspace, id } = await team(hub, "editor", "top\nmiddle\nend");
  const spoke = spokeFor(hub, ada, workspace);
  felloe(["sync", spoke.folder, "--watch"], spoke.env);
  const [a, b] = await Promise.all([open(ada, `/notes/${id}`), open(bo, `/notes/${id}`)]);
  await expect(a.getByRole("img", { name: "Also here: Bo" })).toBeVisible();

  await editor(a).press("End");
  await Promise.all([a.keyboard.type(" by Ada 😀"), typeAtEnd(b, " by Bo")]);
  await expect(lines(a).last().locator("[data-name=Bo]")).toBeAttached();
  await spoke.holds("top by Ada 😀\nmiddle\nend by Bo");
  await expectAccessible(a);

  await setOffline(b, true);
  await b.keyboard.type(", offline");
  writeFileSync(spoke.file, "top by Ada 😀\nmiddle from a file\nend by Bo");
  await expect(editor(a)).toContainText("from a file");
  await a.keyboard.type("!");
  await setOffline(b, false);

  const all = ["top by Ada 😀!", "middle from a file", "end by Bo, offline"];
  await spoke.holds(all.join("\n"));
  for (const page of [a, b]) await expect(lines(page)).toHaveText(all);

  await ada.call("PATCH", `/workspaces/${workspace}/members/${bo.user.id}`, { role: "viewer" });
  await expect(editor(b)).toHaveAttribute("contenteditable", "false");
  await a.keyboard.type("?");
  await expect(editor(b)).toContainText("😀!?");
});

test("a thread follows its passage, reaches an inbox, and never meets a guest", async ({ hub, open }) => {
  const { ada, bo, id } = await team(hub, "commenter", "We charge forty");
  const user = await ada.call("POST", "/users", { username: "gil", name: "Gil", password, is_guest: true });
  await ada.call("POST", `/notes/${id}/grants`, { user_id: user.id, role: "commenter" });
  const [a, b, guest] = await Promise.all([
    open(ada, "/inbox"),
    open(bo, `/notes/${id}`),
    open({ user }, `/notes/${id}`),
  ]);

  await editor(b)
    .getByText("forty")
    .dblclick({ position: { x: 110, y: 12 } });
  await b.getByRole("button", { name: "Comment", exact: true }).click();
  await expect(b.getByLabel("Comment on this passage")).toBeFocused();
  await b.keyboard.type("Too cheap, @ad");
  await b.getByRole("option", { name: "Ada" }).click();
  await b.keyboard.press("ControlOrMeta+Enter");
  await expect(b.locator(".anchor")).toHaveText("forty");

  await expect(a.getByRole("link", { name: "Inbox 1 unread" })).toBeVisible();
  await a.getByRole("link", { name: "Bo mentioned you in Plan" }).click();
  await expect(panel(a)).toContainText("Too cheap, @ada");
  await expect(a.getByRole("link", { name: "Inbox", exact: true })).toBeVisible();
  await editor(a).press("Home");
  await a.keyboard.type("Note: ");
  await expect(editor(b)).toContainText("Note: We");
  await expect(b.locator(".anchor")).toHaveText("forty");
  await a.getByLabel("Reply").fill("Agreed");
  await a.getByRole("button", { name: "Reply" }).click();
  await expect(panel(b)).toContainText("Agreed");
  await expectAccessible(a);

  await a.getByLabel("Comment on the whole note").fill("Welcome, all");
  await a.getByLabel("Show to guests").check();
  await panel(a).getByRole("button", { name: "Comment", exact: true }).click();
  await guest.getByRole("button", { name: "Comments (1 open)" }).click();
  await expect(panel(guest).getByRole("article")).toHaveText([/Welcome, all/]);
  await expect(guest.locator(".anchor")).toHaveCount(0);
  await expect(guest.locator("body")).not.toContainText(/cheap|Agreed/);

  const thread = panel(b).getByRole("article", { name: "Thread by Bo" });
  await ada.call("PATCH", `/notes/${id}`, { body: "Note: We charge" });
  await expect(thread).toContainText("This text is gone");
  await thread.getByRole("button", { name: "Comment actions" }).click();
  await b.getByRole("menuitem", { name: "Edit" }).click();
  await b.getByLabel("Your comment").fill("Fine now");
  await b.getByRole("button", { name: "Save" }).click();
  await expect(panel(a)).toContainText(/edited.*Fine now/);
  await thread.getByRole("button", { name: "Resolve" }).click();
  await expect(a.getByRole("button", { name: "Comments (1 open)" })).toBeVisible();
});

test("a suggestion is written in the browser, survives a reload, and is accepted", async ({ hub, open }) => {
  const { ada, bo, id } = await team(hub, "suggester", "Intro\n\nOpen at nine");
  const b = await open(bo, `/notes/${id}`);
  b.on("dialog", (dialog) => dialog.dismiss());
  await b.getByRole("button", { name: "Suggest", exact: true }).click();
  await expect(b.getByText("You are suggesting")).toBeVisible();
  await typeAtEnd(b, "");
  for (let i = 0; i < 4; i++) await b.keyboard.press("Backspace");
  await b.keyboard.type("ten");
  await expect(() => b.reload({ timeout: 10_000 })).toPass();
  await expect(b.locator(".tracked-out, .tracked-in")).toHaveText(["nine", "ten"]);
  await expectAccessible(b);
  await b.getByRole("button", { name: "Send" }).click();
  await expect(panel(b).getByRole("button")).toContainText(["Change", "Withdraw"]);
  await expect(panel(b).getByRole("button", { name: "Accept" })).toHaveCount(0);

  await ada.call("PATCH", `/notes/${id}`, { body: "Welcome\n\nOpen at nine" });
  const a = await open(ada, "/inbox");
  await a.getByRole("link", { name: "Bo suggested a change to Plan" }).click();
  await expect(panel(a).getByRole("insertion")).toHaveText("ten");
  await a.getByRole("button", { name: "Accept" }).click();
  await onHub(ada, id).toBe("Welcome\n\nOpen at ten");
  await expect(editor(b)).toContainText("Open at ten");
  await expect(panel(b)).toContainText("Accepted");
});

test("a suggestion is changed and withdrawn, and another is rejected", async ({ hub, open }) => {
  const { ada, bo, id } = await team(hub, "suggester", "Open");
  const suggest = (body: string) => bo.call("POST", `/notes/${id}/suggestions`, { body, base_version: 1 });
  const path = `/notes/${id}?thread=${(await suggest("Open late")).id}`;
  const [a, b] = await Promise.all([open(ada, path), open(bo, path)]);
  await expect(panel(a).getByRole("button", { name: /Reject|Change|Withdraw/ })).toHaveText(["Reject"]);

  await button(b, "Change").click();
  await expect(b.locator(".tracked-in")).toHaveText("late");
  await typeAtEnd(b, " daily");
  await button(b, "Send").click();
  await expect(panel(a).getByRole("insertion")).toHaveText(["late daily"]);
  await button(b, "Withdraw").click();
  await expect(panel(a).getByRole("article")).toHaveText([/Withdrawn/]);

  await suggest("Open never");
  await button(a, "Reject").click();
  await button(panel(b), "All").click();
  await expect(panel(b).getByRole("article")).toHaveText([/Rejected.*never/, /Withdrawn.*late daily/]);
  await onHub(ada, id).toBe("Open");
});

test("a suggestion goes from a folder to acceptance in the browser", async ({ hub, open, felloe }) => {
  const { ada, bo, workspace, id } = await team(hub, "suggester", "Open at nine\n");
  const spoke = spokeFor(hub, bo, workspace);
  felloe(["sync", spoke.folder, "--watch"], spoke.env);
  const page = await open(ada, `/notes/${id}`);
  await spoke.holds("Open at nine\n");
  writeFileSync(spoke.file, "Open at ten\n");

  await page.getByRole("button", { name: "Comments (1 open)" }).click();
  await expect(page.getByRole("article", { name: "Suggestion by Bo" })).toContainText("from a folder");
  await expect(editor(page)).toContainText("Open at nine");
  await page.getByRole("button", { name: "Accept" }).click();
  await expect(editor(page)).toContainText("Open at ten");
  await typeAtEnd(page, "Closed on Sundays");
  await spoke.holds("Open at ten\nClosed on Sundays");
});
