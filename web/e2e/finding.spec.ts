import { expect, expectAccessible, test } from "./harness";
import { create, editor, onHub, row } from "./harness/notes";

test("the tree moves notes by dragging and by keyboard alone", async ({ hub, open }) => {
  const ada = await hub.admin();
  const archive = await create(ada, "Archive", { kind: "folder" });
  const [dragged, cut, picked] = await Promise.all([create(ada, "Dragged"), create(ada, "Cut"), create(ada, "Picked")]);
  const page = await open(ada, "/");
  const { keyboard } = page;
  const levelsOf = (name: string) =>
    expect.poll(() => row(page, name).evaluateAll((rows) => rows.map((item) => item.ariaLevel)));

  await row(page, "Dragged").dragTo(row(page, "Archive"));
  await onHub(ada, dragged, "parent_id").toBe(archive);
  await page.locator(".toast").getByRole("button", { name: "Undo" }).click();
  await onHub(ada, dragged, "parent_id").toBeUndefined();
  await levelsOf("Dragged").toEqual(["2"]);

  await page.getByRole("tree").focus();
  for (const key of ["Home", "c", "ControlOrMeta+x", "Home", "ArrowDown", "ControlOrMeta+v"]) await keyboard.press(key);
  await onHub(ada, cut, "parent_id").toBe(archive);
  await levelsOf("Cut").toEqual(["3"]);

  for (const key of ["End", "Shift+F10"]) await keyboard.press(key);
  await page.getByRole("menuitem", { name: "Move", exact: true }).press("Enter");
  await page.getByRole("combobox", { name: "Destination" }).pressSequentially("arch\n");
  await onHub(ada, picked, "parent_id").toBe(archive);
  await expect(page.getByRole("tree")).toBeFocused();
  await levelsOf("Picked").toEqual(["3"]);

  for (const key of ["End", "Delete"]) await keyboard.press(key);
  await expect(row(page, "Dragged")).toHaveCount(0);
  await page.getByRole("link", { name: "Trash" }).click();
  await expect(page.getByRole("button", { name: "Restore Dragged" })).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Restore Dragged" }).click();
  await expect(row(page, "Dragged")).toBeVisible();
});

test("a long level keeps only the rows in sight in the page", async ({ hub, open }) => {
  const ada = await hub.admin();
  await Promise.all(Array.from({ length: 150 }, (_, i) => create(ada, `Note ${i + 1}`)));
  const page = await open(ada, "/trash");
  await expect(row(page, "Note 2")).toHaveAttribute("aria-posinset", "2");
  await page.getByRole("tree").press("End");
  await expect(row(page, "Note 150")).toBeInViewport();
  expect(await page.getByRole("treeitem").count()).toBeLessThan(50);
});

test("Ctrl-K finds titles, text and commands, and categories gather notes", async ({ hub, open }) => {
  const ada = await hub.admin();
  await create(ada, "Holiday rota", { body: "Who is away" });
  await create(ada, "Kitchen", { body: "Descale the kettle before the holidays" });
  const page = await open(ada, "/");
  await expect(row(page, "Kitchen")).toBeVisible();
  await page.keyboard.press("ControlOrMeta+k");
  await page.keyboard.type("holid");
  await expect(page.getByRole("option").nth(1)).toContainText("Descale the kettle");
  await expect(page.getByRole("option").first()).toContainText("Holiday rota");
  await expectAccessible(page);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(editor(page)).toContainText("Descale");

  await page.keyboard.press("ControlOrMeta+k");
  await page.keyboard.type("theme: dark\n");
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");

  await page.getByRole("button", { name: "Note actions" }).click();
  await page.getByRole("menuitem", { name: "Categories" }).click();
  await page.getByRole("button", { name: "New category" }).click();
  await page.getByLabel("Name").fill("Chores");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("checkbox", { name: "Chores" })).toBeChecked();
  await page.getByRole("button", { name: "Close" }).click();
  await page.getByRole("link", { name: "Chores" }).click();
  await expect(page.getByRole("main").getByRole("listitem")).toHaveText([/Kitchen/]);
});

test("on a phone in the dark theme, every kind of text fits and can be read", async ({ hub, open }) => {
  const ada = await hub.admin();
  const body = [
    "---\ntags: [a]\n---\n# Head\n**b** ==c== `d` [[Missing]] #tag https://example.com/a/very/long/address/that/has/no/space/in/it/at/all",
    ...["note", "tip", "warning", "bug", "example", "quote"].map((kind) => `> [!${kind}]\n> text`),
    `- [x] done\n\n|${" wide |".repeat(9)}\n|${"-|".repeat(9)}\n\n\`\`\`go\nfunc f() { g("s", 1) } // c\n\`\`\``,
  ].join("\n\n");
  await create(ada, "Everything", { body });
  const phone = {
    viewport: { width: 375, height: 1200 },
    hasTouch: true,
    isMobile: true,
    colorScheme: "dark",
  } as const;
  const page = await open(ada, "/", phone);
  await page.getByRole("button", { name: "Show the sidebar" }).tap();
  await expect(row(page, "Everything")).toBeVisible();
  await expectAccessible(page);
  await row(page, "Everything").tap();
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await expect(page.locator(".code-keyword")).toHaveText("func");
  await expectAccessible(page);
  await page.getByRole("button", { name: "Edit", exact: true }).tap();
  await expect(page.getByRole("toolbar")).toBeInViewport();
  expect(await page.locator(".scroller").evaluate((area) => area.scrollWidth - area.clientWidth)).toBe(0);
  await expectAccessible(page);
});
