import type { Text } from "@codemirror/state";
import type { Role } from "../api/roles";

// The messages of docs/live-protocol.md.

export interface Update {
  version: number;
  before: number;
  changes: unknown;
  client_id: string;
}

export interface Peer {
  peer_id: string;
  user_id: string;
  name: string;
  version: number;
  anchor: number;
  head: number;
  left?: boolean;
}

export interface NoteState {
  role: Role;
  trashed: boolean;
  conflicted: boolean;
}

export type FromHub =
  | ({ type: "state" } & NoteState)
  | { type: "updates"; updates: Update[] }
  | { type: "reset"; version: number; text: string }
  | { type: "peers"; peers: Peer[] }
  | { type: "ready" | "review" | "refused" | "pong" };

export type ToHub =
  | { type: "hello"; client_id: string; version: number; checksum: number }
  | { type: "push"; version: number; checksum: number; updates: unknown[] }
  | { type: "cursor"; version: number; anchor: number; head: number }
  | { type: "ping" };

/** What the hub needs, beside the two texts, to merge an editor's text exactly once. */
export interface MergeFacts {
  client_id: string;
  version: number;
  pushed: unknown[];
}

const table = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

const checksums = new WeakMap<Text, number>();

/** CRC-32 of the text as little-endian UTF-16. */
export function checksum(doc: Text): number {
  const known = checksums.get(doc);
  if (known !== undefined) return known;
  let crc = -1;
  for (const piece of doc.iter()) {
    for (let i = 0; i < piece.length; i++) {
      const unit = piece.charCodeAt(i);
      crc = (table[(crc ^ unit) & 0xff] as number) ^ (crc >>> 8);
      crc = (table[(crc ^ (unit >>> 8)) & 0xff] as number) ^ (crc >>> 8);
    }
  }
  checksums.set(doc, ~crc >>> 0);
  return ~crc >>> 0;
}
