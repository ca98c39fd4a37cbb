import { expect, type Page } from "@playwright/test";
import type { Account } from "./hub";

/** One red pixel. */
export const png = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==",
  "base64",
);

/** The text of the open note, whether it is edited or read. */
export const editor = (page: Page) => page.getByLabel("Note text", { exact: true }).filter({ visible: true });

export const row = (page: Page, name: string) => page.getByRole("treeitem", { name, exact: true });

export async function create(account: Account, title: string, more: object = {}): Promise<string> {
  return (await account.call("POST", "/notes", { title, ...more })).id;
}

export async function createImage(account: Account, title: string, more: object = {}): Promise<string> {
  const id = await create(account, title, { kind: "file", ...more });
  await account.call("PUT", `/notes/${id}/content`, new Blob([png]));
  return id;
}

/** Polls a field of a note as the hub has it. */
export function onHub(account: Account, id: string, field = "body", read = (value: string) => value) {
  return expect.poll(async () => read((await account.call("GET", `/notes/${id}`))[field]));
}

/** Puts numbers in the place of the random labels of footnotes, the same number for the same label. */
export function numberFootnotes(body: string): string {
  const label = /\[\^[a-z0-9]{4}\]/g;
  const labels = [...new Set(body.match(label))];
  return body.replace(label, (found) => `[^${labels.indexOf(found) + 1}]`);
}

export async function typeAtEnd(page: Page, text: string) {
  await editor(page).focus();
  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.type(text);
}

/** Takes a choice from the editor's completions, which ignore keys for a moment after they appear. */
export async function complete(page: Page, name: string) {
  await page.getByRole("option", { name }).first().click();
}

export async function expectImage(page: Page, name: string | RegExp) {
  await expect(page.getByRole("img", { name })).toHaveJSProperty("naturalWidth", 1);
}

export async function setOffline(page: Page, offline: boolean) {
  await page.context().setOffline(offline);
  await page.waitForFunction((wanted) => navigator.onLine !== wanted, offline);
}

export async function pasteImage(page: Page, name: string) {
  await editor(page).evaluate(
    (target, { bytes, name }) => {
      const clipboardData = new DataTransfer();
      clipboardData.items.add(new File([new Uint8Array(bytes)], name, { type: "image/png" }));
      target.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    },
    { bytes: [...png], name },
  );
}

export const phone = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };
