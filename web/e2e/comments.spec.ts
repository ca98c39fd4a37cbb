import type { Locator, Page } from "@playwright/test";
import { expect, test } from "./harness";
import { create, editor, phone } from "./harness/notes";
import { button, team } from "./harness/people";

const panel = (page: Page) => page.getByRole("complementary", { name: "Comments and suggestions" });

/** Selects words as a long press does, which gives nothing the focus. */
function select(within: Locator, words: string) {
  return within.evaluate((element, words) => {
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
    while (walker.nextNode() && !walker.currentNode.textContent?.includes(words));
    const at = walker.currentNode.textContent?.indexOf(words) ?? 0;
    getSelection()?.setBaseAndExtent(walker.currentNode, at, walker.currentNode, at + words.length);
  }, words);
}

test("a comment keeps its passage while others type, and its text over a reload", async ({ hub, open }) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const workspace_id = await team(ada, [bo, "commenter"]);
  let body = "a TBD\n\nb TBD\n\nc TBD\n\nWe ship it soon\n\n| x | y |\n|---|---|\n| TBD | TBD |";
  const id = await create(ada, "Plan", { workspace_id, body });
  const page = await open(bo, `/notes/${id}`, phone);
  const line = (words: string) => editor(page).locator(".cm-line", { hasText: words });
  async function change(from: string, to: string) {
    body = body.replace(from, to);
    await ada.call("PATCH", `/notes/${id}`, { body });
    await expect(editor(page).locator(".cm-line").filter({ hasText: /\S/ })).toHaveText(
      body.match(/^[^|\n]+$/gm) ?? [],
    );
  }
  async function write(within: Locator, words: string, comment: string) {
    await select(within, words);
    await button(editor(page).locator("../.."), "Comment").tap();
    await page.getByLabel("Comment on this passage").fill(comment);
  }
  async function send(comment: string) {
    await button(panel(page), "Comment").tap();
    await expect(panel(page).getByRole("article").filter({ hasText: comment })).toBeVisible();
    await button(page, "Close the comments").tap();
    const { items } = await ada.call("GET", `/notes/${id}/threads`);
    const { anchor } = items.find(({ comments }: { comments: { body: string }[] }) => comments[0]?.body === comment);
    return anchor && `${body.slice(anchor.from - 2, anchor.from)}[${body.slice(anchor.from, anchor.to)}]`;
  }

  await write(line("c TBD"), "TBD", "Third");
  await change("a TBD", "Typed above it.\n\na TBD");
  expect(await send("Third")).toBe("c [TBD]");

  await write(line("ship"), "ship it soon", "Changed");
  await change("ship it", "ship them");
  expect(await send("Changed")).toBe("e [ship them soon]");

  await write(line("b TBD"), "TBD", "Reloaded");
  await change("Typed", "Somebody has typed more");
  await page.reload();
  await expect(page.getByLabel("Comment on this passage")).toHaveValue("Reloaded");
  expect(await send("Reloaded")).toBe("b [TBD]");

  await write(line("a TBD"), "TBD", "Gone");
  await change("a TBD", "a");
  expect(await send("Gone")).toBeUndefined();

  const lastCell = editor(page).getByRole("cell").last();
  await write(lastCell, "TBD", "In a cell");
  await send("In a cell");
  await expect
    .poll(() =>
      lastCell.evaluate((cell) =>
        [...(CSS.highlights.get("anchor") ?? [])].map((range) => cell.contains(range.startContainer)),
      ),
    )
    .toEqual([true]);

  await line("c TBD").locator(".anchor").tap();
  const reply = panel(page).getByRole("article").filter({ hasText: "Third" }).getByLabel("Reply");
  await reply.fill("Half a reply");
  await page.reload();
  await expect(reply).toHaveValue("Half a reply");
});

test("an inbox link scrolls to its passage, whose highlight outlasts a move", async ({ hub, open }) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const workspace_id = await team(ada, [bo, "editor"]);
  const body = `${"A line.\n\n".repeat(300)}> [!note]- Folded\n> The passage`;
  const id = await create(ada, "Plan", { workspace_id, body });
  await bo.call("POST", `/notes/${id}/threads`, { body: "@ada look", quote: "The passage" });
  const move = async (title: string) =>
    ada.call("POST", `/notes/${id}/move`, { parent_id: await create(ada, title, { workspace_id, kind: "folder" }) });
  await move("First");

  const page = await open(ada, "/inbox");
  await page.getByRole("link", { name: "Bo mentioned you in Plan" }).click();
  await expect(page.locator(".anchor")).toBeInViewport();
  await move("Second");
  await expect(page.getByRole("navigation", { name: "Breadcrumbs" })).toContainText("Second");
  await expect(page.locator(".anchor")).toHaveText("The passage");
});
