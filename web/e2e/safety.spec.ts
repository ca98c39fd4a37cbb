import { expect, test } from "./harness";
import { create, editor } from "./harness/notes";

test("the sign-in page needs at most 150 kB of script, and the editor loads later", async ({ hub, open }) => {
  const ada = await hub.admin();
  const scripts = () =>
    (performance.getEntriesByType("resource") as PerformanceResourceTiming[])
      .filter(({ name }) => name.endsWith(".js"))
      .map(({ name, encodedBodySize }) => ({ name, bytes: encodedBodySize }));

  const signIn = await open(null, "/login");
  await expect(signIn.getByLabel("Password", { exact: true })).toBeVisible();
  const bytes = (await signIn.evaluate(scripts)).reduce((sum, script) => sum + script.bytes, 0);
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThanOrEqual(150_000);

  const page = await open(ada, `/notes/${await create(ada, "Plan")}`);
  await expect(editor(page)).toBeVisible();
  const editorScript = expect.objectContaining({ name: expect.stringContaining("NotePage") });
  expect(await page.evaluate(scripts)).toContainEqual(editorScript);
  expect(await signIn.evaluate(scripts)).not.toContainEqual(editorScript);
});

test("a script can neither be added to the page nor read the session", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/Content Security Policy/);
  const page = await open(await hub.admin(), "/");
  await expect(page.getByRole("heading", { name: "Recent" })).toBeVisible();
  const seen = await page.evaluate(() => {
    document.head.append(Object.assign(document.createElement("script"), { text: "document.body.id = 'ran'" }));
    return { id: document.body.id, cookie: document.cookie };
  });
  expect(seen).toEqual({ id: "", cookie: "" });
  expect(await page.context().cookies()).toEqual([expect.objectContaining({ httpOnly: true })]);
});
