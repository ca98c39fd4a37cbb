import { expect, expectAccessible, test } from "./harness";
import { create, editor } from "./harness/notes";
import { button, team } from "./harness/people";

test("somebody asks for a note, and one of its admins grants it from the inbox", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/404/);
  const [ada, ann, bob] = [await hub.admin(), await hub.user("Ann"), await hub.user("Bob")];
  const workspace_id = await team(ada, [ann, "admin"]);
  await ada.call("POST", `/workspaces/${workspace_id}/roles`, {
    name: "Gardener",
    base: "editor",
    powers: ["organize"],
  });
  const id = await create(ada, "Budget", { body: "Ten coins", workspace_id });

  const asker = await open(bob, "/notes/01900000-0000-7000-8000-000000000000");
  async function ask(): Promise<string> {
    await asker.getByLabel("Message for its admins").fill("For <b>Friday</b>");
    await button(asker, "Request access").dblclick();
    await expect(asker.getByText("If this note exists")).toBeVisible();
    return asker.getByRole("main").innerText();
  }
  const forNothing = await ask();
  await asker.goto(`/notes/${id}`);
  await expect(button(asker, "Request access")).toBeVisible();
  await expectAccessible(asker);
  expect(await ask()).toBe(forNothing);

  const [first, second] = [await open(ada, "/inbox"), await open(ann, "/inbox")];
  await expect(second.getByRole("link", { name: "Bob asks for access to Budget" })).toHaveCount(1);
  await expect(first.getByText("For <b>Friday</b>")).toBeVisible();
  await expectAccessible(first);
  await expect(first.getByLabel("Role for Bob")).toHaveValue("viewer");
  await first.getByLabel("Role for Bob").selectOption({ label: "Gardener" });
  await button(first, "Grant access").dblclick();
  await expect(first.getByText("Granted by Ada")).toBeVisible();
  await expect(first.getByText("already")).toHaveCount(0);
  await expect(second.getByText("Granted by Ada")).toBeVisible();
  await expect(button(second, "Grant access")).toHaveCount(0);

  await expect(editor(asker)).toHaveText("Ten coins");
  expect(await bob.call("GET", `/notes/${id}`)).toMatchObject({ role: "editor", powers: ["organize"] });
  await asker.goto("/inbox");
  await expect(asker.getByRole("link", { name: "Ada granted your request for Budget" })).toBeVisible();
});
