import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, expectAccessible, test } from "./harness";
import { create, editor } from "./harness/notes";

test.use({ hubEnv: { FELLOE_ALLOW_PRIVATE_TARGETS: "true" } });

test("a folder is imported with a report, a file by dropping it, and both are exported", async ({
  hub,
  open,
}, info) => {
  const vault = info.outputPath("Vault");
  mkdirSync(`${vault}/Plan`, { recursive: true });
  writeFileSync(`${vault}/Plan.md`, "See [[Étapes]]");
  writeFileSync(`${vault}/Plan/Étapes.md`, "One");
  writeFileSync(`${vault}/old.md`, Buffer.from([0xe9]));
  const ada = await hub.admin();
  const page = await open(ada, `/workspaces/${ada.user.personal_workspace_id}`);
  const pick = async (name: string) => {
    await page.getByRole("main").getByRole("button", { name: "Workspace actions" }).click();
    await page.getByRole("menuitem", { name }).click();
  };
  const dialog = page.getByRole("dialog");

  await pick("Import");
  const chooser = page.waitForEvent("filechooser");
  await dialog.getByRole("button", { name: "Choose a folder" }).click();
  await (await chooser).setFiles(vault);
  await expect(dialog).toContainText("3 files");
  await expectAccessible(page);
  await dialog.getByRole("button", { name: "Import" }).click();
  await expect(dialog).toContainText("Imported 2 notes, 1 folder and 0 files from Markdown.");
  await expect(dialog.getByRole("listitem")).toContainText("Vault/old.md");
  await page.keyboard.press("Escape");

  const dataTransfer = await page.evaluateHandle(() => {
    const data = new DataTransfer();
    data.items.add(new File(["Dropped text"], "Dropped.md"));
    return data;
  });
  await page.getByRole("main").dispatchEvent("drop", { dataTransfer });
  await dialog.getByRole("button", { name: "Import" }).click();
  await dialog.getByRole("link", { name: "Show the notes" }).click();
  await expect(editor(page)).toContainText("Dropped text");

  await page.goBack();
  const download = page.waitForEvent("download");
  await pick("Export as a zip");
  const zip = readFileSync(await (await download).path(), "utf8");
  for (const name of ["Vault/Plan/Étapes.md", "Dropped.md"]) expect(zip).toContain(name);
});

test("a long note prints to its end", async ({ hub, open }) => {
  const ada = await hub.admin();
  const body = Array.from({ length: 100 }, (_, i) => `## Part ${i}\n\nSome **bold** text.\n\n- [x] Done\n`).join("\n");
  const page = await open(ada, `/notes/${await create(ada, "Long", { body })}`, { colorScheme: "dark" });
  await expect(editor(page)).toContainText("Part 0");
  await page.evaluate(() =>
    addEventListener("afterprint", () => sessionStorage.setItem("printed", document.body.textContent), {
      capture: true,
    }),
  );
  const pdf = await page.pdf();
  const printed = await page.evaluate(() => sessionStorage.getItem("printed"));
  expect(printed).toContain("Part 99");
  expect(printed).not.toContain("**");
  expect(pdf.toString("latin1").match(/\/Type \/Page\b/g)?.length).toBeGreaterThan(8);
});

test("a webhook is added and tested, and its delivery is logged", async ({ hub, open }) => {
  const receiver = createServer((_, response) => response.writeHead(202).end());
  await new Promise<void>((listening) => receiver.listen(0, "127.0.0.1", listening).unref());
  const ada = await hub.admin();
  const page = await open(ada, `/workspaces/${ada.user.personal_workspace_id}/settings?section=webhooks`);
  await page.getByRole("button", { name: "New webhook" }).click();
  await page.getByLabel("URL").fill(`http://127.0.0.1:${(receiver.address() as AddressInfo).port}/hook`);
  await page.getByLabel("Description").fill("Chat");
  await page.getByRole("button", { name: "Add webhook" }).click();
  await expect(page.getByText(/^whsec_/)).toBeVisible();
  await page.getByRole("button", { name: "Done" }).click();
  await page.getByRole("button", { name: "Send a test" }).click();
  await expect(page.getByText("The receiver answered 202")).toBeVisible();
  await expectAccessible(page);
  await page.getByRole("button", { name: "Actions for Chat" }).click();
  await page.getByRole("menuitem", { name: "Deliveries" }).click();
  await expect(page.getByRole("dialog").getByRole("listitem")).toContainText(["webhook.test"]);
  receiver.close();
});
