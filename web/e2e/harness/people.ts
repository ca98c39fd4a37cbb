import type { Locator, Page } from "@playwright/test";
import { type Account, password } from "./hub";

export const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });

export const heading = (page: Page, name: string) => page.getByRole("heading", { name, exact: true });

/** The dialog on top. */
export const dialog = (page: Page) => page.getByRole("dialog").last();

/** A row of a settings page's list. */
export const entry = (page: Page, list: string, text: string | RegExp) =>
  page.getByRole("list", { name: list, exact: true }).getByRole("listitem").filter({ hasText: text });

export async function choose(page: Page, rowName: string, item: string) {
  await button(page, `Actions for ${rowName}`).click();
  await page.getByRole("menuitem", { name: item, exact: true }).click();
}

/** Reads the key or link that a dialog offers for copying, and closes the dialog. */
export async function takeShown(page: Page): Promise<string> {
  const value = await page.getByRole("dialog").locator(".copy-field code").innerText();
  await button(dialog(page), "Done").click();
  return value;
}

export async function signIn(page: Page, login: string, secret = password) {
  await page.getByLabel("Email or username").fill(login);
  await page.getByLabel("Password", { exact: true }).fill(secret);
  await button(page, "Sign in").click();
}

/** Fills in the form for a new account, and submits it. */
export async function register(page: Page, name: string, email?: string) {
  await page.getByLabel("Your name").fill(name);
  if (email) await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password", { exact: true }).fill(password);
  await page.keyboard.press("Enter");
}

/** A workspace named Studio, with its members' roles. */
export async function team(owner: Account, ...members: [Account, string][]): Promise<string> {
  const { id } = await owner.call("POST", "/workspaces", { name: "Studio" });
  for (const [member, role] of members) {
    const { token } = await owner.call("POST", `/workspaces/${id}/invites`, { role, max_uses: 1 });
    await member.call("POST", `/invites/${token}/accept`);
  }
  return id;
}
