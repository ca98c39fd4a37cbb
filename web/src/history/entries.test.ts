import { expect, test } from "vitest";
import type { Revision } from "../api/schema";
import { entries } from "./entries";

/** One person's saves, a minute apart and oldest first, as the hub lists them. */
function history(bodies: string[]): Revision[] {
  const common = { kind: "note", title: "Plan", hash: "", author_id: "ada", author_name: "Ada" } as const;
  return bodies
    .map((body, i) => ({ ...common, body, version: i + 1, size: body.length, created_at: `2026-01-01T10:0${i}:00Z` }))
    .reverse();
}

test.each([
  ["additions and corrections are one entry", ["", "we meet at teh", "we meet at the mill"], ["we meet at the mill"]],
  ["an overwritten note", ["", "we meet", "we meet at noon", "x", "x y"], ["x y", "we meet at noon"]],
  ["overwritten by a longer text", ["", "meet at noon", "a much longer text"], ["a much longer text", "meet at noon"]],
  ["a short note", ["", "4711", "x"], ["x", "4711"]],
  ["line by line", ["", "a\nb\nc\nd", "a\nb\nc", "a\nb", "a"], ["a", "a\nb\nc\nd"]],
  ["overwritten twice", ["", "one", "two", "three"], ["three", "two", "one"]],
  ["without spaces", ["", "明天开会讨论预算", "明天休息"], ["明天休息", "明天开会讨论预算"]],
])("%s", (_, bodies, shown) => {
  expect(entries(history(bodies)).map(({ saves }) => saves[0].body)).toEqual(shown);
});
