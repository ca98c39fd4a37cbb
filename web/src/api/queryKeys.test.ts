import { partialMatchKey, QueryClient } from "@tanstack/react-query";
import { expect, test } from "vitest";
import { type QueryKey, queryKeys } from "./queryKeys";

test("the keys of offline copies are those that browsers already hold", () => {
  expect([queryKeys.hub, queryKeys.workspaces]).toEqual([["hub"], ["workspaces"]]);
});

test("a group's `all` stands for each of its keys", () => {
  for (const group of Object.values(queryKeys)) {
    if (!("all" in group)) continue;
    for (const member of Object.values<QueryKey | ((...args: never[]) => QueryKey)>(group)) {
      const key = typeof member === "function" ? member() : member;
      expect(partialMatchKey(key, group.all), key.join()).toBe(true);
    }
  }
});

test("a key that is written by hand does not compile", () => {
  // @ts-expect-error: the type checker makes this test
  expect(new QueryClient().getQueryData(["hub"])).toBeUndefined();
});
