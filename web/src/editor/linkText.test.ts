import { expect, test } from "vitest";
import { linkToPart, partName } from "./linkText";

test.each([
  ["Plan", "Plan", "", "[[Plan]]"],
  ["Plan", "Q1/Plan", "Goals", "[[Q1/Plan#Goals]]"],
  ["Plan", "Plan (1a2b)", "", "[[Plan (1a2b)|Plan]]"],
  ["Plan", "", "^x", "[[#^x]]"],
  ["C#", "C#", "Why (not) $&", "[C#](C%23#Why%20%28not%29%20%24%26)"],
])("a link to %s as %j, part %j, is %s", (title, target, part, expected) => {
  expect(linkToPart({ title, target }, part)).toBe(expected);
});

test("each part has a name of its own", () => {
  const parts = (
    [
      ["a", "A | [b]", 1],
      ["risks", "Risks", 2],
      ["c", "C", 1],
      ["risks-1", "Risks", 2],
      ["risks-2", "Risks", 2],
      ["^x", "Some words", 0],
    ] as const
  ).map(([id, text, level]) => ({ id, text, level }));
  expect(parts.map((part) => partName(part, parts))).toEqual(["A b", "Risks", "C", "C#Risks", "risks-2", "^x"]);
});
