// Measures the app in Chromium behind a slow link. docs/performance.md has the method and the figures.
import type { Page } from "@playwright/test";
import { expect, test } from "../e2e/harness";
import type { Account } from "../e2e/harness/hub";
import { create, editor, row } from "../e2e/harness/notes";

const [folders, notesInFolder, runs] = [40, 50, 15];
const link = { offline: false, latency: 50, downloadThroughput: 10e6 / 8, uploadThroughput: 10e6 / 8 };

test.use({ hubEnv: { FELLOE_RATE_LIMIT: "0" } });

const section = (n: number) => `## Part ${n}

Some **plain** words about [[Note ${n % 50}]] and #topic${n % 9}, as people write them in a team's notes, with \`code\`
and a second line that goes on for a while, so that the paragraph wraps as a real one would on most screens.

- [ ] A task
- An item with a [link](https://example.com/${n})

| Name | Value |
|---|---|
| a | ${n} |

`;

const textOf = (title: string, sections: number) =>
  `Start of ${title}.\n\n${Array.from({ length: sections }, (_, n) => section(n)).join("")}`;

/** Makes the notes, and returns the ids of those in the first folder. */
async function fill(account: Account): Promise<string[]> {
  const ids: string[] = [];
  for (let f = 0; f < folders; f++) {
    const parent_id = await create(account, `Folder ${f}`, { kind: "folder" });
    const titles = Array.from({ length: notesInFolder }, (_, i) => `Note ${f * notesInFolder + i}`);
    ids.push(
      ...(await Promise.all(titles.map((title) => create(account, title, { parent_id, body: textOf(title, 8) })))),
    );
  }
  await account.call("GET", "/search?q=plain"); // It waits for the index.
  return ids.slice(0, notesInFolder);
}

/** Runs in the page. It logs when each note's first words have been painted, and when each click was. */
function watch() {
  const seen = { shown: "", shownAt: 0, clickedAt: 0 };
  Object.assign(window, { seen });
  addEventListener("click", (event) => Object.assign(seen, { clickedAt: event.timeStamp }), true);
  let found = "";
  new MutationObserver(() => {
    const shown = /Start of (Note \d+)/.exec(document.querySelector(".cm-line")?.textContent ?? "")?.[1];
    if (!shown || shown === found) return;
    found = shown;
    // A message posted in a frame's callback arrives after that frame has been painted.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => Object.assign(seen, { shown, shownAt: performance.now() });
    requestAnimationFrame(() => port2.postMessage(0));
  }).observe(document, { childList: true, subtree: true });
}

/** The milliseconds from the last click, or from the start of the page's load, until a note was painted. */
async function timeToShow(page: Page, title: string): Promise<number> {
  const shown = await page.waitForFunction(
    (title) => {
      const { seen } = window as unknown as { seen: { shown: string; shownAt: number; clickedAt: number } };
      return seen.shown === title && seen.shownAt - seen.clickedAt;
    },
    title,
    { polling: 100 },
  );
  return Number(await shown.jsonValue());
}

async function slowDown(page: Page) {
  const session = await page.context().newCDPSession(page);
  await session.send("Network.enable");
  await session.send("Network.emulateNetworkConditions", link);
  await page.addInitScript(watch);
}

function report(what: string, times: number[]) {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1]?.toFixed(1);
  console.log(`${what}: median ${at(0.5)} ms, p95 ${at(0.95)} ms, of ${times.length}`);
}

/** Gives the page the pause that a person would, in which it finishes what it does in the background. */
const pause = (page: Page) => page.waitForTimeout(700);

test("opening notes", async ({ hub, open }) => {
  const ada = await hub.admin();
  const ids = await fill(ada);
  const visit = async () => {
    const page = await open(ada, "/healthz", { serviceWorkers: "allow" });
    await slowDown(page);
    await page.goto(`/notes/${ids[0]}`, { waitUntil: "commit" });
    return { page, time: await timeToShow(page, "Note 0") };
  };
  const first: number[] = [];
  for (let run = 0; run < runs; run++) {
    const { page, time } = await visit();
    first.push(time);
    await page.context().close();
  }
  report("A first visit, with an empty cache", first);

  const { page } = await visit();
  await page.waitForTimeout(3000);
  for (const what of ["Going to another note", "Going to one seen before"]) {
    const times: number[] = [];
    for (let n = 1; n <= runs; n++) {
      // The click comes without a hover, which would give the app a head start.
      await row(page, `Note ${n}`).getByText(`Note ${n}`).dispatchEvent("click");
      times.push(await timeToShow(page, `Note ${n}`));
      await pause(page);
    }
    report(what, times);
  }
});

test("typing", async ({ hub, open }) => {
  const ada = await hub.admin();
  await fill(ada);
  const body = textOf("Note 9999", 1500);
  const id = await create(ada, "Long", { body });
  const page = await open(ada, "/healthz");
  await slowDown(page);
  await page.goto(`/notes/${id}`);
  await expect(editor(page)).toBeVisible();
  await page.evaluate(() => {
    const times: number[] = [];
    Object.assign(window, { times });
    const timeKey = ({ timeStamp }: KeyboardEvent) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => times.push(performance.now() - timeStamp);
      addEventListener("input", () => requestAnimationFrame(() => port2.postMessage(0)), { once: true });
    };
    addEventListener("keydown", timeKey, true);
  });
  for (const [where, key] of [
    ["start", "Home"],
    ["end", "End"],
  ]) {
    await editor(page).focus();
    await page.keyboard.press(`ControlOrMeta+${key}`);
    await page.waitForTimeout(3000);
    await page.keyboard.type("x");
    await pause(page);
    await page.evaluate("times.length = 0");
    await page.keyboard.type("The quick brown fox jumps over the lazy dog. ".repeat(4), { delay: 90 });
    report(
      `A keystroke at the ${where} of ${Math.round(body.length / 1000)} kB`,
      await page.evaluate<number[]>("times"),
    );
  }
});
