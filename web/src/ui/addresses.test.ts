import { expect, test } from "vitest";
import { splitAddresses } from "./addresses";

test.each([
  ["jo@x.org, Al@x.org jo@x.org", ["jo@x.org", "al@x.org"]],
  ["Jo Doe <jo@x.org>", ["jo@x.org"]],
  ['"Doe, Jo" <jo@x.org>, "al@home" <al@x.org>', ["jo@x.org", "al@x.org"]],
  ["Doe, Jo <jo@x.org>; O'Roe, Al (Sales) <al@x.org>;", ["jo@x.org", "al@x.org"]],
  ["bo@x.org, Jo Doe <jo@x.org> cy@x.org", ["bo@x.org", "jo@x.org", "cy@x.org"]],
  ["'jo@x.org' <jo@x.org>\nal@x.org<mailto:al@x.org>", ["jo@x.org", "al@x.org"]],
  ["jo@x.org, al.x.org", ["jo@x.org", "al.x.org"]],
  ["Jo <jo@x.org", ["jo", "<jo@x.org"]],
])("%j", (text, addresses) => expect(splitAddresses(text)).toEqual(addresses));
