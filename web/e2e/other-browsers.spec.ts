import { expect, password, test } from "./harness";
import { create, editor, onHub } from "./harness/notes";
import { click, firefox, keys, Programs, pressWithControl, type, webKit } from "./harness/otherBrowsers";
import { needs } from "./harness/programs";

const browsers = [
  { name: "Firefox", start: firefox, programs: ["firefox-esr"] },
  { name: "WebKitGTK", start: webKit, programs: ["WebKitWebDriver", "Xvfb"] },
];

const drawn = "A formula: $a^2$\n\n```mermaid\nflowchart LR\n  A --> B\n```\n\n";

for (const { name, start, programs } of browsers) {
  test(`writing, reloading and writing together in ${name}`, async ({ hub, open }, info) => {
    needs(...programs);
    const ada = await hub.admin();
    const id = await create(ada, "Plan", { body: `Top\n\n${drawn}End` });
    const started = new Programs(info.outputPath("browser"));
    try {
      const browser = await start(started);
      const shown = () =>
        expect.poll(() => browser.evaluate(`document.querySelector(".cm-content")?.textContent ?? ""`));
      await browser.goto(`${hub.url}/notes/${id}`);
      await click(browser, "input[autocomplete~=username]");
      await type(browser, `ada${keys.tab}${password}${keys.enter}`);

      await click(browser, ".cm-line");
      await pressWithControl(browser, keys.end);
      await type(browser, `${keys.enter}${keys.enter}we `);
      await pressWithControl(browser, "b");
      await type(browser, "decide ");
      await pressWithControl(browser, "b");
      await type(browser, `today${keys.enter}${keys.enter}- one${keys.enter}two`);
      const written = `${drawn}End\n\nwe **decide** today\n\n- one\n- two`;
      await onHub(ada, id).toBe(`Top\n\n${written}`);

      await browser.goto(`${hub.url}/notes/${id}`);
      await shown().toContain("we decide today");
      const drawings = `[document.querySelectorAll(".katex").length, document.querySelector(".diagram img")?.naturalWidth > 0]`;
      await expect.poll(() => browser.evaluate(drawings)).toEqual([1, true]);

      const other = await open(ada, `/notes/${id}`);
      await editor(other).getByText("Top").click();
      await other.keyboard.press("End");
      await click(browser, ".cm-line");
      await pressWithControl(browser, keys.end);
      await Promise.all([other.keyboard.type(" from chromium", { delay: 40 }), type(browser, " from the other")]);
      await onHub(ada, id).toBe(`Top from chromium\n\n${written} from the other`);
      await shown().toContain("Top from chromium");
      await expect(editor(other)).toContainText("two from the other");
    } finally {
      started.stop();
    }
  });
}
