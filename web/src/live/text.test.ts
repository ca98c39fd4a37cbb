import { crc32 } from "node:zlib";
import { ChangeSet, type ChangeSpec } from "@codemirror/state";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { checksum } from "./checksum";
import type { FromHub, MergeFacts, ToHub } from "./protocol";
import { type Saved, type Snapshot, toText } from "./replica";
import { LiveText } from "./text";

// The ways off the common path, which the runs against the real hub in e2e/ do not take.

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** A live text whose hub is played by the test. */
function start(from: Saved | Snapshot) {
  const sent: ToHub[] = [];
  const merges: {
    body: string;
    base: string;
    facts: MergeFacts;
    resolve(saved: Saved): void;
    reject(error: string): void;
  }[] = [];
  let deliver = (_: FromHub) => {};
  const live = new LiveText(from, {
    connect(on) {
      deliver = on.message;
      return { send: (message) => sent.push(message), close() {} };
    },
    fetch: () => Promise.reject("offline"),
    merge: (body, base, facts) => new Promise((resolve, reject) => merges.push({ body, base, facts, resolve, reject })),
    isTemporary: (error) => error === "offline",
    retryDelay: () => 1000,
  });
  live.attach(() => {});
  const wait = () => vi.advanceTimersByTimeAsync(2000);
  return {
    live,
    wait,
    hear: (message: FromHub) => deliver(message),
    type: (insert: string) =>
      live.edit(ChangeSet.of({ from: live.replica.doc.length, insert }, live.replica.doc.length)),
    facts: () => merges.at(-1)?.facts,
    pushes: () => sent.flatMap((message) => (message.type === "push" ? message.updates : [])),
    merges: () => merges.map(({ body, base }) => `${base} > ${body}`),
    async answer(result: Saved | string) {
      if (typeof result === "string") merges.at(-1)?.reject(result);
      else merges.at(-1)?.resolve(result);
      await wait();
    },
  };
}

test("the checksum is CRC-32 of UTF-16", () => {
  const text = "a\n\né 😀\n";
  expect(checksum(toText(text))).toBe(crc32(Buffer.from(text, "utf16le")));
  let long = toText(`${text}\n\n`.repeat(3000));
  for (const at of [0, 5000, long.length - 1]) {
    long = long.replace(at, at + 1, toText("two\nlines"));
    expect(checksum(long)).toBe(crc32(Buffer.from(long.toString(), "utf16le")));
  }
});

test("a reset keeps unsent text, and what is typed while it is merged", async () => {
  const { live, hear, type, answer, merges, pushes } = start({ body: "one", version: 1 });
  type(" two");
  hear({ type: "reset", version: 9, text: "zero one" });
  type(" three");
  await answer({ body: "zero one two", version: 10 });
  hear({ type: "ready" });
  expect(merges()).toEqual(["one > one two"]);
  expect(live.replica.doc.toString()).toBe("zero one two three");
  expect(pushes()).toEqual([[12, [0, " three"]]]);
});

test("a hub that went back to a backup is sent its writer's text again, but not a reader's", () => {
  const reader = start({ body: "one two", version: 2 });
  const writer = start({ body: "one", version: 1 });
  writer.hear({ type: "ready" });
  writer.type(" two");
  const client_id = writer.live.replica.clientId;
  const changes = writer.pushes()[0];
  writer.hear({ type: "updates", updates: [{ version: 2, before: checksum(toText("one")), changes, client_id }] });
  expect(writer.live.state.get().kind).toBe("saved");
  for (const tab of [reader, writer]) tab.hear({ type: "reset", version: 1, text: "one" });
  expect(writer.merges()).toEqual(["one two > one two"]);
  expect(writer.facts()?.version).toBe(2);
  expect(reader.merges()).toEqual([]);
  expect(reader.live.replica.doc.toString()).toBe("one");
});

test("an update for another text is not applied", () => {
  const { live, hear } = start({ body: "one", version: 1 });
  hear({ type: "updates", updates: [{ version: 2, before: checksum(toText("eno")), changes: [[3]], client_id: "" }] });
  expect(live.replica.doc.toString()).toBe("one");
});

test("an unanswered merge is sent again unchanged, also after a reload", async () => {
  const before = start({ body: "a", version: 1 });
  before.type(" b");
  before.hear({ type: "reset", version: 2, text: "x" });
  before.type(" c");
  await before.answer("offline");
  expect(before.live.state.get().kind).toBe("waiting");
  const after = start(before.live.replica.snapshot());
  expect([...before.merges(), ...after.merges()]).toEqual(Array(3).fill("a > a b"));
  expect(after.live.replica.doc.toString()).toBe("a b c");
});

test("a draft that does not know of its last push is merged, not pushed twice", () => {
  const before = start({ body: "a", version: 1 });
  before.type(" b");
  const draft = before.live.replica.snapshot();
  const { hear, merges, pushes, facts } = start(draft);
  hear({
    type: "updates",
    updates: [{ version: 2, before: checksum(toText("a")), changes: draft.unsent, client_id: draft.clientId }],
  });
  expect(merges()).toEqual(["a > a b"]);
  expect(facts()).toEqual({ client_id: draft.clientId, version: 1, pushed: [draft.unsent] });
  expect(pushes()).toEqual([]);
});

test("a refused text is kept, and tried again only once it has been changed", async () => {
  const { live, hear, type, answer, merges, wait } = start({ body: "a", version: 1 });
  hear({ type: "ready" });
  type(" b");
  hear({ type: "refused" });
  await answer("too large");
  expect(live.state.get()).toEqual({ kind: "refused", error: "too large" });
  type("!");
  await wait();
  await answer({ body: "a b!", version: 2 });
  expect(merges()).toEqual(["a > a b", "a > a b!"]);
  expect(live.state.get().kind).toBe("saved");
});

test("a push that is never confirmed counts as a lost connection", async () => {
  const { live, hear, type } = start({ body: "a", version: 1 });
  hear({ type: "ready" });
  type(" b");
  await vi.advanceTimersByTimeAsync(16_000);
  expect(live.state.get().kind).toBe("waiting");
});

const priceChanged: FromHub = {
  type: "updates",
  updates: [{ version: 2, before: checksum(toText("100")), changes: [1, [1, "5"], 1], client_id: "" }],
};

test("what arrives after the device has slept is merged, not rebased", async () => {
  const { live, hear, type, merges, facts, wait } = start({ body: "100", version: 1 });
  hear({ type: "ready" });
  type("0");
  vi.setSystemTime(Date.now() + 60_000);
  hear(priceChanged);
  expect(live.replica.doc.toString()).toBe("1000");
  await wait();
  hear(priceChanged);
  expect(merges()).toEqual(["100 > 1000"]);
  expect(facts()?.pushed).toEqual([[3, [0, "0"]]]);
});

test("a short break is no time away", async () => {
  const { live, hear, type, merges, wait } = start({ body: "100", version: 1 });
  hear({ type: "ready" });
  live.interrupt();
  type(" euros");
  await wait();
  hear(priceChanged);
  expect(merges()).toEqual([]);
  expect(live.replica.doc.toString()).toBe("150 euros");
});

test("the same word is merged after however short a break", async () => {
  const { live, hear, type, merges, wait } = start({ body: "100", version: 1 });
  hear({ type: "ready" });
  live.interrupt();
  type("0");
  await wait();
  hear(priceChanged);
  expect(merges()).toEqual(["100 > 1000"]);
});

const grid = "| a | b |\n|---|---|\n| c | d |";
const newRow = { from: grid.length, insert: "\n| e | f |" };
const inEachRow = (edit: (start: number) => ChangeSpec) => [0, 10, 20].map(edit);
const newColumn = inEachRow((start) => ({ from: start + 4, insert: "|---" }));
const columnGone = inEachRow((start) => ({ from: start, to: start + 4 }));
const moved = [
  { from: 0, insert: "two\n\n" },
  { from: 3, to: 8 },
];

test.each<[string, string, ChangeSpec, ChangeSpec]>([
  ["a new row and a new column", grid, newRow, newColumn],
  ["a new column and a new row", grid, newColumn, newRow],
  ["a new row and a deleted column", grid, newRow, columnGone],
  ["words in a paragraph that was moved", "one\n\ntwo", { from: 8, insert: " more" }, moved],
  ["the end of a line and a line below it", "one", { from: 3, insert: " more" }, { from: 3, insert: "\n\ntwo" }],
])("%s are merged after however short a break", async (_, body, own, theirs) => {
  const { live, hear, merges, wait } = start({ body, version: 1 });
  hear({ type: "ready" });
  live.interrupt();
  live.edit(ChangeSet.of(own, body.length));
  const written = `${live.replica.doc}`;
  await wait();
  const changes = ChangeSet.of(theirs, body.length).toJSON();
  hear({ type: "updates", updates: [{ version: 2, before: checksum(toText(body)), changes, client_id: "other" }] });
  expect(merges()).toEqual([`${body} > ${written}`]);
});

test("what is typed into the words that a merge changes is merged in its turn, also after a reload", async () => {
  const before = start({ body: "1", version: 1 });
  before.type("2");
  before.hear({ type: "reset", version: 2, text: "15" });
  const first = before.facts();
  before.type("0");
  await before.answer({ body: "15 or 12,", version: 3 });
  const after = start(before.live.replica.snapshot());
  expect([...before.merges(), ...after.merges()]).toEqual(["1 > 12", "12 > 120", "12 > 120"]);
  expect(after.facts()?.client_id).not.toBe(first?.client_id);
});
