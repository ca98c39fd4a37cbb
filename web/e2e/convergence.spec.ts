import { ChangeSet, EditorState } from "@codemirror/state";
import WebSocket from "ws";
import { awayTime } from "../src/live/connection";
import { LiveText, type Transport } from "../src/live/text";
import { expect, test } from "./harness";
import type { Account } from "./harness/hub";
import { create } from "./harness/notes";

// The app's own co-editing code and real CodeMirror states against the real hub, without a browser.
// A seed fixes what each writer does; the network's own timing differs from run to run.

const runs = Number(process.env.FELLOE_RUNS ?? 60);
const firstSeed = Number(process.env.FELLOE_SEED ?? 1);

type Random = (below: number) => number;

function seeded(seed: number): Random {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % below;
  };
}

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** One editor, on a network that delays messages and can drop the connection with some still under way. */
class Writer {
  live!: LiveText;
  state!: EditorState;
  merges = 0;
  cut = () => {};
  #detach = () => {};
  #end = () => {};

  constructor(
    readonly account: Account,
    readonly id: string,
    readonly random: Random,
  ) {}

  open(from: ConstructorParameters<typeof LiveText>[0]) {
    this.live = new LiveText(from, this.#transport());
    this.state = EditorState.create({ doc: this.live.replica.doc });
    this.#detach = this.live.attach((changes) => {
      this.state = this.state.update({ changes }).state;
    });
  }

  #transport(): Transport {
    const { account, id, random } = this;
    let gone = false;
    this.#end = () => {
      gone = true;
    };
    return {
      connect: (on) => {
        if (gone) return { send() {}, close() {} };
        const socket = new WebSocket(`${account.url.replace("http", "ws")}/api/v1/notes/${id}/live`, {
          headers: { Authorization: `Bearer ${account.token}` },
        });
        let open = true;
        const delayed = () => {
          let queue: Promise<unknown> = Promise.resolve();
          return (run: () => unknown) => {
            const wait = pause(random(4) ? random(3) : random(25));
            queue = Promise.all([queue, wait]).then(run);
          };
        };
        const [inward, outward] = [delayed(), delayed()];
        const close = () => {
          open = false;
          // What was sent may still arrive, even after the next connection's messages.
          outward(() => socket.terminate());
        };
        socket.on("open", () => open && on.open());
        socket.on("message", (data) => inward(() => open && on.message(JSON.parse(String(data)))));
        socket.on("close", () => inward(() => open && on.close()));
        socket.on("error", () => {});
        this.cut = () => open && on.close();
        return { send: (message) => outward(() => socket.send(JSON.stringify(message))), close };
      },
      // The hub is never out of reach for long here, so this probe learns nothing.
      fetch: () => Promise.reject(new Error("offline")),
      merge: (body, base_body, facts) => {
        this.merges++;
        return account.call("POST", `/notes/${id}/merge`, { ...facts, body, base_body });
      },
      isTemporary: () => true,
      retryDelay: () => (gone ? 2 ** 31 - 1 : random(20)),
    };
  }

  /** As a closed tab does: nothing more is sent or heard. */
  close() {
    this.#end();
    this.#detach();
    this.live.interrupt();
  }

  reload() {
    const snapshot = JSON.parse(JSON.stringify(this.live.replica.snapshot()));
    this.close();
    this.open(snapshot);
  }

  /** Replaces a few whole characters with new ones, and returns those that it removed. */
  type(insert: string): string[] {
    const characters = [...this.state.doc.toString()];
    const start = this.random(characters.length + 1);
    const removed = characters.slice(start, start + (this.random(3) ? 0 : this.random(4)));
    const from = characters.slice(0, start).join("").length;
    const changes = ChangeSet.of({ from, to: from + removed.join("").length, insert }, this.state.doc.length);
    this.state = this.state.update({ changes }).state;
    this.live.edit(changes);
    return removed;
  }
}

async function run(seed: number, accounts: Account[], shared: string, repeats = 3): Promise<void> {
  const start = Date.now();
  const random = seeded(seed);
  const [owner] = accounts as [Account];
  const id = await create(owner, `Seed ${seed}`, { body: "ab\ncd", parent_id: shared });
  const writers = [0, 1, 2].map((i) => new Writer(accounts[i % 2] as Account, id, seeded(seed * 7 + i)));
  for (const writer of writers) writer.open({ version: 1, body: "ab\ncd" });

  // Every typed character is different, half of them outside the BMP, so a lost or doubled one shows.
  const expected = new Set<string>();
  for (let step = 0; step < 40; step++) {
    const writer = writers[random(3)] as Writer;
    const event = random(20);
    if (event === 0) writer.reload();
    else if (event === 1) writer.cut();
    else {
      const character = String.fromCodePoint((random(2) ? 0x1f600 : 0x4e00) + step);
      expected.add(character);
      for (const removed of writer.type(character + (random(5) ? "" : "\n"))) expected.delete(removed);
    }
    if (random(2)) await pause(random(12));
  }

  try {
    await Promise.all(
      writers.map(({ live }) =>
        expect.poll(() => live.state.get().kind, { intervals: [20], timeout: 90_000 }).toBe("saved"),
      ),
    );
    // A machine that stalls for so long keeps the writers apart, and they rightly merge. That run shows nothing.
    if (repeats && Date.now() - start > awayTime && writers.some(({ merges }) => merges))
      return await run(seed, accounts, shared, repeats - 1);
    const { body } = await owner.call("GET", `/notes/${id}`);
    const texts = () => writers.map(({ state }) => state.doc.toString());
    await expect.poll(texts, { message: `seed ${seed}`, intervals: [20] }).toEqual([body, body, body]);
    expect([...body].filter((character) => character > "z").sort(), `seed ${seed}`).toEqual([...expected].sort());
    expect(
      writers.map(({ merges }) => merges),
      `seed ${seed}: recoveries from a wrong checksum`,
    ).toEqual([0, 0, 0]);
  } finally {
    for (const writer of writers) writer.close();
  }
}

test.use({ hubEnv: { FELLOE_RATE_LIMIT: "0", FELLOE_ACCESS_TOKEN_TTL: "12h" } });

test(`editors with random edits, emoji, delays, drops and reloads converge (${runs} runs)`, async ({ hub }) => {
  test.setTimeout(180_000 + runs * 2000);
  const accounts = await Promise.all([hub.admin(), hub.user("Bo")]);
  const shared = await create(accounts[0], "Runs", { kind: "folder" });
  await accounts[0].call("POST", `/notes/${shared}/grants`, { user_id: accounts[1].user.id, role: "editor" });
  let next = 0;
  const lane = async () => {
    while (next < runs) await run(firstSeed + next++, accounts, shared);
  };
  await Promise.all(Array.from({ length: 8 }, lane));
});
