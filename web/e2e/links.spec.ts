import { expect, test } from "./harness";
import { create, editor, onHub, row, typeAtEnd } from "./harness/notes";
import { button, team } from "./harness/people";

test("a link picks one of several namesakes, and a heading in it, and keeps to it", async ({ hub, open }) => {
  const ada = await hub.admin();
  const workspace_id = await team(ada);
  const kickoffs: string[] = [];
  const folders: string[] = [];
  for (const quarter of ["Q1", "Q2", "Q3"]) {
    const parent_id = await create(ada, quarter, { kind: "folder", workspace_id });
    const body = `# Goals\n## Risks\nOf ${quarter} ^risk\n# Costs\n## Risks`;
    folders.push(parent_id);
    kickoffs.push(await create(ada, "Kickoff", { parent_id, body }));
  }
  const id = await create(ada, "Index", { workspace_id });
  const page = await open(ada, `/notes/${id}`, { permissions: ["clipboard-read", "clipboard-write"] });

  await typeAtEnd(page, "[[Kick");
  await expect(page.getByRole("option", { name: "Kickoff" })).toHaveCount(3);
  await page.getByRole("option", { name: "Studio / Q2" }).click();
  await page.keyboard.type(" [[Q3/Kickoff#");
  await expect(page.getByRole("option")).toHaveText([/^Goals/, /^Risks/, /^\^risk Of Q3/, /^Costs/, /^Costs#Risks/]);
  await page.getByRole("option", { name: "Costs#Risks" }).click();
  await page.keyboard.type(" ");
  await page.evaluate((url) => navigator.clipboard.writeText(url), `${hub.url}/notes/${kickoffs[0]}#goals`);
  await page.keyboard.press("ControlOrMeta+v");
  await onHub(ada, id).toBe("[[Q2/Kickoff]] [[Q3/Kickoff#Costs#Risks]] [[Q1/Kickoff#Goals]]");

  // The second note moves away, and a new one takes its place.
  await row(page, "Q2").click();
  await page.getByRole("main").getByRole("link", { name: "Kickoff" }).click();
  await button(page, "Note actions").click();
  await page.getByRole("menuitem", { name: "Move", exact: true }).click();
  await page.getByRole("dialog").getByRole("combobox").fill("Index");
  await page.getByRole("option", { name: "Index" }).click();
  await expect(button(page, "Update links")).toBeVisible();
  await create(ada, "Kickoff", { parent_id: folders[1] });
  const links = async () => (await ada.call("GET", `/notes/${id}/links`)).items;
  expect(await links()).toContainEqual(expect.objectContaining({ target: "Q2/Kickoff", note_id: kickoffs[1] }));
  await button(page, "Update links").click();
  await onHub(ada, id).toMatch(/^\[\[Index\/Kickoff\]\] /);
  await page.goto(`/notes/${id}`);
  await editor(page).getByText("Index/Kickoff").click();
  await expect(page).toHaveURL(`/notes/${kickoffs[1]}`);

  for (let i = 0; i < 11; i++) await create(ada, `Note ${i}`, { workspace_id, body: "[[Index/Kickoff]]" });
  const backlinks = page.getByRole("region", { name: "Linked from" }).getByRole("listitem");
  await expect(backlinks).toHaveCount(10);
  await button(page, "Show all").click();
  await expect(backlinks).toHaveCount(12);
});
