import { conflict } from "./conflict";
import { properties } from "./properties";
import { table } from "./table";
import type { BlockKind } from "./types";

/** Every kind of block, for the editor, print and public pages. Where blocks overlap, the earlier kind wins. */
// biome-ignore format: one line for each kind
export const blockKinds: BlockKind[] = [
  conflict,
  properties,
  table,
];
