import { type BrowserContext, type BrowserContextOptions, test as base, expect, type Page } from "@playwright/test";
import { type Account, Hub, Process, password } from "./hub";

export { expectAccessible } from "./accessibility";
export { expect, password };

interface Fixtures {
  /** Settings for the test's hub; set them with test.use({ hubEnv }). */
  hubEnv: Record<string, string>;
  /** Starts a felloe command, which is ended with the test. */
  felloe: (args: string[], env?: Record<string, string>) => Process;
  /** A hub of the test's own. */
  hub: Hub;
  /** Opens a path in a browser of its own, signed in as the account or signed out. */
  open: (account: Pick<Account, "user"> | null, path: string, options?: BrowserContextOptions) => Promise<Page>;
  /** Console errors and requests to other hosts fail a test, except those that match a pattern pushed here. */
  expectedErrors: RegExp[];
}

export const test = base.extend<Fixtures>({
  hubEnv: [{}, { option: true }],

  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  expectedErrors: ({}, use) => use([]),

  // biome-ignore lint/correctness/noEmptyPattern: as above
  felloe: async ({}, use, info) => {
    const started: Process[] = [];
    await use((args, env) => {
      const process = new Process(args, info.outputPath("home"), env);
      started.push(process);
      return process;
    });
    for (const process of started) {
      await process.stop();
      if (info.status !== info.expectedStatus) console.log(process.output.slice(-2000));
    }
  },

  hub: async ({ felloe, hubEnv }, use) => {
    const process = felloe(["serve", "--listen", "127.0.0.1:0", "--data", "data"], hubEnv);
    await use(new Hub(await process.printed(/Felloe is listening on (\S+)\s/), process));
  },

  open: async ({ browser, hub, expectedErrors }, use) => {
    const contexts: BrowserContext[] = [];
    const errors: string[] = [];
    await use(async (account, path, options) => {
      const context = await browser.newContext({ baseURL: hub.url, serviceWorkers: "block", ...options });
      contexts.push(context);
      context.on("console", (m) => m.type() === "error" && errors.push(`${m.text()} ${m.location().url}`));
      context.on("weberror", (thrown) => errors.push(String(thrown.error().stack)));
      const origin = options?.baseURL ?? hub.url;
      context.on("request", (r) => r.url().startsWith(origin) || errors.push(`Request to ${r.url()}`));
      if (account) {
        const data = { username: account.user.username, password, session: "browser" };
        await expect(await context.request.post("/api/v1/auth/login", { data })).toBeOK();
      }
      const page = await context.newPage();
      await page.goto(path);
      return page;
    });
    const unexpected = errors.filter((error) => !expectedErrors.some((pattern) => pattern.test(error)));
    for (const context of contexts) await context.close();
    expect(unexpected, "console errors").toEqual([]);
  },
});
