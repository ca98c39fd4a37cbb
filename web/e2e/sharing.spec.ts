import { expect, expectAccessible, test } from "./harness";
import { create, createImage, editor, expectImage, row } from "./harness/notes";

test("a note is shared, seen by a viewer, opened for editing and taken back", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 404/);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const secret = await create(ada, "Secret parent");
  const id = await create(ada, "Plan", { parent_id: secret, body: "- [ ] Paint\n\n![[logo.png]]" });
  await create(ada, "Budget", { parent_id: id });
  await createImage(ada, "logo.png");

  const page = await open(ada, `/notes/${id}`);
  await page.getByRole("button", { name: "Share" }).click();
  const dialog = page.getByRole("dialog");
  await expect(dialog).toContainText("1 note below this one is shared with it");
  await page.keyboard.type("bo\n");
  await expect(dialog).toContainText("They could not see “logo.png”");
  await dialog.getByLabel("Let them view it too").check();
  await dialog.getByLabel("Until").fill("2099-01-31");
  await expectAccessible(page);
  await dialog.getByRole("button", { name: "Share", exact: true }).click();
  await expect(dialog.getByRole("list", { name: "Shared with" })).toContainText(/Bo.*until Jan 31, 2099/);
  await dialog.getByRole("button", { name: "Who has access (2)" }).click();
  await expect(dialog.getByRole("listitem").filter({ hasText: "Bo" })).toContainText("This note is shared with them");
  await dialog.getByRole("button", { name: "Sharing" }).click();

  const viewer = await open(bo, "/");
  await row(viewer, "Plan").click();
  await expectImage(viewer, "logo.png");
  await expect(row(viewer, "Budget")).toBeVisible();
  await expect(editor(viewer)).toHaveAttribute("contenteditable", "false");
  await expect(viewer.getByRole("checkbox", { name: "Paint" })).toBeDisabled();
  await expect(viewer.getByRole("toolbar").or(viewer.getByRole("button", { name: "Share" }))).toHaveCount(0);
  await expect(viewer.locator("body")).not.toContainText("Secret parent");
  await expectAccessible(viewer);
  await viewer.getByRole("button", { name: "Note actions" }).click();
  await expect(viewer.getByRole("menuitem")).toHaveText([
    "History",
    "Find in this note",
    "Link to this paragraph",
    "Print",
    "Copy link",
    "Add to favourites",
    "Categories",
    "Duplicate",
    "Download as Markdown",
  ]);

  await dialog.getByLabel("Role of Bo").selectOption("editor");
  await expect(editor(viewer)).toHaveAttribute("contenteditable", "true");

  await dialog.getByRole("button", { name: "More for Bo" }).click();
  await page.getByRole("menuitem", { name: "Remove access" }).click();
  await page.getByRole("button", { name: "Remove", exact: true }).click();
  await expect(viewer.getByText("This note is not available")).toBeVisible();
  await expect(viewer.locator("body")).not.toContainText(/Plan|Paint|Budget/);
});

test("restricting a note hides it from members until their group is added", async ({ hub, open }) => {
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const workspace = await ada.call("POST", "/workspaces", { name: "Studio" });
  const invite = await ada.call("POST", `/workspaces/${workspace.id}/invites`, {});
  await bo.call("POST", `/invites/${invite.token}/accept`);
  const group = await ada.call("POST", "/groups", { name: "Finance" });
  await ada.call("POST", `/groups/${group.id}/members`, { user_id: bo.user.id });
  const id = await create(ada, "Salaries", { workspace_id: workspace.id });

  const [page, member] = await Promise.all([open(ada, `/notes/${id}`), open(bo, "/")]);
  await expect(row(member, "Salaries")).toBeVisible();
  await page.getByRole("button", { name: "Share" }).click();
  await page.getByRole("button", { name: "Restrict" }).click();
  await page.getByRole("dialog", { name: "Restrict this note?" }).getByRole("button", { name: "Restrict" }).click();
  await expect(row(member, "Salaries")).toHaveCount(0);
  await page.getByRole("combobox", { name: "Add people" }).pressSequentially("fin\n");
  await page.getByRole("dialog").getByRole("button", { name: "Share", exact: true }).click();
  await expect(row(member, "Salaries").first()).toBeVisible();
  await page.getByRole("button", { name: "Who has access" }).click();
  await expect(page.getByRole("dialog")).toContainText("This note is shared with the group Finance");
});

test("a public link needs its password, runs no script and dies when deleted", async ({
  hub,
  open,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 4\d\d .*\/public\//);
  const ada = await hub.admin();
  const body =
    "> [!tip] Welcome\n> See [[Prices]] and [[Private]].\n\n- [x] Done\n\n![[map.png]]\n\n<script>alert(1)</script>";
  const id = await create(ada, "Guide", { body });
  await Promise.all([create(ada, "Prices", { parent_id: id, body: "Tea is free" }), create(ada, "Private")]);
  await createImage(ada, "map.png", { parent_id: id });

  const page = await open(ada, `/notes/${id}`);
  await page.getByRole("button", { name: "Share" }).click();
  await page.getByRole("button", { name: "Publish" }).click();
  await page.getByLabel("Password").fill("open sesame");
  await page.getByRole("button", { name: "Create the link" }).click();
  const url = await page.getByRole("link", { name: /\/p\// }).getAttribute("href");

  const visitor = await open(null, url ?? "");
  await visitor.getByLabel("Password").pressSequentially("wrong guess\n");
  await expect(visitor.getByRole("alert")).toBeVisible();
  await visitor.getByLabel("Password").fill("open sesame");
  await visitor.keyboard.press("Enter");
  await expectImage(visitor, "map.png");
  await expect(visitor.getByRole("link", { name: "Private" }).or(visitor.locator("main script"))).toHaveCount(0);
  await expectAccessible(visitor);
  await visitor.getByRole("link", { name: "Prices" }).first().click();
  await expect(visitor.getByText("Tea is free")).toBeVisible();

  await page.getByRole("button", { name: "Delete the public link" }).click();
  await page.getByRole("button", { name: "Delete the link" }).click();
  await expect(page.getByText("Not published")).toBeVisible();
  await visitor.reload();
  await expect(visitor.getByRole("heading", { name: "This page is not available" })).toBeVisible();
});
