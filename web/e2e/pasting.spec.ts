import { expect, test } from "./harness";
import { cell, paste, tool } from "./harness/editing";
import { create, editor, onHub } from "./harness/notes";

test("pasted HTML keeps all its words, and its signs stay text", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Pasted");
  const page = await open(ada, `/notes/${id}`);
  await editor(page).click();
  await paste(page, {
    plain: "x",
    html: `<table><caption>Cap</caption><tr><td>#a</td><td>b<table><tr><td>c</td><td>d</td></tr></table></td></tr></table>
      <dl><dt>Term<dd>Sense</dl><details><summary>Sum</summary>More</details><pre><code>e</code> f</pre>
      <figure><figcaption>Fig</figcaption></figure><p><span>%</span><span>%</span> $g$ ==h== ^[i] ^id</p>`,
  });
  const head = "Cap\n\n| \\#a | b<br>c, d";
  const rest =
    " |\n| --- | --- |\n\nTerm\n\nSense\n\nSum\n\nMore\n\n```\ne f\n```\n\nFig\n\n" +
    "\\%\\% \\$g\\$ \\=\\=h\\=\\= ^\\[i\\] \\^id";
  await onHub(ada, id).toBe(head + rest);

  await page.keyboard.type(" ");
  await paste(page, { plain: "Use %% here", html: "<span>Use %% here</span>" });
  await page.getByRole("columnheader").last().click();
  await cell(page).press("ControlOrMeta+End");
  await paste(page, { plain: "x", html: "<h2>j</h2><table><tr><td>k</td><td>l</td></tr></table><p>m</p>" });
  await onHub(ada, id).toBe(`${head}j<br>k, l<br>m${rest} Use \\%\\% here`);
});

test("commands keep comments hidden, cells and properties whole, and an id last", async ({ hub, open }) => {
  const ada = await hub.admin();
  const table = "| name | n |\n| --- | --- |\n| cy %%ask | 3 |\n| ann | one%% |\n| bob | draft |";
  const id = await create(ada, "Plan", { body: `---\nis: draft\n---\nfirst ^id\n\nsecond\n\nthird\n\n${table}` });
  const page = await open(ada, `/notes/${id}`);
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.getByRole("cell", { name: "bob" }).click();
  await tool(page, "Column", "Sort ascending");
  await expect(page.getByText("out of a hidden comment")).toBeVisible();
  await page.getByRole("cell", { name: "ann" }).click();
  await tool(page, "Row", "Delete row");

  await editor(page).getByText("second").click();
  await press("Home", "Shift+ArrowDown", "Shift+ArrowDown", "Shift+End", "ControlOrMeta+/");
  await editor(page).getByText("first").click();
  await press("End");
  await page.keyboard.type(" more");
  await press("Alt+ArrowDown", "ControlOrMeta+f");
  await page.getByRole("textbox", { name: "Find" }).fill("draft");
  await page.getByRole("textbox", { name: "Replace with" }).fill("a: b | c");
  await page.getByRole("button", { name: "Replace all" }).click();
  await onHub(ada, id).toBe(
    `---\nis: "a: b | c"\n---\n%%\nsecond\n\nthird\n%%\n\nfirst more ^id\n\n${table.replace("draft", "a: b \\| c")}`,
  );
});
