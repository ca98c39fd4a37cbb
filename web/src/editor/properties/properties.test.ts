import { ChangeSet, Text } from "@codemirror/state";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import type { Edit } from "../edit/context";
import { rounds, seeded } from "../edit/testing";
import * as edits from "./edits";
import { type Entry, readEntries } from "./yaml";

const front = `---
# Who and when
title:   'It''s "here"'   # keep me
count: 12
due: 2027-01-15
at: 2027-01-15T09:30
done: false
owner: "@ann"
spec: "[[Plan#Goals]]"
empty:
tags: [ a,b , "c, d" ] # three

people:
- "@bea"
-   cy # not yet a user
"odd: key": x
nested:
  a: [1, 2]
text: |
  # one
  two
last: plain words
---`;

const apply = (source: string, changes: Edit[]) =>
  `${ChangeSet.of(changes, source.length).apply(Text.of(source.split("\n")))}`;
const entryOf = (source: string, name: string) => readEntries(source)?.find((entry) => entry.name === name) as Entry;
const yaml = (source: string) => load(source.slice(4, -3)) as Record<string, unknown>;

test("types follow from values", () => {
  const types = readEntries(front)?.map((entry) => (entry.shape === "complex" ? "complex" : edits.typeOf(entry)));
  expect(types?.join()).toBe("text,number,date,datetime,checkbox,person,link,,list,list,text,complex,complex,text");
  expect(readEntries("---\n- a\n---")).toBeUndefined();
});

test.each<[string, edits.PropertyType, string | undefined]>([
  ["12", "text", '"12"'],
  ['"12"', "number", "12"],
  ["a, b", "list", "[a, b]"],
  ["[a, b]", "text", "a, b"],
  ["Plan", "link", '"[[Plan]]"'],
  ["ann", "person", '"@ann"'],
  ["2027-01-15", "datetime", "2027-01-15T00:00"],
  ["yes", "checkbox", "true"],
  ["soon", "date", undefined],
  ["many", "number", undefined],
])("%s as a %s is %s", (value, type, after) => {
  const source = `---\nx: ${value} # c\n---`;
  const changes = edits.changeType(source, entryOf(source, "x"), type);
  expect(changes && apply(source, changes)).toBe(after && `---\nx: ${after} # c\n---`);
});

test("the last property takes the front matter with it", () => {
  const source = apply("text", edits.add("", "done", "checkbox"));
  expect(source).toBe("---\ndone: false\n---\ntext");
  expect(apply(source, edits.remove(source, entryOf(source.slice(0, 19), "done"), 19))).toBe("text");
});

test("YAML reads any edit as it was meant, and no other line changes", () => {
  const pick = seeded(2);
  const parts = [
    "no",
    "1e3",
    "007",
    "12:30",
    "2027-01-15",
    "null",
    ": ",
    " #",
    "- ",
    "[",
    "]",
    ",",
    "{",
    '"',
    "'",
    "\\",
    "@",
    "*",
    "é",
    "語",
    "a b",
    "~",
    "|",
    "---",
    "\t",
    "?",
  ];
  const text = () => Array.from({ length: 1 + pick(3) }, () => parts[pick(parts.length)]).join("");
  for (let run = 0; run < 150 * rounds; run++) {
    let source = front;
    for (let step = 0; step < 6; step++) {
      const entries = readEntries(source) ?? [];
      const entry = entries[pick(entries.length)] as Entry;
      const { [entry.name]: old, ...others } = yaml(source);
      const [typed, index] = [text(), pick(entry.items.length)];
      const name = `${typed}${step}x`;
      const cases: [Edit[], object][] = [
        [edits.rename(entry, name), { [name]: old }],
        [edits.remove(source, entry, source.length), {}],
        [edits.add(source, name, "checkbox"), { [entry.name]: old, [name]: false }],
      ];
      if (entry.shape === "scalar") {
        cases.push([edits.setValue(source, entry, "text", typed), { [entry.name]: typed }]);
        cases.push([edits.setValue(source, entry, "number", "-1.5"), { [entry.name]: -1.5 }]);
        cases.push([edits.setValue(source, entry, "text", ""), { [entry.name]: null }]);
      } else if (entry.shape !== "complex" && Array.isArray(old)) {
        cases.push([edits.addItem(source, entry, typed), { [entry.name]: [...old, typed] }]);
        cases.push([edits.removeItem(source, entry, index), { [entry.name]: old.toSpliced(index, 1) }]);
      }
      const [changes = [], expected] = cases[pick(cases.length)] ?? [];
      const next = apply(source, changes);
      expect(yaml(next), next).toEqual({ ...others, ...expected });
      expect(next.startsWith(source.slice(0, entry.from))).toBe(true);
      expect(next).toContain(source.slice(entry.to + 1, -3));
      if (source.includes("# keep me") && next.length > source.length) expect(next).toContain("   # keep me");
      source = next;
    }
  }
});
