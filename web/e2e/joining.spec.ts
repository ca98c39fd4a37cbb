import { expect, expectAccessible, test } from "./harness";
import { test as withMail } from "./harness/mail";
import { create, editor } from "./harness/notes";
import { button, dialog, entry, heading, register, signIn, team } from "./harness/people";

test("signing in returns to the page asked for, but never to another site", async ({ hub, open, expectedErrors }) => {
  expectedErrors.push(/status of 401 .*auth\/login/);
  const id = await create(await hub.admin(), "Plan", { body: "Paint the door" });
  const page = await open(null, `/notes/${id}`);
  await signIn(page, "ada", "not her password");
  await expect(page.getByRole("alert")).toBeVisible();
  await expect(page.getByLabel("Email or username")).toHaveValue("ada");
  await signIn(page, " ADA@example.com ");
  await expect(editor(page)).toContainText("Paint the door");

  const other = await open(null, `/login?next=${encodeURIComponent("//127.0.0.1:1/x")}`);
  await signIn(other, "ada");
  await expect(other).toHaveURL("/");
  await other.goto("/setup");
  await expect(other).toHaveURL("/");
});

test("a hub with no secret and no mail server says what to do instead", async ({ hub, open }) => {
  await hub.admin();
  const page = await open(null, "/register");
  await expect(heading(page, "This hub is by invite only")).toBeVisible();
  await page.goto("/forgot-password");
  await expect(page.getByText("Ask a hub admin to make you a reset link")).toBeVisible();
});

test.describe("with a registration secret", () => {
  test.use({ hubEnv: { FELLOE_REGISTRATION_SECRET: "open sesame, please" } });

  test("whoever knows it can register", async ({ hub, open, expectedErrors }) => {
    expectedErrors.push(/status of 403 .*auth\/register/);
    await hub.admin();
    const page = await open(null, "/login");
    await page.getByRole("link", { name: "Create an account" }).click();
    await page.getByLabel("Registration secret").fill("a guess");
    await register(page, "Bo", "bo@example.com");
    await expect(page.getByRole("alert")).toContainText("The registration secret is wrong");
    await expectAccessible(page);
    await page.getByLabel("Registration secret").fill("open sesame, please");
    await page.keyboard.press("Enter");
    await expect(button(page, "Account: Bo")).toBeVisible();
  });
});

test.describe("with a public URL", () => {
  test.use({ hubEnv: { FELLOE_PUBLIC_URL: "http://localhost:1" } });

  test("setting up asks for the printed link", async ({ open }) => {
    const page = await open(null, "/");
    await expect(page.getByText("Open the set-up link")).toBeVisible();
    await expect(page.getByLabel("Your name")).toHaveCount(0);
  });
});

withMail("an invite opened in the wrong account leads to the right one", async ({ hub, open, mailbox }) => {
  const [ada, cy] = await Promise.all([hub.admin(), hub.user("Cy"), hub.user("Bo")]);
  const id = await team(ada);
  await ada.call("POST", `/workspaces/${id}/invites`, { email: "bo@example.com" });
  const page = await open(cy, await mailbox.link("bo@example.com", "invite"));
  await expect(
    page.getByText("This invite is for bo@example.com, and you are signed in as cy@example.com"),
  ).toBeVisible();
  await expectAccessible(page);
  await button(page, "Sign out and continue").click();
  await page.getByRole("link", { name: "Sign in to accept" }).click();
  await signIn(page, "bo");
  await button(page, "Accept the invite").click();
  await expect(page).toHaveURL(`/workspaces/${id}`);
  await expect(heading(page, "Studio")).toBeVisible();
});

withMail("each way that an invite dies has its own page", async ({ hub, open, mailbox, expectedErrors }) => {
  expectedErrors.push(/status of 409 .*invites$/, /status of 4(04|10) .*v1\/invites\//);
  const [ada, bo] = await Promise.all([hub.admin(), hub.user("Bo")]);
  const id = await team(ada);
  const admin = await open(ada, `/workspaces/${id}/settings?section=team`);
  const visitor = await open(null, "/invite/0123");
  const expectDead = async (link: string, title: string) => {
    await visitor.goto(link);
    await expect(heading(visitor, title)).toBeVisible();
  };
  await expect(heading(visitor, "There is no such invite")).toBeVisible();
  await expectAccessible(visitor);

  await admin.getByLabel("Email addresses").fill("cy@example.com");
  await button(admin, "Send invite").click();
  const first = await mailbox.link("cy@example.com", "invite");
  await expect(entry(admin, "Pending invites", "cy@example.com")).toContainText("Sent");
  await admin.getByLabel("Email addresses").fill("cy@example.com, di@example.com");
  await button(admin, "Send invite").click();
  await button(admin, "Send it again").click();
  const second = await mailbox.link("cy@example.com", "invite");
  await mailbox.link("di@example.com", "invite");
  await expectDead(first, "There is a newer invite");

  await button(entry(admin, "Pending invites", "cy@example.com"), "Revoke").click();
  await button(dialog(admin), "Revoke").click();
  await expect(admin.getByText("1 past invite")).toBeVisible();
  await expectDead(second, "This invite was revoked");

  const single = await ada.call("POST", `/workspaces/${id}/invites`, { max_uses: 1 });
  await bo.call("POST", `/invites/${single.token}/accept`);
  await expectDead(single.url, "This invite has been used");

  // An invite to a note ends with the access that it gives, which can be sooner than any other.
  const invites = `/notes/${await create(ada, "Plan")}/invites`;
  await ada.call("POST", invites, {
    email: "ed@example.com",
    role: "viewer",
    access_expires_at: new Date(Date.now() + 8000),
  });
  const brief = await mailbox.link("ed@example.com", "invite");
  await expect.poll(async () => (await ada.call("GET", invites)).items[0].status).toBe("expired");
  await expectDead(brief, "This invite has expired");
});

test("a code can be typed after signing in, and denied", async ({ hub, open, felloe, expectedErrors }) => {
  expectedErrors.push(/status of 404 .*devices\/BBBB/);
  await hub.admin();
  const spoke = felloe(["connect", hub.url, "Notes"]);
  const page = await open(null, "/device");
  await signIn(page, "ada");
  await page.getByLabel("Code").pressSequentially("BBBB-BBBB\n");
  await expect(page.getByRole("alert")).toContainText("expired or been used");
  await page.getByLabel("Code").fill((await spoke.printed(/shows the code (\S+)\s/)).toLowerCase());
  await page.keyboard.press("Enter");
  await button(page, "Deny").click();
  await spoke.ended;
  expect(spoke.child.exitCode).toBe(1);
  expect(spoke.output).toContain("denied");
});

test("the demo's links switch between its accounts", async ({ felloe, page }, info) => {
  const demo = felloe(["demo"], { TMPDIR: info.outputPath("home") });
  await page.goto(await demo.printed(/ editor +(\S+)\s/));
  await expect(editor(page)).toHaveAttribute("contenteditable", "true");
  await expect(page.getByRole("img", { name: "hub-and-spokes" })).toHaveJSProperty("naturalWidth", 720);
  await page.goto(await demo.printed(/ guest +(\S+)\s/));
  await expect(button(page, "Account: Guest")).toBeVisible();
  await expect(page.getByRole("treeitem", { name: "Handbook" })).toHaveCount(0);
});
