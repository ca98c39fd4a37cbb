import type { Locator, Page } from "@playwright/test";

export const cell = (page: Page) => page.getByLabel("Table cell");

/** Presses a button of the toolbar, or an item of one of its menus, with the mouse or a finger. */
export async function tool(page: Page, ...names: [string] | [string, string]) {
  const press = async (target: Locator) =>
    (await page.evaluate(() => navigator.maxTouchPoints)) ? target.tap() : target.click();
  await press(page.getByRole("toolbar").getByRole("button", { name: names[0], exact: true }));
  if (names[1]) await press(page.getByRole("menu").getByText(names[1], { exact: true }));
}

/** Pastes into whatever has the focus. */
export async function paste(page: Page, data: Record<string, string>, file?: { name: string; bytes: number[] }) {
  await page.evaluate(
    ({ data, file }) => {
      const clipboardData = new DataTransfer();
      for (const [type, text] of Object.entries(data)) clipboardData.setData(`text/${type}`, text);
      if (file) clipboardData.items.add(new File([new Uint8Array(file.bytes)], file.name));
      document.activeElement?.dispatchEvent(
        new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }),
      );
    },
    { data, file },
  );
}

/** An input method: it shows the steps of a composition, and confirms it with Enter or by going on. */
export async function inputMethod(page: Page) {
  const cdp = await page.context().newCDPSession(page);
  const key = (key: string) =>
    cdp.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key, windowsVirtualKeyCode: 229 });
  return {
    async compose(...steps: string[]) {
      for (const text of steps) {
        await key("Process");
        await cdp.send("Input.imeSetComposition", { text, selectionStart: text.length, selectionEnd: text.length });
      }
    },
    async confirm(text: string, withEnter = true) {
      await key(withEnter ? "Enter" : "Process");
      await cdp.send("Input.insertText", { text });
    },
  };
}
