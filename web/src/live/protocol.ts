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
