import { expect, expectAccessible, test } from "./harness";
import { tool } from "./harness/editing";
import { complete, create, editor, expectImage, onHub, pasteImage, row, typeAtEnd } from "./harness/notes";

test("a note is written with formatting, a table, a wikilink and a pasted image", async ({ hub, open }) => {
  const ada = await hub.admin();
  const page = await open(ada, "/");
  const { keyboard } = page;
  await page.getByRole("button", { name: "Create a workspace" }).click();
  await page.getByLabel("Name").fill("Studio");
  await keyboard.press("Enter");
  await expect(page.getByRole("heading", { name: "Studio" })).toBeVisible();
  await expectAccessible(page);
  await create(ada, "Roadmap", { workspace_id: page.url().split("/").at(-1) });

  await page.getByRole("main").getByRole("button", { name: "New note" }).click();
  await expect(page.getByLabel("Title", { exact: true })).toBeFocused();
  await keyboard.type("Launch\nSee [[road");
  await complete(page, "Roadmap");
  await keyboard.type(" ");
  await keyboard.press("ControlOrMeta+b");
  await keyboard.type("now");
  await keyboard.press("ControlOrMeta+b");
  await keyboard.type(" #plans\n\n");
  await page.getByRole("button", { name: "Task list" }).click();
  await keyboard.type("Book a room\n\n/tab");
  await complete(page, "Table");
  await keyboard.press("Tab");
  await keyboard.press("Tab");
  await keyboard.type("a | b\n\n");
  await pasteImage(page, "dot.png");
  await expectImage(page, "dot.png");
  await page.getByRole("checkbox", { name: "Book a room" }).click();

  const id = page.url().split("/").at(-1) ?? "";
  const table = "|  |  |\n| --- | --- |\n| a \\| b |  |\n|  |  |";
  await onHub(ada, id).toBe(`See [[Roadmap]] **now** #plans\n\n- [x] Book a room\n\n${table}\n\n![[dot.png]]\n`);
  await expect(page.getByText("Saved", { exact: true })).toBeVisible();
  await expect(row(page, "Launch")).toHaveAttribute("aria-selected", "true");
  await expectAccessible(page);

  await editor(page).getByRole("link", { name: "Roadmap" }).click();
  await page.getByRole("region", { name: "Linked from" }).getByRole("link", { name: "Launch" }).click();
  await expectImage(page, "dot.png");
  await editor(page).getByText("#plans").click();
  await expect(page.getByRole("heading", { name: "#plans" })).toBeVisible();
  await expect(page.getByRole("main").getByRole("link", { name: "Launch" })).toBeVisible();
});

test("a dropped file is stored inside the note, and linked where it fell", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "First\n\nLast" });
  const page = await open(ada, `/notes/${id}`);
  const box = await editor(page).getByText("First").boundingBox();
  const dataTransfer = await page.evaluateHandle(() => {
    const data = new DataTransfer();
    data.items.add(new File(["item,cost"], "budget.csv"));
    return data;
  });
  const at = box && { clientX: box.x + box.width - 1, clientY: box.y + box.height / 2 };
  await editor(page).dispatchEvent("drop", { dataTransfer, ...at });
  await onHub(ada, id).toBe("First [[budget.csv]] \n\nLast");
  await expect(page.getByRole("dialog")).toHaveCount(0);

  await typeAtEnd(page, "");
  await editor(page).getByRole("link", { name: "budget.csv" }).click();
  await expect(page.getByRole("link", { name: "Download (9 bytes)" })).toBeVisible();
  await onHub(ada, page.url().split("/").at(-1) ?? "", "parent_id").toBe(id);
});

test("only the bytes that were touched change, and a note's text runs and loads nothing", async ({ hub, open }) => {
  const ada = await hub.admin();
  const body = [
    "---\ntags:   [ a,b ]\n---\nTitle\n=====\n* item  \n\t+ tab\n7) seven\n\n|a|b\n-|:-\n1|2\n",
    "__x__ &amp; \u00a0 e\u0301 👩‍👩‍👧 \u2028",
    '<img src=x onerror="alert(1)"> [run](javascript:alert(1)) ![far](https://example.com/a.png)\n\n\nend',
  ].join("\n");
  const id = await create(ada, "<b>Odd</b>", { body });
  const page = await open(ada, `/notes/${id}`);
  await expect(editor(page).getByRole("link", { name: "far" })).toBeVisible();
  await expect(editor(page).getByRole("link", { name: "run" })).toHaveCount(0);
  await editor(page).focus();
  for (let i = 0; i < 25; i++) await page.keyboard.press("ArrowDown");
  await typeAtEnd(page, "!");
  await onHub(ada, id).toBe(`${body}!`);
  await onHub(ada, id, "version").toBe(2);
});

test("a rename keeps old links working and offers to update them", async ({ hub, open }) => {
  const ada = await hub.admin();
  const target = await create(ada, "Old name");
  const source = await create(ada, "Index", { body: "Go to [[Old name|the place]] or [[Nowhere]]." });
  const page = await open(ada, `/notes/${target}`);
  await page.getByLabel("Title", { exact: true }).fill("New name");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("button", { name: "Update links" })).toBeVisible();
  await row(page, "Index").click();
  await expect(editor(page).getByRole("link", { name: "the place" })).toHaveAttribute("href", `/notes/${target}`);
  await page.getByRole("button", { name: "Update links" }).click();
  await onHub(ada, source).toBe("Go to [[New name|the place]] or [[Nowhere]].");

  await editor(page).getByText("Nowhere").click();
  await page.getByRole("button", { name: "Create" }).click();
  await expect(page.getByLabel("Title", { exact: true })).toHaveValue("Nowhere");
});

test("history shows what changed and restores it", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Menu", { body: "Soup on Monday, and fish on Friday." });
  await ada.call("PATCH", `/notes/${id}`, { body: "Salad on Monday, and fish on Friday." });
  const page = await open(ada, `/notes/${id}`);
  await page.getByRole("button", { name: "History" }).click();
  await expect(page.getByRole("deletion")).toHaveText("Soup");
  await expect(page.getByRole("insertion")).toHaveText("Salad");
  await expectAccessible(page);
  await page.getByRole("list", { name: "Versions" }).getByRole("button").last().click();
  await page.getByRole("button", { name: "Restore this version" }).click();
  await expect(editor(page)).toHaveText("Soup on Monday, and fish on Friday.");
});

test("history shows at first sight that a new note was overwritten, and undoes it in one click", async ({
  hub,
  open,
}) => {
  const ada = await hub.admin();
  const id = await create(ada, "Menu");
  const page = await open(ada, `/notes/${id}`);
  await typeAtEnd(page, "Soup on Monday");
  await onHub(ada, id).toBe("Soup on Monday");
  await page.reload();
  await editor(page).press("ControlOrMeta+a");
  await page.keyboard.type("oops, the wrong window");
  await page.getByRole("button", { name: "History" }).click();
  await expect(page.getByRole("deletion")).toHaveText("Soup on Monday");
  await expect(page.getByRole("button", { name: /current/ })).toContainText("3 words deleted, 4 added");
  await expectAccessible(page);
  await page.getByRole("button", { name: "Restore the text before this" }).click();
  await expect(editor(page)).toHaveText("Soup on Monday");
});

test("formatted text is pasted as Markdown", async ({ hub, open, expectedErrors }) => {
  // Reading the pasted HTML applies none of its styles, and Chromium says so.
  expectedErrors.push(/inline style/);
  const ada = await hub.admin();
  const id = await create(ada, "Pasted");
  const page = await open(ada, `/notes/${id}`);
  await editor(page).evaluate((target) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", "plain");
    clipboardData.setData(
      "text/html",
      `<b style="font-weight:normal"><h2>Plan</h2><p><span style="font-weight:700">Go</span> <a href="https://example.com">there</a></p>
      <ol><li><p>one</p></li><li>two</li></ol><table><tr><td>a|b</td></tr><tr><td>1</td><td>2</td></tr></table><img src=""></b>`,
    );
    target.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
  });
  await onHub(ada, id).toBe(
    "## Plan\n\n**Go** [there](https://example.com)\n\n1. one\n2. two\n\n| a\\|b |  |\n| --- | --- |\n| 1 | 2 |\n",
  );
});

test("a table's cell keeps the focus on a device too slow to parse the note at once", async ({ hub, open }) => {
  const ada = await hub.admin();
  const above = "One\n\nTwo\n\n| A |\n| --- |\n";
  const id = await create(ada, "Plan", { body: `${above}| x |\n` });
  const page = await open(ada, `/notes/${id}`);
  await page.getByRole("cell", { name: "x" }).click();
  // The parser stops after 20 ms, by this clock.
  await page.evaluate(() => {
    const now = Date.now;
    let late = 0;
    Date.now = () => {
      late += 25;
      return now() + late;
    };
  });
  await page.keyboard.type("yz");
  await onHub(ada, id).toBe(`${above}| xyz |\n`);
  await expect(page.getByLabel("Table cell")).toBeFocused();
});

test("typing stays in its cell while rows and columns come and go around it", async ({ hub, open }) => {
  const ada = await hub.admin();
  const head = "| Who | Task |\n| --- | --- |\n";
  const id = await create(ada, "Plan", { body: `${head}| Ann | pay rent |\n| Bea | call bank |\n` });
  const page = await open(ada, `/notes/${id}`);
  await page.getByRole("cell", { name: "call bank" }).click();
  await page.keyboard.press("Home");

  await ada.call("PATCH", `/notes/${id}`, {
    body: `${head}| Cy | book hall |\n| Ann | pay rent |\n| Bea | call bank |\n`,
  });
  await expect(page.getByRole("row")).toHaveCount(4);
  await page.keyboard.type("1");
  await onHub(ada, id).toBe(`${head}| Cy | book hall |\n| Ann | pay rent |\n| Bea | 1call bank |\n`);

  await ada.call("PATCH", `/notes/${id}`, { body: `${head}| Bea | 1call bank |\n` });
  await expect(page.getByRole("row")).toHaveCount(2);
  await page.keyboard.type("2");
  await onHub(ada, id).toBe(`${head}| Bea | 12call bank |\n`);

  const other = await open(ada, `/notes/${id}`);
  await other.getByRole("cell", { name: "Bea" }).click();
  await tool(other, "Column", "Add column right");
  await expect(page.getByRole("columnheader")).toHaveCount(3);
  await page.keyboard.type("3");
  await onHub(ada, id).toContain("| Bea |  | 123call bank |");
});
