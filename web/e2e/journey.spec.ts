import { readFileSync } from "node:fs";
import { expect, expectAccessible } from "./harness";
import { test } from "./harness/mail";
import { complete, editor, expectImage, pasteImage, png, row } from "./harness/notes";
import { button, choose, dialog, entry, heading, register, signIn, takeShown } from "./harness/people";

test("a team goes from an empty hub to a connected folder, in the browser alone", async ({
  hub,
  open,
  mailbox,
  felloe,
  expectedErrors,
}, info) => {
  test.slow();
  const ada = await open(null, await hub.process.printed(/Set up the first account: (\S+)\s/));

  await test.step("set up", async () => {
    await expect(heading(ada, "Set up this hub")).toBeVisible();
    await expectAccessible(ada);
    await register(ada, "Ada", "ada@example.com");
    await button(ada, "Account: Ada").click();
    await expect(ada.getByRole("menu")).toContainText("ada@example.com");
    await ada.keyboard.press("Escape");
  });

  const workspace = await test.step("create a workspace", async () => {
    await button(ada, "Create a workspace").click();
    await ada.getByLabel("Name").fill("Studio");
    await ada.keyboard.press("Enter");
    await expect(heading(ada, "Studio")).toBeVisible();
    return ada.url();
  });

  const bo = await test.step("invite by mail, and accept from that mail", async () => {
    await ada.getByRole("link", { name: "Invite", exact: true }).click();
    await ada.getByLabel("Email addresses").fill("Bo@Example.com");
    await ada.getByLabel("Role", { exact: true }).selectOption("viewer");
    await button(ada, "Send invite").click();
    await expect(entry(ada, "Pending invites", "bo@example.com")).toContainText("Sent");
    await expectAccessible(ada);

    await mailbox.link("bo@example.com", "invite");
    expectedErrors.push(/status of 409 .*invites/);
    await ada.getByLabel("Email addresses").fill("bo@example.com");
    await button(ada, "Send invite").click();
    await button(ada, "Send it again").click();

    const page = await open(null, await mailbox.link("bo@example.com", "invite"));
    await expect(page.getByText("Ada invited you as a viewer")).toBeVisible();
    await expect(page.getByLabel("Email")).toHaveValue("bo@example.com");
    await expectAccessible(page);
    await register(page, "Bo");
    await expect(page).toHaveURL(workspace);
    return page;
  });

  await test.step("write with an image and a wikilink", async () => {
    const write = async (text: string) => {
      await ada.goto(workspace);
      await button(ada.getByRole("main"), "New note").click();
      await expect(ada.getByLabel("Title", { exact: true })).toBeFocused();
      await ada.keyboard.type(text);
    };
    await write("Budget\nFor members only.");
    await expect(row(bo, "Budget")).toBeVisible();
    await write("Launch\nSee [[budg");
    await complete(ada, "Budget");
    await ada.keyboard.type("\n\n");
    await pasteImage(ada, "dot.png");
    await expectImage(ada, "dot.png");
  });

  await test.step("see it as a viewer", async () => {
    await row(bo, "Launch").click();
    await expectImage(bo, "dot.png");
    await expect(editor(bo)).toHaveAttribute("contenteditable", "false");
    await expect(button(bo, "Share")).toHaveCount(0);
    await expectAccessible(bo);
    await editor(bo).getByRole("link", { name: "Budget" }).click();
    await expect(editor(bo)).toContainText("For members only.");
  });

  const guest = await test.step("share, and see it as a guest", async () => {
    await button(ada, "Share").click();
    await ada.getByRole("combobox", { name: "Add people" }).pressSequentially("cy@example.org\n");
    await button(dialog(ada), "Share").click();

    const page = await open(null, await mailbox.link("cy@example.org", "invite"));
    await expect(heading(page, "Open “Launch”")).toBeVisible();
    await register(page, "Cy");
    await expect(page).toHaveURL(ada.url());
    await expectImage(page, "dot.png");
    await expect(row(page, "Launch")).toBeVisible();
    await expect(row(page, "Budget")).toHaveCount(0);
    await expectAccessible(page);
    return page;
  });

  await test.step("revoke", async () => {
    // The guest's open page learns of it by being refused the note and its children.
    expectedErrors.push(new RegExp(`status of 404 .*${ada.url().split("/").at(-1)}`));
    await ada.reload();
    await button(ada, "Share").click();
    await button(ada, "More for Cy").click();
    await ada.getByRole("menuitem", { name: "Remove access" }).click();
    await ada.getByRole("button", { name: "Remove", exact: true }).click();
    await expect(guest.getByText("This note is not available")).toBeVisible();
    await expect(guest.locator("body")).not.toContainText("Launch");
  });

  await test.step("reset a password", async () => {
    await button(bo, "Account: Bo").click();
    await bo.getByRole("menuitem", { name: "Sign out" }).click();
    await expect(heading(bo, "Sign in")).toBeVisible();
    await expectAccessible(bo);
    await bo.getByRole("link", { name: "Forgot your password?" }).click();
    await bo.getByLabel("Email", { exact: true }).fill("bo@example.com");
    await button(bo, "Send the link").click();
    await expect(heading(bo, "Check your mail")).toBeVisible();
    await bo.goto(await mailbox.link("bo@example.com", "reset-password"));
    await bo.getByLabel("New password").fill("a different password");
    await expectAccessible(bo);
    await button(bo, "Set the password").click();
    await expect(bo).toHaveURL("/login");
    await expect(bo.getByText("Your password is changed")).toBeVisible();
    await signIn(bo, "bo@example.com", "a different password");
    await expect(row(bo, "Launch")).toBeVisible();
  });

  await test.step("create, use and revoke a key", async () => {
    await ada.goto(`${workspace}/settings?section=api-keys`);
    await button(ada, "New key").click();
    await ada.getByLabel("Name").fill("Reports");
    await expectAccessible(ada);
    await button(ada, "Create key").click();
    const key = await takeShown(ada);
    const search = () => fetch(`${hub.url}/api/v1/search?q=members`, { headers: { Authorization: `Bearer ${key}` } });
    expect(await (await search()).json()).toMatchObject({ items: [{ title: "Budget" }] });

    await ada.reload();
    await expect(entry(ada, "API keys", key.slice(0, 15))).toContainText(/Last used.*Made by Ada.*notes:read/);
    await expect(ada.locator("body")).not.toContainText(key);
    await choose(ada, "Reports", "Revoke");
    await button(dialog(ada), "Revoke").click();
    await expect(ada.getByText("No keys in use")).toBeVisible();
    expect((await search()).status).toBe(401);
  });

  await test.step("connect a spoke by its code", async () => {
    await bo.goto("/settings?section=connect");
    const command = await bo.getByText(/^felloe connect/).innerText();
    await expectAccessible(bo);
    const spoke = felloe(command.split(" ").slice(1));
    await bo.goto(await spoke.printed(/open (\S+) and check/));
    await expect(bo.getByText(await spoke.printed(/shows the code (\S+)\s/))).toBeVisible();
    await expectAccessible(bo);
    await button(bo, "Approve").click();
    await spoke.ended;
    expect(spoke.child.exitCode).toBe(0);
    const file = (name: string) => readFileSync(info.outputPath("home/Notes/Shared/Studio", name));
    expect(file("Launch.md").toString()).toMatch(/^See \[\[Budget]]\s+!\[\[dot.png]]/);
    expect(file("Launch/dot.png")).toEqual(png);

    await bo.getByRole("link", { name: "See your sessions and spokes" }).click();
    await button(entry(bo, "Spokes", "Notes"), "Disconnect").click();
    await button(dialog(bo), "Disconnect").click();
    await expect(bo.getByText("No folder is connected.")).toBeVisible();
    const refused = felloe(["sync", "Notes"]);
    await refused.ended;
    expect(refused.child.exitCode).toBe(1);
  });
});
