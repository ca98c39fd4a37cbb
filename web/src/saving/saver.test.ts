import { ChangeSet, Text } from "@codemirror/state";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { edits } from "./diff";
import { type Saved, Saver, type Unsaved } from "./saver";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** A saver whose requests wait until the test answers them. */
function start(from: Saved | Unsaved) {
  const requests: { body: string; base: number; resolve(saved: Saved): void; reject(error: string): void }[] = [];
  const saver = new Saver(from, {
    send: (body, base) => new Promise((resolve, reject) => requests.push({ body, base, resolve, reject })),
    isTemporary: (error) => error === "offline",
    onUnsaved() {},
  });
  const type = (insert: string) => saver.edit(ChangeSet.of({ from: saver.doc.length, insert }, saver.doc.length));
  const wait = () => vi.advanceTimersByTimeAsync(20_000);
  const answer = (body: string, version: number) => {
    requests.at(-1)?.resolve({ body, version });
    return wait();
  };
  const fail = (error: string) => {
    requests.at(-1)?.reject(error);
    return wait();
  };
  return { saver, type, wait, answer, fail, sent: () => requests.map(({ body, base }) => [body, base]) };
}

test("what is typed during a request is carried over a merged answer", async () => {
  const { saver, type, wait, answer, sent } = start({ body: "one", version: 1 });
  type(" two");
  await wait();
  type(" three");
  await answer("zero one two", 3);
  expect(saver.state.get().kind).toBe("saving");
  await answer("zero one two three", 4);
  expect(sent()).toEqual([
    ["one two", 1],
    ["zero one two three", 3],
  ]);
  expect(saver.state.get().kind).toBe("saved");
  expect(saver.unsaved()).toBeUndefined();
});

test("an unanswered text is sent again unchanged, also after a reload", async () => {
  const before = start({ body: "a", version: 1 });
  before.type(" b");
  await before.wait();
  before.type(" c");
  await before.fail("offline");
  expect(before.saver.state.get().kind).toBe("waiting");
  expect(before.sent().at(-1)).toEqual(["a b", 1]);

  const after = start(before.saver.unsaved() as Unsaved);
  await after.wait();
  await after.answer("a b", 2);
  expect(after.sent()).toEqual([
    ["a b", 1],
    ["a b c", 2],
  ]);
});

test("a refused text is kept, and is tried again only after an edit", async () => {
  const { saver, type, wait, fail, answer, sent } = start({ body: "a", version: 1 });
  type(" b");
  await wait();
  await fail("too large");
  saver.receive({ body: "theirs", version: 2 });
  expect(saver.unsaved()).toEqual({ baseVersion: 1, text: "a b" });
  expect(sent()).toHaveLength(1);
  type("!");
  await wait();
  await answer("theirs b!", 3);
  expect(sent().at(-1)).toEqual(["a b!", 1]);
  expect(saver.doc.toString()).toBe("theirs b!");
});

test("a newer text that overtakes an answer is not forgotten, and an older one is ignored", async () => {
  const { saver, type, wait, answer } = start({ body: "a", version: 1 });
  type(" b");
  await wait();
  saver.receive({ body: "a b c", version: 3 });
  await answer("a b", 2);
  saver.receive({ body: "a b", version: 2 });
  expect(saver.doc.toString()).toBe("a b c");
});

test("typing without a pause is still saved", async () => {
  const { type, sent } = start({ body: "", version: 1 });
  for (let i = 0; i < 30; i++) {
    type("x");
    await vi.advanceTimersByTimeAsync(200);
  }
  expect(sent()).toHaveLength(1);
});

test("edits turn any text into any other", () => {
  let seed = 1;
  const random = (n: number) => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed % n;
  };
  const pieces = ["a", "word", " ", "\n", "\n\n", "\r", "\r\n", "😀", "😁", "é", "\t"];
  const make = () => Array.from({ length: random(25) }, () => pieces[random(pieces.length)]).join("");
  for (let i = 0; i < 2000; i++) {
    const [before, after] = [make(), make()];
    const changes = ChangeSet.of(edits(before, after), before.length, "\n");
    expect(changes.apply(Text.of(before.split("\n"))).toString()).toBe(after);
  }
});
