import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import { complete, create, editor, numberFootnotes, onHub, setOffline } from "./harness/notes";
import { button } from "./harness/people";

const head = "top\n\n| name | n |\n|---|---|\n";
const table = `${head}| cy | 3 |\n| bob | 2 |\n| ann | 1 |\n\nend`;

async function at(page: Page, text: string, ...keys: string[]) {
  await editor(page).getByText(text).first().click();
  for (const key of ["End", ...keys]) await page.keyboard.press(key.replace("Mod", "ControlOrMeta"));
}

async function append(page: Page, text: string, more: string) {
  await at(page, text);
  await page.keyboard.type(more);
}

test("undo and redo of a sort or a move take the words of others along", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: table });
  const [a, b] = await Promise.all([open(ada, `/notes/${id}`), open(ada, `/notes/${id}`)]);
  await append(a, "bob", " /sort");
  await complete(a, "Sort");
  await expect(editor(b).getByRole("row").nth(1)).toContainText("ann");
  await append(b, "cy", " is away");
  await append(b, "ann", " owes money");
  await expect(editor(a)).toContainText("ann owes money");
  await a.keyboard.press("ControlOrMeta+z");
  await onHub(ada, id).toMatch(/-\|\n\| cy is away \| 3 \|\n\| bob +\| 2 \|\n\| ann owes money \| 1 \|\n\nend$/);
  await a.keyboard.press("ControlOrMeta+Shift+Z");
  await onHub(ada, id).toMatch(/-\|\n\| ann owes money \| 1 \|\n\| bob +\| 2 \|\n\| cy is away \| 3 \|\n\nend$/);

  await at(a, "bob", "Mod+Alt+Enter");
  await expect(editor(b).getByRole("columnheader")).toHaveCount(3);
  await at(b, "cy is away", "Tab");
  await b.keyboard.type("until May");
  await expect(editor(a)).toContainText("until May");
  await a.keyboard.press("ControlOrMeta+z");
  await expect(a.getByText("you cannot undo this step")).toBeVisible();
  await onHub(ada, id).toContain("| cy is away | until May | 3 |");

  const text = await create(ada, "Text", { body: "alpha one\n\nbeta two\n\ngamma" });
  await Promise.all([a, b].map((page) => page.goto(`/notes/${text}`)));
  await at(a, "alpha", "Alt+ArrowDown");
  await expect(editor(b)).toContainText(/beta.*alpha/);
  await append(b, "beta", " is rejected");
  await expect(editor(a)).toContainText("is rejected");
  await a.keyboard.press("ControlOrMeta+z");
  await onHub(ada, text).toBe("alpha one\n\nbeta two is rejected\n\ngamma");
});

test("footnotes and rows keep their places after a short time offline", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/ERR_INTERNET_DISCONNECTED/);
  const ada = await hub.admin();
  const id = await create(ada, "Plan", { body: "one\n\ntwo" });
  const [a, b] = await Promise.all([open(ada, `/notes/${id}`), open(ada, `/notes/${id}`)]);
  const footnote = async (page: Page, word: string) => {
    await at(page, word, "Mod+Alt+n");
    await page.getByLabel("Text of the footnote").fill(`Source of ${word}`);
    await page.keyboard.press("Enter");
  };
  await at(b, "two", "Mod+Alt+n");
  await button(b, "Cancel").click();
  await setOffline(b, true);
  await Promise.all([footnote(a, "one"), footnote(b, "two")]);
  await onHub(ada, id).toContain("Source of one");
  await setOffline(b, false);
  await onHub(ada, id, "body", (body) => numberFootnotes(body).trim().split("\n\n").sort().join(" / ")).toBe(
    "[^1]: Source of one / [^2]: Source of two / one[^1] / two[^2]",
  );

  for (const [key, seen, merged] of [
    ["Mod+Alt+Enter", "| bob |  | 2 |", /\| dan \| +\| 4 \|/],
    ["Mod+]", "| 2 | bob |", /\| 4 \| dan \|/],
  ] as const) {
    const rows = await create(ada, `Rows ${seen.length}`, { body: table });
    await Promise.all([a, b].map((page) => page.goto(`/notes/${rows}`)));
    await at(b, "ann");
    await setOffline(b, true);
    await b.keyboard.press("ControlOrMeta+Enter");
    await b.keyboard.type("dan");
    await b.keyboard.press("Tab");
    await b.keyboard.type("4");
    await at(a, "bob", key);
    await onHub(ada, rows).toContain(seen);
    await setOffline(b, false);
    await onHub(ada, rows).toMatch(merged);
  }
});

test("cells past the last column, and footnotes that nothing leads to, are shown", async ({ hub, open }) => {
  const ada = await hub.admin();
  const body = `${head}| ann | 1 | is away\n\n> | a |\n> |---|\n> | b | quoted |\n\nSee[^1]\n\n[^1]: First\n\n[^1]: Second\n\n[^x]: Unused\n`;
  const id = await create(ada, "Plan", { body });
  const page = await open(ada, `/notes/${id}`);
  await expect(page.getByRole("cell", { name: "quoted" })).toBeVisible();
  await append(page, "is away", " today");
  await onHub(ada, id).toBe(body.replace("is away", "is away today"));
  await expectAccessible(page);
  await button(page, "Read").click();
  await expect(page.getByRole("region", { name: "Footnotes" }).getByRole("listitem")).toHaveText([
    /^First/,
    "Second",
    "Unused",
  ]);
});
