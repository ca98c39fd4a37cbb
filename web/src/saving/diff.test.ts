import { ChangeSet, Text } from "@codemirror/state";
import { expect, test } from "vitest";
import { edits } from "./diff";

test("edits turn any text into any other", () => {
  let seed = 1;
  const random = (n: number) => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed % n;
  };
  const pieces = ["a", "word", " ", "\n", "\n\n", "\r", "\r\n", "😀", "😁", "é", "\t"];
  const make = () => Array.from({ length: random(25) }, () => pieces[random(pieces.length)]).join("");
  for (let i = 0; i < 1000; i++) {
    const [before, after] = [make(), make()];
    const changes = ChangeSet.of(edits(before, after), before.length, "\n");
    expect(changes.apply(Text.of(before.split("\n"))).toString()).toBe(after);
  }
});
