// A team lead writes three documents without typing any Markdown. Each way of working must give the same text.
import type { BrowserContextOptions, Page } from "@playwright/test";
import { expect, expectAccessible, test } from "./harness";
import { tool } from "./harness/editing";
import { create, editor, numberFootnotes, onHub } from "./harness/notes";
import { button } from "./harness/people";

/** Each command's shortcut or "/" entry, its place in the wide toolbar, and its place in a phone's. */
const commands = {
  heading: ["Control+Alt+2", "Heading 2", "Text style/Heading 2"],
  bold: ["Control+b", "Bold", "Bold"],
  highlight: ["Control+Shift+h", "Highlight", "Text style/Highlight"],
  bullets: ["Control+Shift+8", "Bulleted list", "List/Bulleted list"],
  numbers: ["Control+Shift+7", "Numbered list", "List/Numbered list"],
  tasks: ["Control+Shift+9", "Task list", "List/Task list"],
  indent: ["Tab", "Indent", "Indent"],
  outdent: ["Shift+Tab", "Outdent", "Outdent"],
  link: ["Control+Shift+U", "Link", "Link"],
  noteLink: ["/link to a", "Link to a note", "Insert/Link to a note"],
  embed: ["/embed", "Insert/Embed a note", "Insert/Embed a note"],
  table: ["Control+Alt+t", "Table", "Insert/Table"],
  callout: ["Control+Alt+o", "Callout/Note callout", "Insert/Callout"],
  contents: ["/table of c", "Insert/Table of contents", "Insert/Table of contents"],
  diagram: ["Control+Alt+g", "Insert/Diagram", "Insert/Diagram"],
  formula: ["Control+Alt+b", "Insert/Formula block", "Insert/Formula block"],
  footnote: ["Control+Alt+n", "Insert/Footnote", "Insert/Footnote"],
  folded: ["Control+Alt+s", "Insert/Folded section", "Insert/Folded section"],
  property: ["Control+;", "Insert/Add property", "Insert/Add property"],
  below: ["Control+Shift+Enter", "More/New paragraph below", "More/New paragraph below"],
  up: ["Alt+ArrowUp", "More/Move block up", "More/Move block up"],
} as const;

const phone = { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true };
const ways: Record<string, { column: 0 | 1 | 2; options?: BrowserContextOptions }> = {
  "the keyboard": { column: 0 },
  "the toolbar": { column: 1 },
  "the toolbar of a phone": { column: 2, options: phone },
  "a keyboard on a phone": { column: 0, options: phone },
};

class Writer {
  constructor(
    readonly page: Page,
    readonly column: 0 | 1 | 2,
  ) {}

  type(text: string) {
    return this.page.keyboard.type(text);
  }

  async use(command: keyof typeof commands, text = "") {
    const how = commands[command][this.column];
    if (this.column) await tool(this.page, ...(how.split("/") as [string, string]));
    else if (how.startsWith("/")) await this.pick(how);
    else await this.page.keyboard.press(how);
    await expect(this.page.getByRole("menu")).toHaveCount(0);
    await this.type(text);
  }

  /** Types the start of a completion, and takes the one choice that is left. */
  async pick(text: string) {
    await this.type(text);
    const choice = this.page.getByRole("option");
    await expect(choice).toHaveCount(1);
    if (this.column === 1) return choice.click();
    if (this.column === 2) return choice.tap();
    // The list ignores keys for a moment after it has changed, so that a quick Enter stays a line break.
    await this.page.waitForTimeout(150);
    await this.page.keyboard.press("Enter");
  }

  /** Fills in a command's small form, field by field. */
  async answer(command: keyof typeof commands, ...fields: string[]) {
    await this.use(command);
    await expect(this.page.getByRole("dialog").getByRole("textbox").first()).toBeFocused();
    for (const [i, field] of fields.entries()) {
      await this.type(field);
      await this.page.keyboard.press(i < fields.length - 1 ? "Tab" : "Enter");
    }
    await expect(this.page.getByRole("dialog")).toHaveCount(0);
  }

  /** Fills the cells of a new table in reading order. A finger has no Tab key. */
  async cells(...texts: string[]) {
    for (const [i, text] of texts.entries()) {
      if (i && this.column === 0) await this.page.keyboard.press("Tab");
      else if (i) await editor(this.page).locator("th, td").nth(i)[this.column === 1 ? "click" : "tap"]();
      await this.type(text);
    }
  }
}

async function designDoc(w: Writer) {
  await w.use("contents");
  await w.use("heading", "Goal\n");
  await w.use("bold", "Decision: ");
  await w.use("bold", "search works offline");
  await w.answer("footnote", "Asked for on trains.");
  await w.type("\n\n");
  await w.use("heading", "Design\n");
  await w.use("diagram", "flowchart LR; Query --> Index --> Results");
  await w.use("below");
  await w.use("formula", "s = \\sum_t f_t \\; w_t");
  await w.use("below");
  await w.use("table");
  await w.cells("Option", "Size", "Index", "4 MB");
  await w.use("below");
  await w.use("callout", "Clear it on sign-out.");
}

async function handbook(w: Writer) {
  await w.use("heading", "First day\n");
  await w.use("numbers", "Get a laptop\nSet it up\n");
  await w.use("indent", "Turn on the disk's lock\n");
  await w.use("outdent", "Say hello");
  await w.use("up");
  await w.use("below", "Ask in ");
  await w.answer("link", "example.com/chat", "the chat");
  await w.type(", or read ");
  await w.use("noteLink");
  await w.pick("Leave");
  await w.type(".\n\n");
  await w.use("embed");
  await w.pick("Leave");
  await w.type("\n\n");
  await w.use("folded", "Who pays?\nThe team does.");
}

async function minutes(w: Writer) {
  await w.use("heading", "Decisions\n");
  await w.use("bullets", "We ship on ");
  await w.use("highlight", "Friday\n");
  await w.use("highlight", "Nothing else\n\n");
  await w.use("heading", "Next steps\n");
  await w.use("tasks", "Write the notes\nTell the guests");
  await w.answer("property", "chair");
  await w.type("Ada\n");
}

const documents = [
  {
    title: "Design doc",
    write: designDoc,
    blocks: [
      "[TOC]",
      "## Goal\n**Decision:** search works offline[^1]",
      "## Design",
      "```mermaid\nflowchart LR; Query --> Index --> Results\n```",
      "$$\ns = \\sum_t f_t \\; w_t\n$$",
      "| Option | Size |\n| --- | --- |\n| Index | 4 MB |\n|  |  |",
      "> [!note]\n> Clear it on sign-out.",
      "[^1]: Asked for on trains.\n",
    ],
  },
  {
    title: "Handbook",
    write: handbook,
    blocks: [
      "## First day\n1. Get a laptop\n2. Say hello\n3. Set it up\n   1. Turn on the disk's lock",
      "Ask in [the chat](https://example.com/chat), or read [[Leave]].",
      "![[Leave]]",
      "<details open>\n<summary>Who pays?</summary>\n\nThe team does.\n\n</details>\n",
    ],
  },
  {
    title: "Minutes",
    write: minutes,
    blocks: [
      "---\nchair: Ada\n---\n## Decisions\n- We ship on ==Friday==\n- ==Nothing else==",
      "## Next steps\n- [ ] Write the notes\n- [ ] Tell the guests",
    ],
  },
];

for (const [name, { column, options }] of Object.entries(ways)) {
  test(`a design doc, a handbook and minutes are written with ${name}`, async ({ hub, open }) => {
    const ada = await hub.admin();
    await create(ada, "Leave", { body: "Everybody has **thirty** days." });
    const page = await open(ada, "/", options);
    for (const { title, write, blocks } of documents) {
      const id = await create(ada, title);
      await page.goto(`/notes/${id}`);
      await editor(page).focus();
      await write(new Writer(page, column));
      await onHub(ada, id, "body", numberFootnotes).toBe(blocks.join("\n\n"));
      await expectAccessible(page);
      await button(page, "Read").click();
      await expect(editor(page)).not.toContainText(/[*#$|[\]<>`]|==/, { useInnerText: true });
      await expectAccessible(page);
      await button(page, "Edit").click();
    }
  });
}
