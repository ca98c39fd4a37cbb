import type { Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import { create, createImage, editor, onHub, phone, png, setOffline, typeAtEnd } from "./harness/notes";
import { button, heading } from "./harness/people";

const design = String.raw`[TOC]

# Overview

Energy is $E = mc^2$.[^a] Aside^[Said *inline*.] %%secret%% Press <kbd>K</kbd> &amp; go. ^intro

$$
a \; b \, c
$$

1. First
1. Second
   ${"```"}mermaid
   flowchart LR
     A --> B
   ${"```"}
- [ ] Review

> [!tip] Outer
> > [!warning]- Inner
> > Folded answer
>
> | Sign |
> |---|
> | $\alpha$ |

<details>
<summary>More</summary>

Markdown **inside**

</details>

<div align="center"><b>Centred</b><script>document.title = "ran"</script></div>

![[Other#Part]] ![[dot.png|30x20]] $\frac{$

[^a]: The **first** note.
`;

const filler = (name: string, lines = 40) => Array.from({ length: lines }, (_, i) => `${name} ${i}.`).join("\n\n");

const handbook = `# Leave

${filler("Leave")}

## Notes

See [[#Travel#Notes]] and [[Other#Part]].

- Parent
  - Child needle

# Travel

${filler("Travel")}

## Notes

| Where | What |
|---|---|
| Oslo | a needle |

> [!faq]- Closed
> Deep needle ^deep

$$x_{needle}$$

%%needle in a comment%%

${filler("End")}`;

const text = (page: Page, words: string) => editor(page).getByText(words, { exact: true });

test("all of a design doc is drawn, and the reading mode shows none of its markup", async ({ hub, open }) => {
  const ada = await hub.admin();
  const other = await create(ada, "Other", { body: "Left out\n\n## Part\n\nEmbedded words" });
  await createImage(ada, "dot.png");
  const id = await create(ada, "Design", { body: design });
  const page = await open(ada, `/notes/${id}`, { viewport: { width: 1280, height: 1800 } });
  const note = editor(page);

  await expect(note.locator(".katex annotation")).toHaveText(["E = mc^2", String.raw`a \; b \, c`, String.raw`\alpha`]);
  await expect(note.locator(".draw-problem")).toContainText(String.raw`\frac{`);
  await expect(note.getByRole("img", { name: /^Diagram/ })).toBeVisible();
  await expect(note.getByRole("img", { name: "dot.png" })).toHaveCSS("width", "30px");
  await expect(note.getByRole("navigation", { name: "Contents" })).toHaveText("Overview");
  await expect(note.locator(".md-hidden")).toHaveText("%%secret%%");
  await expect(note.locator("kbd")).toHaveText("K");
  await expect(note.locator(".md-html b")).toHaveText("Centred");
  await expect(note.locator(".embed")).toContainText("Embedded words");
  await ada.call("PATCH", `/notes/${other}`, { body: "## Part\n\nNewer words" });
  await expect(note.locator(".embed")).toContainText("Newer words");
  await expect(page).not.toHaveTitle("ran");
  await expectAccessible(page);

  await note.locator(".math-display").click();
  await page.keyboard.type(" + d");
  await expect(note.locator(".md-code")).toHaveText(["$$", String.raw`a \; b \, c + d`, "$$"]);
  await expect(note.locator(".math-display annotation")).toHaveText(String.raw`a \; b \, c + d`);
  const edited = design.replace("\\, c", "\\, c + d");

  await page.keyboard.press("ControlOrMeta+Alt+e");
  await expect(page.getByRole("document", { name: "Note text" })).toBeFocused();
  await expect(page.getByRole("toolbar")).toHaveCount(0);
  await expect(note).not.toContainText(/secret|Folded answer|inside|\^intro|\[|\$\$|\*|%%|<|&amp;|```/);
  await expect(note.locator(".md-marker")).toHaveText(["1.", "2.", ""]);
  await button(note, "Unfold Inner").press("Enter");
  await expect(note.locator(".md-callout .md-callout")).toContainText("Folded answer");
  await expect(button(note, "Fold Inner")).toBeFocused();
  await button(note, "More").click();
  await expect(note.locator("strong", { hasText: "inside" })).toBeVisible();

  const footnote = note.getByRole("link", { name: "Footnote 2", exact: true });
  await footnote.hover();
  await expect(page.getByRole("tooltip")).toHaveText("Said inline.");
  await footnote.click();
  const footnotes = note.getByRole("region", { name: "Footnotes" }).getByRole("listitem");
  await expect(footnotes).toHaveText([/^The first note/, /^Said inline/]);
  await expect(footnotes.last()).toBeFocused();
  await footnotes.last().getByRole("link").click();
  await expect(footnote).toBeFocused();
  await expectAccessible(page);

  // No key changes a note that is being read, but a task can be ticked, and others' changes arrive.
  await note.getByText("Energy").click({ position: { x: 5, y: 5 } });
  for (const key of ["x", "Enter", "Backspace", "Delete", "ControlOrMeta+b", "Alt+ArrowUp", "ControlOrMeta+z", "Tab"]) {
    await page.keyboard.press(key);
  }
  await note.getByRole("checkbox", { name: "Review" }).press("Space");
  await onHub(ada, id).toBe(edited.replace("[ ]", "[x]"));
  await ada.call("PATCH", `/notes/${id}`, { body: `Before[^b]\n\n${edited}[^b]: Newest.` });
  await expect(footnotes).toHaveText([/^Newest/, /^The first note/, /^Said inline/]);
});

test.describe(() => {
  test.use({ hubEnv: { FELLOE_IMAGE_HOSTS: "pictures.test" } });

  test("files, canvases and images from allowed hosts show, also in lists and cells", async ({
    hub,
    open,
    expectedErrors,
  }) => {
    expectedErrors.push(/^Request to https:\/\/pictures\.test\//);
    const ada = await hub.admin();
    const card = { id: "a", type: "text", text: "A card", x: 0, y: 0, width: 200, height: 80 };
    const files = { "a.wav": "", "b.webm": "", "c.pdf": "%PDF-1.4", "d.canvas": JSON.stringify({ nodes: [card] }) };
    for (const [name, content] of Object.entries(files)) {
      await ada.call("PUT", `/notes/${await create(ada, name, { kind: "file" })}/content`, new Blob([content || "?"]));
    }
    const body = `- ![[a.wav]]\n\n> ![[b.webm|200]]\n\n![[c.pdf#page=2]]\n\n![[d.canvas]]\n\n![[Self]]

| Allowed | Not |
|---|---|
| ![Near\\|40](https://pictures.test/a.png) | ![Far](https://elsewhere.test/a.png) |`;
    const page = await open(ada, "/", { viewport: { width: 1280, height: 2400 } });
    await page.route(/\.test\//, (route) => route.fulfill({ body: png, contentType: "image/png" }));
    await page.goto(`/notes/${await create(ada, "Self", { body })}`);
    const own = (selector: string) => editor(page).locator(`${selector}:not(.embed *)`);
    await expect(own(".md-item audio")).toBeVisible();
    await expect(own("blockquote video")).toHaveCSS("width", "200px");
    await expect(own(".pdf a")).toHaveAttribute("href", /content#page=2$/);
    await expect(own(".embed").first()).toContainText("A card");
    await expect(own(".embed").last().locator("audio")).toHaveCount(1);
    await expect(own("td img")).toHaveJSProperty("naturalWidth", 1);
    await expect(own("td img")).toHaveCSS("width", "40px");
    await expect(own("td a")).toHaveText("Far");
  });
});

test("a long note has an outline, folds, and links to its parts", async ({ hub, open }) => {
  const ada = await hub.admin();
  await create(ada, "Other", { body: "Left out\n\n## Part\n\nPreviewed words" });
  const id = await create(ada, "Handbook", { body: handbook });
  const options = { viewport: { width: 1500, height: 700 }, permissions: ["clipboard-read", "clipboard-write"] };
  const page = await open(ada, `/notes/${id}#%5Edeep`, options);
  const copied = () => expect.poll(() => page.evaluate(() => navigator.clipboard.readText()));
  const outline = page.getByRole("navigation", { name: "On this page" });
  const entries = outline.getByRole("button");

  await expect(editor(page).getByText("Deep needle")).toBeInViewport();
  await expect(entries).toHaveText(["Leave", "Notes", "Travel", "Notes"]);
  await expect(entries.nth(3)).toHaveAttribute("aria-current");
  await entries.nth(1).click();
  await expect(entries.nth(1)).toHaveAttribute("aria-current");

  await editor(page).getByRole("link", { name: "Other" }).hover();
  await expect(page.getByRole("tooltip")).toHaveText(/Previewed words\s*$/);
  await page.keyboard.press("Escape");
  await expect(page.getByRole("tooltip")).toHaveCount(0);

  await text(page, "Child needle").click();
  await page.keyboard.press("Control+Shift+BracketLeft");
  await expect(text(page, "Child needle")).toHaveCount(0);
  await page.keyboard.press("ArrowRight");
  await expect(editor(page).getByText("Child needle")).toBeVisible();

  await button(page, "Fold Travel").click();
  await expect(text(page, "Travel 0.")).toHaveCount(0);
  await editor(page).getByRole("link", { name: "Travel" }).click();
  await expect(text(page, "Oslo")).toBeInViewport();
  await heading(page, "Notes").last().getByRole("button", { name: "Copy a link" }).click();
  await copied().toBe(`${hub.url}/notes/${id}#notes-1`);

  await text(page, "End 0.").click();
  await page.keyboard.press("ControlOrMeta+Alt+k");
  await copied().toMatch(/#\^\w{6}$/);
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await onHub(ada, id).toBe(handbook.replace("End 0.", `End 0. ${link.split("#")[1]}`));

  // Changing the mode, and typing above by somebody else, leave the text on screen where it is.
  await page.goto(`/notes/${id}#travel`);
  await expect(text(page, "Travel 1.")).toBeInViewport();
  const top = async () => (await text(page, "Travel 1.").boundingBox())?.y ?? 0;
  const before = await top();
  await button(page, "Read").click();
  await expect.poll(top).toBeCloseTo(before, -1);
  await outline.getByRole("button").first().focus();
  const { body } = await ada.call("GET", `/notes/${id}`);
  await ada.call("PATCH", `/notes/${id}`, { body: `# New\n\n${filler("New", 5)}\n\n${body}` });
  await expect(entries).toHaveCount(5);
  await expect.poll(top).toBeCloseTo(before, -1);

  await entries.last().click();
  await text(page, "Oslo").click();
  await button(page, "Note actions").click();
  await page.getByRole("menuitem", { name: "Link to this paragraph" }).click();
  await onHub(ada, id).toMatch(/a needle \|\n\n\^\w{6}\n\n> \[!faq/);
});

test("find covers tables, folds and formulas, and a search hit opens at its match", async ({ hub, open }) => {
  const ada = await hub.admin();
  const id = await create(ada, "Handbook", { body: handbook });
  const page = await open(ada, "/search?q=oslo");
  const count = page.getByRole("search").getByRole("status");
  const painted = () => page.evaluate(() => [...(CSS.highlights.get("current-match") ?? [])].join());

  await page.getByRole("main").getByRole("link", { name: "Handbook" }).click();
  await expect(editor(page).getByRole("cell", { name: "Oslo" })).toBeInViewport();
  await expect.poll(painted).toBe("Oslo");
  await page.keyboard.press("Escape");
  await expect(count).toHaveCount(0);

  await button(page, "Read").click();
  await page.goto(`/notes/${id}?again`);
  await expect(text(page, "Leave 0.")).toBeVisible();
  await page.keyboard.press("ControlOrMeta+f");
  await page.getByRole("textbox", { name: "Find" }).pressSequentially("needle");
  await expect(count).toHaveText("1 of 4");
  await page.keyboard.press("Enter");
  await expect.poll(painted).toBe("needle");
  await expect(editor(page).getByRole("cell", { name: "a needle" })).toBeInViewport();
  for (const line of ["Deep needle", "$$x_{needle}$$"]) {
    await page.keyboard.press("Enter");
    await expect(editor(page).locator(".cm-line:has(.cm-searchMatch-selected)")).toHaveText(line);
    await expect(editor(page).locator(".cm-searchMatch-selected")).toBeInViewport();
  }
  await expectAccessible(page);

  await button(page, "Edit").click();
  await expect(count).toContainText("5");
  await page.getByRole("textbox", { name: "Replace with" }).fill("$& \\n");
  await button(page, "Replace all").click();
  await onHub(ada, id).toBe(handbook.split("needle").join("$& \\n"));
  await expect(count).toHaveText("No matches");
});

test("a phone opens a note for reading, and types where the finger has tapped", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/ERR_INTERNET_DISCONNECTED/);
  const ada = await hub.admin();
  const body = `# One\n\n- [ ] Call\n\n${filler("Line", 20)}\n\n# Two\n\nLast`;
  const id = await create(ada, "Minutes of a long meeting", { body });
  const page = await open(ada, `/notes/${id}`, phone);

  await text(page, "Line 0.").tap();
  await expect(editor(page)).toHaveAttribute("contenteditable", "false");
  await page.getByRole("checkbox", { name: "Call" }).tap();
  await button(page, "Fold One").tap();
  await expect(text(page, "Line 0.")).toHaveCount(0);
  await button(page, "Unfold One").tap();
  await button(page, "Outline").tap();
  await expectAccessible(page);
  await button(page.getByRole("navigation", { name: "On this page" }), "Two").tap();
  await expect(text(page, "Last")).toBeInViewport();

  await page.reload();
  await button(page, "Edit").tap();
  await page.locator(".scroller").evaluate((area) => area.scrollTo(0, area.scrollHeight));
  await text(page, "Last").tap();
  await page.keyboard.type(" word");
  await text(page, "Line 19.").tap();
  await page.keyboard.type("!");
  await onHub(ada, id).toBe(`${body.replace("[ ]", "[x]").replace("19.", "19.!")} word`);

  await page.setViewportSize({ width: 340, height: 700 });
  await setOffline(page, true);
  await typeAtEnd(page, "s");
  const label = page.locator(".save-status .truncate");
  await expect(label).toContainText("Offline");
  expect(await label.evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth)).toBe(0);
  await expect(button(page, "Note actions")).toBeInViewport({ ratio: 1 });
  await setOffline(page, false);

  await page.goto(`/notes/${await create(ada, "Empty")}`);
  await expect(editor(page)).toHaveAttribute("contenteditable", "true");
});

test("print has all of a note, drawn and unfolded, with the hub and without", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/ERR_INTERNET_DISCONNECTED/);
  const ada = await hub.admin();
  await create(ada, "Other", { body: "## Part\n\nEmbedded words" });
  const id = await create(ada, "Design", { body: `---\nstatus: draft\n---\n${filler("Line", 300)}\n\n${design}` });
  const page = await open(ada, `/notes/${id}`, { colorScheme: "dark" });
  await expect(text(page, "Line 0.")).toBeVisible();
  await page.evaluate(() => {
    window.print = () => sessionStorage.setItem("asked", "yes");
    matchMedia("print").addEventListener("change", ({ matches }) => {
      if (!matches) return;
      const drawn = [...document.querySelectorAll(".katex, .diagram-light")].filter((one) => one.checkVisibility());
      const { color } = getComputedStyle(document.body);
      // biome-ignore lint/performance/useDomNodeTextContent: only what is on show counts
      sessionStorage.setItem("printed", `${drawn.length} drawn in ${color} ${document.body.innerText}`);
    });
  });
  async function expectWholeNote() {
    await page.evaluate(() => sessionStorage.clear());
    await page.keyboard.press("ControlOrMeta+p");
    await page.waitForFunction(() => sessionStorage.getItem("asked"));
    await page.pdf();
    const printed = await page.evaluate(() => sessionStorage.getItem("printed"));
    const parts = ["4 drawn in rgb(34, 33, 30)", "Line 299.", "Folded answer", "inside", "Embedded words", "Centred"];
    for (const part of [...parts, "Said inline", "Typed last"]) expect(printed).toContain(part);
    expect(printed).not.toMatch(/secret|\*\*|\[!/);
  }
  await text(page, "Line 0.").click();
  await page.keyboard.type(" Typed last");
  await expectWholeNote();
  await page.keyboard.press("ControlOrMeta+End");
  await expect(editor(page)).toContainText(/Centred.*Embedded words/s);
  await page.locator(".scroller").evaluate((area) => area.scrollTo(0, 0));
  await text(page, "Line 1.").click();
  await setOffline(page, true);
  await page.keyboard.type(" of all");
  await expectWholeNote();
  await expect(page.getByRole("textbox", { name: "Note text" })).toBeFocused();
});
