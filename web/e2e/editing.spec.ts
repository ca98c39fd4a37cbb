import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import { cell, inputMethod, paste, tool } from "./harness/editing";
import { complete, create, editor, expectImage, numberFootnotes, onHub, png, typeAtEnd } from "./harness/notes";

const phone = { viewport: { width: 390, height: 760 }, hasTouch: true, isMobile: true };

async function press(page: Page, ...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key.replace("Mod", "ControlOrMeta"));
}

async function typeWithTabs(page: Page, text: string) {
  for (const key of text) await (key === "\t" ? page.keyboard.press("Tab") : page.keyboard.type(key));
}

test("a design doc is written with the toolbar alone", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Design");
  const page = await open(ada, `/notes/${id}`);
  const { keyboard } = page;
  const button = (name: string) => page.getByRole("toolbar").getByRole("button", { name, exact: true });
  await editor(page).click();
  await tool(page, "Heading 2");
  await keyboard.type("Plan\n");
  await tool(page, "Bold");
  await expect(button("Bold")).toHaveAttribute("aria-pressed", "true");
  await keyboard.type("Decision: ");
  await tool(page, "Bold");
  await keyboard.type("ship it, see ");
  await tool(page, "Link");
  await page.getByLabel("Address").fill("example.com/a b");
  await page.getByLabel("Text to show").fill("the spec");
  await expectAccessible(page);
  await keyboard.press("Enter");
  await tool(page, "Insert", "Footnote");
  await page.getByLabel("Text of the footnote").fill("Draft two.");
  await keyboard.press("Enter");
  await keyboard.type("\n");
  await tool(page, "Numbered list");
  await keyboard.type("Build\nTest");
  await tool(page, "Indent");
  await keyboard.type("\nShip");
  await tool(page, "Outdent");
  await tool(page, "More", "Move block up");
  await tool(page, "More", "Move block down");
  await tool(page, "Table");
  await typeWithTabs(page, "Task\tWho\t");
  await tool(page, "Italic");
  await keyboard.type("Write docs");
  await expectAccessible(page);
  await tool(page, "Insert", "Formula block");
  await keyboard.type("a*b");
  await expect(button("Bold")).toBeDisabled();
  await tool(page, "Code block");
  await keyboard.type("go()");
  await tool(page, "Callout", "Warning callout");
  // Each of these keys is at the very end of the callout's element, which must not cost the line break after it.
  await keyboard.type("Mind");
  await tool(page, "Callout", "Starts folded");
  await onHub(ada, id, "body", numberFootnotes).toBe(
    [
      "## Plan\n**Decision:** ship it, see [the spec](https://example.com/a%20b)[^1]\n1. Build\n   1. Test\n2. Ship",
      "| Task | Who |\n| --- | --- |\n| *Write docs* |  |\n|  |  |",
      "$$\na*b\n$$",
      "```\ngo()\n```",
      "> [!warning]-\n> Mind",
      "[^1]: Draft two.\n",
    ].join("\n\n"),
  );
});

test("minutes are written with the keyboard alone, and blocks are dragged", async ({ hub, open }) => {
  const ada = await hub.admin();
  const plan = await create(ada, "Plan", { body: "## Goals" });
  const id = await create(ada, "Minutes");
  const page = await open(ada, `/notes/${id}`);
  const { keyboard } = page;
  await typeAtEnd(page, "First ");
  await press(page, "Mod+b");
  await keyboard.type("a b\nc ");
  await paste(page, { plain: `${hub.url}/notes/${plan}` });
  await expect(editor(page)).toContainText("[[Plan]]");
  await keyboard.type("\n\n");
  await press(page, "Mod+Shift+9");
  await keyboard.type("one\ntwo");
  await press(page, "Alt+ArrowUp", "Mod+Enter", "Mod+Alt+t");
  await typeWithTabs(page, "N\t\t10\t\t9");
  // The toolbar's menus are reached without a mouse.
  await press(page, "Alt+F10", "End", "ArrowLeft", "ArrowLeft", "Enter");
  await expect(page.getByRole("menuitem", { name: "Add column left" })).toBeFocused();
  await keyboard.type("s");
  await expect(page.getByRole("menuitem", { name: "Sort ascending" })).toBeFocused();
  await press(page, "Enter", "Mod+]", "Mod+Shift+Enter");
  await keyboard.type("Last");
  const [text, table] = ["First **a b**\nc [[Plan]]", "|  | N |\n| --- | --- |\n|  | 9 |\n|  | 10 |"];
  await onHub(ada, id).toBe(`${text}\n\n- [x] two\n\n${table}\n\nLast\n\n- [ ] one`);

  await editor(page).getByText("Last").hover();
  await page.getByTitle("Drag to move").hover();
  await page.mouse.down();
  await editor(page)
    .getByText("First")
    .hover({ position: { x: 5, y: 2 } });
  await page.mouse.up();
  await onHub(ada, id).toBe(`Last\n\n${text}\n\n- [x] two\n\n${table}\n\n- [ ] one`);
});

test("a handbook is written on a phone by touch", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Handbook", { body: "Intro\n\n- a\n- b" });
  const page = await open(ada, `/notes/${id}`, phone);
  await page.getByRole("button", { name: "Edit", exact: true }).tap();
  await editor(page).getByText("b", { exact: true }).tap();
  // A phone's keyboard is still composing the word when Bold is tapped again.
  const ime = await inputMethod(page);
  await tool(page, "Bold");
  await ime.compose("c", "cd");
  await tool(page, "Bold");
  await ime.confirm("cd", false);
  await expect(editor(page)).toContainText("b**cd**");
  await page.keyboard.type("e");
  await tool(page, "Indent");
  await tool(page, "Undo");
  await tool(page, "More", "Redo");
  await tool(page, "Insert", "Table");
  await page.keyboard.type("Day");
  await tool(page, "Column", "Delete column");
  await tool(page, "Undo");
  await page.getByRole("cell").first().tap();
  await page.keyboard.type("Mon");
  await tool(page, "Row", "Move row down");
  for (const button of await page.getByRole("toolbar").getByRole("button").all())
    await expect(button).toBeInViewport({ ratio: 1 });
  await expectAccessible(page);

  await editor(page).getByText("Intro").tap();
  const grip = page.getByTitle("Drag to move");
  const intro = await editor(page).getByText("Intro").boundingBox();
  await expect.poll(async () => Math.abs(((await grip.boundingBox())?.y ?? 0) - (intro?.y ?? 0))).toBeLessThan(20);
  const [from, to] = [await grip.boundingBox(), await page.getByRole("table").boundingBox()];
  const cdp = await page.context().newCDPSession(page);
  const x = (from?.x ?? 0) + 12;
  await cdp.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [{ x, y: (from?.y ?? 0) + 20 }] });
  await cdp.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: [{ x, y: (to?.y ?? 0) + 10 }] });
  await cdp.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await onHub(ada, id).toBe("- a\n  - b**cd**e\n\nIntro\n\n| Day |  |\n| --- | --- |\n|  |  |\n| Mon |  |\n");
});

test("cells take links, images and a spreadsheet's cells, and text goes below a last table", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/inline style/);
  const ada = await hub.admin();
  await create(ada, "Roadmap");
  const id = await create(ada, "Costs");
  const page = await open(ada, `/notes/${id}`);
  await editor(page).click();
  await paste(page, { plain: 'Item\tCost\r\n"a|b\nc"\t5\r\n' });
  await page.getByRole("cell", { name: "5" }).click();
  await paste(page, {
    plain: "-1\tx\n2\t",
    html: "<style>td{}</style><table><tr><td>-1</td><td rowspan=2><b>x</b></td></tr><tr><td>2</td></tr></table>",
  });
  await expect(page.getByRole("columnheader")).toHaveCount(3);
  await typeWithTabs(page, "\t\t[[road");
  await complete(page, "Roadmap");
  await press(page, "ArrowLeft", "ArrowLeft");
  await typeWithTabs(page, "|map\t\t");
  await paste(page, {}, { name: "dot.png", bytes: [...png] });
  const table =
    "| Item | Cost |  |\n| --- | --- | --- |\n| a\\|b<br>c | -1 | **x** |\n| [[Roadmap\\|map]] | 2 | ![[dot.png]] |";
  await onHub(ada, id).toBe(`${table}\n`);

  await ada.call("PATCH", `/notes/${id}`, { body: table });
  await page.reload();
  await expectImage(page, "dot.png");
  const box = await page.getByRole("table").boundingBox();
  await page.mouse.click((box?.x ?? 0) + 50, (box?.y ?? 0) + (box?.height ?? 0) + 28);
  await page.keyboard.type("x");
  await press(page, "Backspace", "Enter");
  await paste(page, {
    plain: "a",
    html: "<ul><li><input type=checkbox checked> a</li><li><input type=checkbox>b</li></ul>",
  });
  await onHub(ada, id).toBe(`${table}\n\n\n- [x] a\n- [ ] b\n`);
});

test("typing goes on in its own cell when others sort the table or delete its row", async ({ hub, open }) => {
  const ada = await hub.admin();
  const head = "| Who | Task |\n| --- | --- |\n";
  const id = await create(ada, "Plan", { body: `${head}| Cy | hall |\n| Ann | rent |\n| Bea | bank |\n` });
  const [page, other] = [await open(ada, `/notes/${id}`), await open(ada, `/notes/${id}`)];
  await page.getByRole("cell", { name: "rent" }).click();
  await other.getByRole("cell", { name: "Ann" }).click();
  await tool(other, "Column", "Sort ascending");
  await expect(page.getByRole("row").nth(1)).toContainText("Ann");
  await page.keyboard.type("1");
  await expect(other.getByRole("cell", { name: "rent1" })).toBeVisible();
  await tool(other, "Row", "Delete row");
  await expect(page.getByText("Somebody deleted this row")).toBeVisible();
  await page.keyboard.type("2");
  await onHub(ada, id).toBe(`${head}| Ann | rent12 |\n| Bea | bank |\n| Cy | hall |\n`);

  // Here the deletion and the keys cross on their way.
  const held = await open(ada, "/");
  let waiting: (() => void)[] | undefined;
  await held.routeWebSocket(/./, (socket) => {
    const server = socket.connectToServer();
    const relay = (send: () => void) => (waiting ? waiting.push(send) : send());
    socket.onMessage((message) => relay(() => server.send(message)));
    server.onMessage((message) => relay(() => socket.send(message)));
  });
  await held.goto(`/notes/${id}`);
  await held.getByRole("cell", { name: "bank" }).click();
  await held.keyboard.type("3");
  await other.getByRole("cell", { name: "bank3" }).click();
  await expect(held.getByText("Saved", { exact: true })).toBeVisible();
  waiting = [];
  await tool(other, "Row", "Delete row");
  await onHub(ada, id).not.toContain("Bea");
  await held.keyboard.type("45");
  const queued = waiting;
  waiting = undefined;
  for (const send of queued) send();
  await onHub(ada, id).toBe(`${head}| Ann | rent12 |\n| Bea | bank345 |\n| Cy | hall |\n`);
  await expect(cell(held)).toBeFocused();
});

test("properties are edited as typed fields, and no other byte changes", async ({ hub, open }) => {
  const ada = await hub.admin();
  await create(ada, "Roadmap");
  const rest = "icon: 🚀\nmeta:\n  a: 1\n";
  const id = await create(ada, "Spec", {
    body: `---\n# kept\nstatus:   draft  # why\ntags: [ a ]\nn: 1\nok: false\n${rest}---\nText`,
  });
  const page = await open(ada, `/notes/${id}`);
  const field = (name: string) => page.getByLabel(name, { exact: true });
  const add = async (name: string, type: string) => {
    await page.getByRole("button", { name: "Add property" }).click();
    await page.getByRole("dialog").getByLabel("Name").fill(name);
    await page.getByRole("dialog").getByLabel("Type").selectOption(type);
    await page.getByRole("button", { name: "Add", exact: true }).click();
    await expect(field(name)).toBeFocused();
  };
  await field("status").click();
  await page.keyboard.type(": no\nb\n");
  await field("n").fill("2.5");
  await field("ok").check();
  await add("due", "Date");
  await field("due").fill("2027-03-01");
  await add("spec", "Link");
  await page.keyboard.type("road\n");
  await expect(page.getByRole("group", { name: "Properties" }).getByRole("link", { name: "Roadmap" })).toBeVisible();
  await add("owner", "Person");
  await field("owner").click();
  await expect(page.getByRole("option", { name: `@${ada.user.username}` })).toBeVisible();
  await expectAccessible(page);
  await press(page, "ArrowDown", "Enter");
  await field("Name of n").fill("size");
  await press(page, "Enter");
  await field("Type of size").selectOption("Text");
  await page.getByRole("button", { name: "Remove a", exact: true }).click();
  await field("Remove the property ok").click();
  await expect(field("Name of icon")).toHaveCount(0);
  await expect(page.getByRole("button", { name: "Edit as text" })).toBeVisible();
  const added = `due: 2027-03-01\nspec: "[[Roadmap]]"\nowner: "@${ada.user.username}"\n`;
  await onHub(ada, id).toBe(
    `---\n# kept\nstatus:   "draft: no"  # why\ntags: [ b ]\nsize: "2.5"\n${rest}${added}---\nText`,
  );
  await editor(page).getByText("Text", { exact: true }).last().click();
  await press(page, "Mod+Alt+e");
  await expect(page.getByRole("definition").first()).toHaveText("draft: no");
  await expect(field("status")).toHaveCount(0);
});

test("Japanese and Korean are composed everywhere, also while somebody else types", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "T", { body: "---\np:\n---\nstart\n\n- \n\n| a |\n| - |\n| x |\n" });
  const [page, other] = [await open(ada, `/notes/${id}`), await open(ada, `/notes/${id}`)];
  const ime = await inputMethod(page);
  await other.getByText("start").click();
  await press(other, "Home");
  let typed = "";
  async function write() {
    await ime.compose("に", "にほ");
    typed += "z";
    await other.keyboard.type("z");
    await expect(editor(page)).toContainText(`${typed}start`);
    await ime.compose("にほん", "日本");
    await ime.confirm("日本");
    await ime.compose("ㅎ", "하", "한");
    await ime.confirm("한", false);
    await ime.compose("ㄱ", "그", "글");
    await ime.confirm("글", false);
  }
  await page.getByText("start").click();
  await write();
  await press(page, "Mod+b");
  await write();
  await expect(editor(page)).toContainText("**日本한글**");
  await press(page, "ArrowDown", "ArrowDown", "End");
  await write();
  await page.getByRole("cell", { name: "x" }).click();
  await press(page, "Mod+i");
  await write();
  await expect(cell(page)).toHaveText("x*日本한글*");
  await press(page, "Mod+Shift+Enter");
  await write();
  await page.getByLabel("p", { exact: true }).click();
  await write();
  await page.getByLabel("Title", { exact: true }).click();
  await write();
  await press(page, "Enter");
  const word = "日本한글";
  await onHub(ada, id).toBe(
    `---\np: ${word}\n---\n${typed}start${word}**${word}**\n\n- ${word}\n\n| a |\n| - |\n| x*${word}* |\n\n${word}`,
  );
  await onHub(ada, id, "title").toBe(`T${word}`);
});
