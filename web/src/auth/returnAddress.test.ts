import { expect, test } from "vitest";
import { returnAddress, returningTo } from "./returnAddress";

const back = (next: string) => returnAddress(returningTo(next, ""), "https://hub.test");

test.each(["/", "/notes/1#Heading", "/device?code=BCDF-GHJK", "/search?q=a%26b"])("%s is kept", (next) => {
  expect(back(next)).toBe(next);
});

test.each([
  "https://other.test/x",
  "//other.test/x",
  "/\\other.test/x",
  "/\t/other.test/x",
  "/.//other.test/x",
  "/a/..//other.test/x",
  "//[",
  "javascript:alert(1)",
  "other.test",
])("%j is ignored", (next) => {
  expect(back(next)).toBe("/");
});
