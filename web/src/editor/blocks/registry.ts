import { conflict } from "./conflict";
import { contents } from "./contents";
import { details } from "./details";
import { diagram } from "./diagram";
import { html } from "./html";
import { math } from "./math";
import { nestedTable } from "./nestedTable";
import { properties } from "./properties";
import { table } from "./table";
import type { BlockKind } from "./types";

/** Every kind of block that the editor draws. Where blocks overlap, the earlier kind wins. */
// biome-ignore format: one line for each kind
export const blockKinds: BlockKind[] = [
  conflict,
  properties,
  table,
  nestedTable,
  details,
  html,
  contents,
  math,
  diagram,
];
