import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import type { Account } from "./harness/hub";
import { create, createImage, editor, onHub, png, row } from "./harness/notes";
import { button, dialog, team } from "./harness/people";

const phone = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true } as const;
const item = (page: Page, name: string) => page.getByRole("menuitem", { name, exact: true });

/** Polls the tree's notes, each after a dash for every note above it. */
function tree(page: Page) {
  const outline = (rows: Element[]) =>
    rows
      .filter((row) => row.ariaLevel !== "1" && !row.matches(".filler"))
      .map((row) => "-".repeat(Number(row.ariaLevel) - 2) + row.ariaLabel)
      .join(" ");
  return expect.poll(() => page.getByRole("treeitem", { includeHidden: true }).evaluateAll(outline));
}

function order(account: Account, level: string) {
  return expect.poll(async () => {
    const { items } = await account.call("GET", `/notes?order=tree&${level}`);
    return items.map(({ title }: { title: string }) => title).join(" ");
  });
}

async function fromMenu(page: Page, name: string, action: string) {
  await row(page, name).click({ button: "right" });
  await item(page, action).click();
}

async function press(page: Page, ...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key);
}

test("notes are put in order by dragging, by keyboard and by touch", async ({ hub, open }) => {
  const [ada, bo] = [await hub.admin(), await hub.user("bo")];
  const workspace_id = await team(ada, [bo, "editor"]);
  for (const title of ["A", "B", "C", "D"]) await create(ada, title, { workspace_id });
  const [page, other] = [await open(ada, "/"), await open(bo, "/", phone)];
  const drag = (from: string, to: string, y: number) =>
    row(page, from).dragTo(row(page, to), { targetPosition: { x: 100, y } });

  await drag("D", "A", 3);
  await tree(page).toBe("D A B C");
  await drag("A", "C", 27);
  await tree(page).toBe("D B C A");
  await drag("C", "D", 15);
  await tree(page).toBe("D -C B A");
  await drag("B", "C", 3);
  await tree(page).toBe("D -B -C A");
  await page.locator(".toast", { hasText: "“B”" }).getByRole("button", { name: "Undo" }).click();
  await tree(page).toBe("D -C B A");

  await row(page, "A").click();
  await press(page, "Alt+ArrowUp", "Alt+ArrowUp", "Alt+ArrowUp", "Alt+ArrowDown");
  await order(ada, `workspace_id=${workspace_id}`).toBe("D A B");
  await press(page, "Alt+Shift+ArrowRight");
  await tree(page).toBe("D -C -A B");
  await press(page, "Alt+Shift+ArrowLeft");
  await tree(page).toBe("D -C A B");

  // An editor, who may not move these notes elsewhere, can still order them.
  await button(other, "Show the sidebar").tap();
  await tree(other).toBe("D A B");
  await row(other, "B").getByRole("button", { name: "Actions" }).tap();
  await expect(item(other, "Move")).toHaveCount(0);
  await item(other, "Move up").tap();
  await tree(page).toBe("D -C B A");
});

test("several notes are moved and trashed with one question and one undo", async ({ hub, open }) => {
  const [ada, bo] = [await hub.admin(), await hub.user("bo")];
  const workspace_id = await team(ada, [bo, "editor"]);
  const vault = await create(ada, "Vault", { workspace_id, kind: "folder", restricted: true });
  const a = await create(ada, "A", { workspace_id });
  await create(ada, "Vault deep", { parent_id: await create(ada, "Inner", { parent_id: a }) });
  for (const title of ["B", "C", "D"]) await create(ada, title, { workspace_id });
  const page = await open(ada, "/");

  // The dialog has the keys, so Delete edits its field and trashes nothing.
  for (const action of ["Rename", "Move"]) {
    await fromMenu(page, "B", action);
    await expect(dialog(page).locator("input")).toBeFocused();
    await press(page, "Delete", "Escape");
    await expect(page.getByRole("tree")).toBeFocused();
  }

  await row(page, "A").click();
  await row(page, "C").click({ modifiers: ["ControlOrMeta"] });
  await expect(page.getByRole("treeitem", { selected: true })).toHaveText(["A", "C"]);
  await expectAccessible(page);
  await button(page.getByRole("region", { name: "Selected notes" }), "Move").click();
  await page.keyboard.type("vault");
  await expect(page.getByRole("option")).toHaveText(["VaultStudio"]);
  await press(page, "Enter");
  await expect(dialog(page)).toContainText("1 person will lose 4 notes");
  await button(dialog(page), "Move").click();
  await order(ada, `parent_id=${vault}`).toBe("A C");
  await button(page.locator(".toast"), "Undo").click();
  await button(dialog(page), "Move").click();
  await tree(page).toBe("Vault A -Inner B C D");

  await row(page, "B").click();
  await row(page, "D").click({ modifiers: ["Shift"] });
  await press(page, "Space", "Delete");
  await expect(dialog(page)).toContainText("2 notes and everything inside them");
  await press(page, "Enter");
  await tree(page).toBe("Vault A -Inner D");
  await button(page.locator(".toast"), "Undo").click();
  await tree(page).toBe("Vault A -Inner B C D");

  const touch = await open(ada, "/", phone);
  await button(touch, "Show the sidebar").tap();
  await row(touch, "C").getByRole("button", { name: "Actions" }).tap();
  await item(touch, "Select several").tap();
  await row(touch, "D").tap();
  await button(touch, "Move to the trash").tap();
  await button(touch.getByRole("dialog", { name: "Move to the trash?" }), "Move to the trash").tap();
  await tree(page).toBe("Vault A -Inner B");
});

test("a template fills a folder's new notes, also with a title that is typed later", async ({ hub, open }) => {
  const ada = await hub.admin();
  const body = "# {{title}}\n\nOffset {{time:Z}}\n\n![[logo.png]]\n";
  const minutes = await create(ada, "Minutes", { body });
  await createImage(ada, "logo.png", { parent_id: minutes });
  const folder = await create(ada, "Meetings", { kind: "folder" });
  await create(ada, "Earlier", { parent_id: folder });
  const page = await open(ada, `/notes/${folder}`, { timezoneId: "Asia/Kolkata" });
  const openId = () => new URL(page.url()).pathname.split("/")[2] as string;

  await fromMenu(page, "Minutes", "Save as template");
  await tree(page).toBe("Meetings Templates -Minutes Minutes");
  await row(page, "Meetings").click();
  await button(page, "Set a default template").click();
  await expect(page.getByRole("option")).toHaveText(["MinutesPersonal / Templates", "Write a new template"]);
  await expectAccessible(page);
  await press(page, "Enter");
  await expect(button(page, "Default template: Minutes")).toBeVisible();

  await button(page.getByRole("main"), "New note").click();
  await expect(page.getByLabel("Title", { exact: true })).toBeFocused();
  await page.keyboard.type("Kickoff\n");
  await onHub(ada, openId()).toBe("# Kickoff\n\nOffset +05:30\n\n![[logo.png]]\n");
  await expect(editor(page)).toContainText("Kickoff");
  await expect(editor(page).locator("img[src]")).toHaveJSProperty("naturalWidth", 1);
  await expect(row(page, "Kickoff")).not.toHaveAttribute("aria-expanded");
  await page.getByText("1 attachment").click();
  await expect(page.getByRole("link", { name: "logo.png" })).toBeVisible();

  await fromMenu(page, "Kickoff", "Duplicate");
  await expect(page.getByLabel("Title", { exact: true })).toHaveValue("Kickoff copy");
  await button(page, "Today's note").dblclick();
  await expect(page.getByLabel("Title", { exact: true })).toHaveValue(/^\d{4}-\d\d-\d\d$/);
  await order(ada, `parent_id=${(await ada.call("GET", `/notes/${openId()}`)).parent_id}`).toMatch(/^[\d-]+$/);
});

test("icons, favourites, home pages and places tell notes apart", async ({ hub, open }) => {
  const ada = await hub.admin();
  const workspace_id = await team(ada);
  const kickoffs: string[] = [];
  for (const title of ["Apollo", "Gemini"]) {
    const project = await create(ada, title, { workspace_id, kind: "folder" });
    const parent_id = await create(ada, "Notes", { parent_id: project, kind: "folder" });
    kickoffs.push(await create(ada, "Kickoff", { parent_id, body: `All about ${title}` }));
  }
  const page = await open(ada, `/notes/${kickoffs[0]}`);
  const places = ["Studio / Apollo / Notes", "Studio / Gemini / Notes"];

  await button(page, "Add an icon").press("Enter");
  await expect(page.getByLabel("Find an emoji")).toBeFocused();
  await expectAccessible(page);
  await page.keyboard.type("rock\n");
  await onHub(ada, kickoffs[0] as string).toBe("---\nicon: 🚀\n---\nAll about Apollo");
  await expect(row(page, "Kickoff")).toContainText("🚀");
  await button(page, "Favourite").click();
  await ada.call("PUT", `/notes/${kickoffs[1]}/favorite`);
  const favorites = page.getByRole("region", { name: "Favourites" });
  await expect(favorites.getByRole("link")).toHaveText(["🚀KickoffApollo", "KickoffGemini"]);

  await row(page, "Apollo").click();
  await button(page, "Add an icon").click();
  await expect(page.getByLabel("Find an emoji")).toBeFocused();
  await press(page, "ArrowDown", "ArrowRight", "Enter");
  await favorites.getByRole("link").first().click();
  await expect(page.getByRole("navigation", { name: "Breadcrumbs" })).toHaveText("Studio📝ApolloNotes🚀Kickoff");
  await button(page, "Change the icon").click();
  await button(page, "Remove").click();
  await expect(row(page, "Kickoff")).toHaveText("Kickoff");

  await fromMenu(page, "Studio", "Choose the home page");
  await page.getByRole("option", { name: "Gemini" }).click();
  await row(page, "Studio").click();
  await expect(page.getByRole("region", { name: "Home page" })).toContainText("All about Gemini");
  await expectAccessible(page);

  await press(page, "ControlOrMeta+k");
  await page.keyboard.type("kick");
  await expect(page.getByRole("option", { name: "Kickoff" })).toContainText(places);
  const touch = await open(ada, "/", phone);
  for (const place of places) await expect(touch.getByText(place, { exact: true })).toBeVisible();
});

test("the trash, uploads and subcategories lose track of nothing", async ({ hub, open, expectedErrors }) => {
  const ada = await hub.admin();
  const folder = await create(ada, "Old", { kind: "folder" });
  const inner = await create(ada, "Inner", { parent_id: folder });
  const category = await ada.call("POST", "/categories", { name: "Work", subcategories: ["Soon", "Later"] });
  await ada.call("PUT", `/notes/${inner}/categories/${category.id}`, { subcategories: ["Later"] });
  const page = await open(ada, `/categories/${category.id}`);
  const listed = page.getByRole("main").getByRole("listitem");

  await button(page, "Edit").click();
  await page.getByLabel("Subcategory 2", { exact: true }).fill("Some day");
  await button(page, "Remove subcategory 1").click();
  await expectAccessible(page);
  await button(page, "Save").click();
  await button(page, "Some day").click();
  await expect(listed).toHaveText([/Inner/]);

  async function upload() {
    const chooser = page.waitForEvent("filechooser");
    await fromMenu(page, "Old", "Upload files");
    await (await chooser).setFiles({ name: "image.png", mimeType: "image/png", buffer: png });
  }
  expectedErrors.push(/notes\/upload/);
  await page.route("**/notes/upload?*", (route) => route.abort(), { times: 1 });
  await upload();
  await expect(page.getByText("Could not upload “image.png”")).toBeVisible();
  expect((await ada.call("GET", "/notes/ids")).items).toHaveLength(2);
  await upload();
  await fromMenu(page, "image.png", "Rename");
  await dialog(page).getByLabel("Title").fill("Whiteboard");
  await press(page, "Enter");
  await row(page, "Whiteboard.png").click();
  await expect(page.getByRole("main").locator("img")).toHaveJSProperty("naturalWidth", 1);

  await ada.call("DELETE", `/notes/${folder}`);
  await page.goto(`/notes/${folder}`);
  await expect(listed).toHaveText([/Inner/, /Whiteboard/]);
});

test("after a start without the hub, what was shared is still in the tree", async ({ hub, open, expectedErrors }) => {
  const [ada, bo] = [await hub.admin(), await hub.user("bo")];
  const id = await create(ada, "Recipe", { body: "Two eggs" });
  await ada.call("POST", `/notes/${id}/grants`, { user_id: bo.user.id, role: "editor" });
  const page = await open(bo, `/notes/${id}`);
  await expect(editor(page)).toContainText("Two eggs");

  expectedErrors.push(/\/api\/v1\//);
  await page.route("**/api/v1/**", (route) => route.abort());
  await page.goto("/");
  await expect(row(page, "Shared with me")).toBeVisible();
  await row(page, "Recipe").click();
  await expect(editor(page)).toContainText("Two eggs");
});
