import { existsSync, readFileSync } from "node:fs";
import { expect, expectAccessible } from "./harness";
import { Account, password } from "./harness/hub";
import { test } from "./harness/mail";
import { create, onHub, row } from "./harness/notes";
import { button, choose, dialog, entry, heading, register, signIn, takeShown, team } from "./harness/people";

test("a person's whole stay, after which only what was handed over still works", async ({
  hub,
  open,
  mailbox,
  felloe,
  expectedErrors,
}, info) => {
  test.slow();
  const [admin, cy] = await Promise.all([hub.admin(), hub.user("Cy")]);
  const workspace_id = await team(admin, [cy, "editor"]);
  const settings = `/workspaces/${workspace_id}/settings?section=`;
  const plan = await create(admin, "Plan", { workspace_id });
  const stale = await create(admin, "Stale", { workspace_id });
  const link = await admin.call("POST", `/workspaces/${workspace_id}/invites`, { role: "admin" });
  const statusOf = async (path: string, token = "") =>
    (await Object.assign(new Account(hub.url), { token }).fetch("GET", path)).status;
  const ada = await open(admin, `${settings}roles`);

  const leo = await test.step("he is invited as a Gardener", async () => {
    await button(ada, "New role").click();
    await ada.getByLabel("Name").fill("Gardener");
    await ada.getByLabel("Organize").check();
    await button(ada, "Create role").click();
    await expect(entry(ada, "Custom roles", "Gardener")).toContainText("move, trash and restore");
    await expectAccessible(ada);
    await ada.getByRole("link", { name: "Team", exact: true }).click();
    await ada.getByLabel("Email addresses").fill("leo@example.com");
    await ada.getByLabel("Role", { exact: true }).selectOption("Gardener");
    await button(ada, "Send invite").click();
    const page = await open(null, await mailbox.link("leo@example.com", "invite"));
    await register(page, "Leo");
    await expect(ada.getByLabel("Role of Leo").locator(":checked")).toHaveText("Gardener");
    return page;
  });

  await test.step("he tidies, and cannot publish", async () => {
    await row(leo, "Stale").click();
    await expect(button(leo, "Share")).toHaveCount(0);
    await row(leo, "Stale").click({ button: "right" });
    await leo.getByRole("menuitem", { name: "Move to the trash" }).click();
    await button(dialog(leo), "Move to the trash").click();
    await onHub(admin, stale, "trashed_at").toBeTruthy();
  });

  const his = await test.step("as an admin he makes keys, links and a spoke", async () => {
    await ada.getByLabel("Role of Leo").selectOption("admin");
    await button(ada, "Make admin").click();
    await expect(ada.getByText("Leo is now admin")).toBeVisible();
    const newKey = async (path: string, name: string) => {
      await leo.goto(path);
      await button(leo, "New key").click();
      await leo.getByLabel("Name").fill(name);
      await button(leo, "Create key").click();
      return takeShown(leo);
    };
    const keys = {
      backup: await newKey(`${settings}api-keys`, "Backup"),
      script: await newKey(`${settings}api-keys`, "Script"),
      own: await newKey("/settings?section=api-keys", "Mine"),
    };
    await leo.goto("/settings?section=connect");
    const spoke = felloe((await leo.getByText(/^felloe connect/).innerText()).split(" ").slice(1));
    await leo.goto(await spoke.printed(/open (\S+) and check/));
    await button(leo, "Approve").click();
    await spoke.ended;

    const api = new Account(hub.url);
    const signedIn = await api.call("POST", "/auth/login", { username: "leo@example.com", password });
    Object.assign(api, { user: signedIn.user, token: signedIn.access_token });
    const guide = await create(api, "Guide", { workspace_id });
    const publish = async (id: string) => `/public/${(await api.call("POST", `/notes/${id}/public-links`, {})).token}`;
    const invite = await api.call("POST", `/workspaces/${workspace_id}/invites`, {});
    await api.call("POST", `/workspaces/${workspace_id}/webhooks`, { url: `${hub.url}/healthz`, events: ["member"] });
    const pages = {
      guide: await publish(guide),
      plan: await publish(plan),
      own: await publish(await create(api, "CV")),
    };
    return { api, keys, pages, guide, invite: `/invites/${invite.token}` };
  });
  const copy = info.outputPath("home/Notes/Shared/Studio/Plan.md");
  expect(existsSync(copy)).toBe(true);

  await test.step("Ada reviews what is open", async () => {
    await ada.getByRole("link", { name: "Outsiders" }).click();
    await expect(entry(ada, "Public links", /./)).toHaveText([/Guide.*By Leo.*Never used/, /Plan/]);
    await expectAccessible(ada);
    const download = ada.waitForEvent("download");
    await ada.getByRole("link", { name: "Export CSV" }).click();
    expect(readFileSync(await (await download).path(), "utf8").match(/,Leo,/g)).toHaveLength(6);
  });

  await test.step("she removes him from the workspace", async () => {
    expectedErrors.push(/status of 40[134] /);
    await ada.getByRole("link", { name: "Access", exact: true }).click();
    await ada.getByLabel("Person, group or key").selectOption("Leo (leo)");
    await expect(entry(ada, "Reach", /./)).toHaveText([/Guide.*Admin/, /Plan.*By their role in the workspace/]);
    await expectAccessible(ada);
    await button(ada, "Remove from workspace").click();
    await ada.getByLabel("Their notes").selectOption("Hand to Cy (cy)");
    await ada.getByLabel("Public link to Guide").selectOption("Hand to Ada (ada)");
    await ada.getByLabel("API key Backup").selectOption("Hand to Ada (ada)");
    await expectAccessible(ada);
    await button(dialog(ada), "Remove").dblclick();
    await expect(ada.getByText("Leo was removed")).toBeVisible();

    await leo.goto("/inbox");
    await expect(leo.getByText("You were removed from the workspace Studio")).toBeVisible();
    await expect(row(leo, "Plan")).toHaveCount(0);
    expect((await his.api.fetch("POST", `/invites/${link.token}/accept`)).status).toBe(403);
    expect(await statusOf(`/notes/${plan}`, his.keys.own)).toBe(404);
    await felloe(["sync", "Notes"]).ended;
    expect(existsSync(copy)).toBe(false);
    await onHub(admin, his.guide, "owner_id").toBe(cy.user.id);
    expect((await admin.call("GET", `/workspaces/${workspace_id}/webhooks`)).items).toEqual([]);
  });

  await test.step("and from the hub", async () => {
    await ada.goto("/admin");
    await choose(ada, "Leo", "Offboard");
    await button(dialog(ada), "Offboard").click();
    await expect(ada.getByText("Leo is offboarded")).toBeVisible();

    await leo.reload();
    await expect(heading(leo, "Sign in")).toBeVisible();
    await signIn(leo, "leo@example.com");
    await expect(leo.getByRole("alert")).toContainText("disabled");
    const refused = felloe(["sync", "Notes"]);
    await refused.ended;
    expect(refused.child.exitCode).toBe(1);
    const { keys, pages, api, invite } = his;
    expect({
      session: await statusOf("/me", api.token),
      ownKey: await statusOf("/notes", keys.own),
      endedKey: await statusOf("/notes", keys.script),
      endedPage: await statusOf(pages.plan),
      ownPage: await statusOf(pages.own),
      invite: await statusOf(invite),
      keptKey: await statusOf("/notes", keys.backup),
      keptPage: await statusOf(pages.guide),
    }).toEqual({
      session: 401,
      ownKey: 401,
      endedKey: 401,
      endedPage: 404,
      ownPage: 404,
      invite: 410,
      keptKey: 200,
      keptPage: 200,
    });
  });
});
