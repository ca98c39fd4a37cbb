import { expect, expectAccessible, password, test } from "./harness";
import { create } from "./harness/notes";
import { button } from "./harness/people";

test("a reply that a guest will read says so, and an internal one stays hidden", async ({ hub, open }) => {
  const [ada, gwen] = [await hub.admin(), await hub.user("Gwen")];
  const id = await create(ada, "Offer", { body: "We charge forty" });
  const user = await ada.call("POST", "/users", { username: "gil", name: "Gil", password, is_guest: true });
  for (const user_id of [user.id, gwen.user.id])
    await ada.call("POST", `/notes/${id}/grants`, { user_id, role: "suggester" });
  const guest = await open({ user }, `/notes/${id}`);
  const data = { body: "We charge thirty", base_version: 1 };
  const suggestion = await (await guest.request.post(`/api/v1/notes/${id}/suggestions`, { data })).json();
  await guest.goto(`/notes/${id}?thread=${suggestion.id}`);

  const page = await open(ada, `/notes/${id}?thread=${suggestion.id}`);
  const card = page.getByRole("article", { name: "Suggestion by Gil" });
  const reply = card.getByRole("textbox");
  await expect(card.getByText("Gil, a guest, will read this")).toBeVisible();
  await reply.pressSequentially("@g");
  await expect(page.getByRole("option")).toHaveText([/Gil/, /Gwen/]);
  await reply.fill("Too low");
  await card.getByLabel("Internal").check();

  // The choice stays with the unsent text.
  await button(page, "Close the comments").click();
  await page.getByRole("button", { name: /^Comments/ }).click();
  await expect(card.getByLabel("Internal")).toBeChecked();
  await page.reload();
  await expect(card.getByLabel("Internal")).toBeChecked();
  await reply.press("End");
  await reply.pressSequentially(" @g");
  await expect(page.getByRole("option")).toHaveText([/Gwen/]);
  await reply.fill("Too low, @gil");
  await button(card, "Reply internally").dblclick();
  await expect(page.getByText("@gil was not told")).toBeVisible();
  await expect(card.locator(".comment")).toHaveText([/Too low.*Internal/]);

  await card.getByLabel("Internal", { exact: true }).uncheck();
  await reply.fill("We will think about it");
  await button(card, "Reply").click();
  await expect(card.locator(".comment").last()).toContainText("Gil, a guest, can read this");
  await reply.fill("One more thing");
  await expectAccessible(page);
  await expect(guest.locator(".comment")).toHaveText([/We will think about it$/]);
  await expect(guest.getByLabel("Internal")).toHaveCount(0);

  await page.getByLabel("Comment on the whole note").pressSequentially("@g");
  await expect(page.getByRole("option")).toHaveText([/Gwen/]);
});
