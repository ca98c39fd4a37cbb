import { expect, expectAccessible, test } from "./harness";
import { create, onHub } from "./harness/notes";

test("a conflict about a property is announced, names its writers and is settled in the front matter", async ({
  hub,
  open,
}) => {
  const ada = await hub.admin();
  const { name } = await ada.call("GET", "/me");
  const note = (status: string) => `---\nstatus: ${status}\n---\nText\n`;
  const id = await create(ada, "Plan", { body: note("new") });
  await ada.call("PATCH", `/notes/${id}`, { body: note("draft") });
  await ada.call("PATCH", `/notes/${id}`, { body: note("done"), base_version: 1 });

  const page = await open(ada, "/inbox");
  await page.getByRole("link", { name: /conflicts with yours in Plan/ }).click();
  const conflict = page.getByRole("group", { name: "Conflict" });
  await expect(conflict).toContainText(`Earlier version, by ${name}`);
  await expect(conflict.getByRole("button")).toHaveText(["Keep the earlier", "Keep the later"]);
  await expectAccessible(page);
  await conflict.getByRole("button", { name: "Keep the later" }).click();
  await onHub(ada, id).toBe(note("done"));
  await onHub(ada, id, "conflicted").toBe(false);
});
