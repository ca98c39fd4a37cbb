import { expect } from "./harness";
import { test } from "./harness/mail";
import { button, choose, dialog, entry } from "./harness/people";

test("a double click, or a click while the hub is slow, acts once", async ({ hub, open }) => {
  const [ada, bob] = [await hub.admin(), await hub.user("Bob")];
  await ada.call("POST", "/admin/invites", { email: "jo@example.com" });
  await ada.call("PATCH", `/users/${bob.user.id}`, { status: "disabled" });
  const page = await open(ada, "/admin?section=invites");
  const writes: string[] = [];
  let release = () => {};
  const hold = () => new Promise<void>((resolve) => (release = resolve));
  let hubIsFree = hold();
  await page.route("**/api/v1/**", async (route) => {
    if (route.request().method() !== "GET") {
      writes.push(route.request().method());
      await hubIsFree;
    }
    await route.continue();
  });

  const resend = button(page, "Resend");
  await resend.click();
  await resend.click({ force: true });
  await page.keyboard.press("Enter");
  release();
  await expect(resend).toBeEnabled();
  expect(writes).toEqual(["POST"]);

  // The second click comes after the first has finished.
  await resend.click();
  await expect(resend).toBeEnabled();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await expect(resend).toBeEnabled();
  expect(writes).toEqual(["POST", "POST"]);

  // The second click falls beside the dialog that the first has opened, and a held Enter repeats inside it.
  await button(page, "New invite link").dblclick();
  await expect(page.getByRole("dialog")).toHaveCount(1);
  await page.mouse.click(5, 5);
  await expect(page.getByRole("dialog")).toHaveCount(0);
  await button(page, "New invite link").focus();
  await page.keyboard.down("Enter");
  await expect(button(page, "Create link")).toBeFocused();
  await page.keyboard.down("Enter");
  await page.keyboard.up("Enter");
  await button(page, "Create link").dblclick();
  await expect(page.getByRole("dialog")).toHaveText(/Your invite link/);
  expect(writes).toEqual(["POST", "POST", "POST"]);

  // What is shown only once outlasts a click outside.
  await page.mouse.click(5, 5);
  await button(dialog(page), "Done").click();

  hubIsFree = hold();
  await page.getByRole("link", { name: "Users" }).click();
  await choose(page, "Bob", "Enable");
  await choose(page, "Bob", "Enable");
  release();
  await expect(entry(page, "Users", "Bob")).not.toContainText("Disabled");
  expect(writes.slice(3)).toEqual(["PATCH"]);
});
