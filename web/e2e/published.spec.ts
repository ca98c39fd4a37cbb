import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import type { Account } from "./harness/hub";
import { create, createImage, expectImage, png } from "./harness/notes";
import { button } from "./harness/people";

const body = `[TOC]

## Formulas
Energy is $E = mc^2$ and $\\vec{v}$.[^1] Broken: $\\frac{1$

$$
\\int_0^1 x \\, dx \\; = \\tfrac12
$$

## Diagrams
\`\`\`mermaid
flowchart LR
  %% a private remark
  Browser --> Hub --> Folder
\`\`\`

\`\`\`mermaid
flowchart LR
  A -->
\`\`\`

\`\`\`go
func main() { return "text" }
\`\`\`

## Others
![[Policy#Leave]]

![[Board.canvas]]

![[dot.png|40]] ![[talk.mp3]]

![[paper.pdf#page=2]]

> [!faq]- Why?
> Because. ^why

<span style="color: rgb(200, 0, 0); position: fixed" onclick="alert(1)">Red</span> <kbd>Ctrl</kbd> %%hidden%%

[^1]: By Einstein.
`;

const board = {
  nodes: [
    { id: "g", type: "group", x: -20, y: -20, width: 720, height: 240, label: "Plan" },
    { id: "a", type: "text", x: 0, y: 0, width: 240, height: 120, color: "4", text: "**First** card with $x^2$" },
    { id: "b", type: "file", x: 400, y: 40, width: 280, height: 160, file: "Policy.md", subpath: "#Leave" },
  ],
  edges: [{ id: "e", fromNode: "a", toNode: "b", label: "leads to" }],
};

async function createFile(account: Account, title: string, parent_id: string, content: string) {
  const id = await create(account, title, { kind: "file", parent_id });
  await account.call("PUT", `/notes/${id}/content`, new Blob([content]));
  return id;
}

const loaded = (page: Page) => page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));

test("a public page draws all that a note can hold, and a plain one loads none of that", async ({ hub, open }) => {
  const ada = await hub.admin();
  const parent_id = await create(ada, "Design", { body });
  const policy = await create(ada, "Policy", { parent_id, body: "# Leave\nThirty days\n# Pay\nMonthly" });
  const canvas = await createFile(ada, "Board.canvas", parent_id, JSON.stringify(board));
  await createFile(ada, "talk.mp3", parent_id, "");
  await createFile(ada, "paper.pdf", parent_id, "%PDF-1.4");
  await createImage(ada, "dot.png", { parent_id });
  const { token } = await ada.call("POST", `/notes/${parent_id}/public-links`, {});

  const page = await open(null, `/p/${token}/${policy}`);
  await expect(page.getByText("Thirty days")).toBeVisible();
  expect((await loaded(page)).filter((url) => url.includes("/draw/"))).toEqual([]);

  await page.goto(`/p/${token}#%5Ewhy`);
  await expect(page.getByText("Because.")).toBeInViewport();
  await expect(page.locator(".katex")).toHaveCount(4);
  await expect(page.locator(".math-display annotation")).toHaveText("\\int_0^1 x \\, dx \\; = \\tfrac12");
  await expect(page.locator(".math.draw-problem")).toContainText("expected '}'");
  await expect(page.getByRole("img", { name: /Browser --> Hub/ })).not.toHaveJSProperty("naturalWidth", 0);
  await expect(page.locator(".diagram.draw-problem")).toContainText("line 2");
  await expect(page.locator(".code-keyword").first()).toHaveText("func");
  await expect(page.getByText("Thirty days")).toHaveCount(2);
  await expect(page.getByRole("group", { name: "Canvas" })).toContainText("leads to");
  await expectImage(page, "dot.png");
  await expect(page.getByLabel("talk.mp3")).toHaveJSProperty("controls", true);
  await expect(page.locator(".pdf a")).toHaveAttribute("href", /\/files\/.*#page=2$/);
  await expect(page.getByText("Red", { exact: true })).toHaveCSS("color", "rgb(200, 0, 0)");
  await expect(page.getByText("Red", { exact: true })).toHaveCSS("position", "static");
  expect(await page.content()).not.toMatch(/private remark|hidden%|Monthly|alert/);
  await page.getByRole("navigation", { name: "Contents" }).getByText("Formulas").click();
  await page.getByRole("link", { name: "1", exact: true }).click();
  await expect(page.getByText("By Einstein.")).toBeInViewport();
  await expectAccessible(page);

  // A canvas has a page of its own, which follows the notes on it.
  const own = await open(ada, `/notes/${canvas}`);
  const card = own.getByText("card with");
  const width = async () => (await card.boundingBox())?.width ?? 0;
  await expect(card).toBeVisible();
  const fitted = await width();
  await button(own, "Zoom in").click();
  await expect.poll(width).toBeCloseTo(fitted * 1.5, 0);
  await ada.call("PATCH", `/notes/${policy}`, { body: "# Leave\nForty days" });
  await expect(own.getByText("Forty days")).toBeVisible();
});

const withImageHost = test.extend<{ imageHost: string }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  imageHost: async ({}, use) => {
    const server = createServer((_, response) => response.setHeader("Content-Type", "image/png").end(png));
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    await use(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    server.close();
  },
  hubEnv: ({ imageHost }, use) => use({ FELLOE_IMAGE_HOSTS: imageHost }),
});

withImageHost("images load only from the hosts that are allowed", async ({ hub, open, imageHost, expectedErrors }) => {
  expectedErrors.push(new RegExp(`^Request to ${imageHost}/`));
  const ada = await hub.admin();
  const other = imageHost.replace("127.0.0.1", "localhost");
  const text = `Images\n\n![Allowed](${imageHost}/a.png) ![Other](${other}/b.png)\n\n<p><img alt="Raw" src="${other}/c.png"></p>`;
  const id = await create(ada, "Gallery", { body: text });
  const { token } = await ada.call("POST", `/notes/${id}/public-links`, {});
  for (const page of [await open(ada, `/notes/${id}`), await open(null, `/p/${token}`)]) {
    await expectImage(page, "Allowed");
    await expect(page.getByRole("link", { name: "Other" })).toHaveAttribute("href", `${other}/b.png`);
    await expect(page.locator(`img[src^="${other}"]`)).toHaveCount(0);
  }
});
