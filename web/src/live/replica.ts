import { collab, getClientID, receiveUpdates, sendableUpdates } from "@codemirror/collab";
import { ChangeSet, EditorState, Text } from "@codemirror/state";
import { edits } from "../saving/diff";
import type { Update } from "./protocol";

export interface Saved {
  version: number;
  body: string;
}

/** A replica as plain data, from which it can go on after a reload. */
export interface Snapshot extends Saved {
  clientId: string;
  pushed?: unknown;
  merging?: string;
  unsent: unknown;
}

/** A stretch of the hub's text as it was at a version. */
export interface Range {
  version: number;
  from: number;
  to: number;
}

export const toText = (text: string) => Text.of(text.split("\n"));

const logLength = 1000;

/**
 * One note's text in three layers: what the hub has confirmed, what is on its way there, and what was typed since.
 * The middle layer is one collab update or, after beginMerge, a whole text. It does no I/O.
 */
export class Replica {
  doc: Text;
  version!: number;
  confirmed!: Text;
  /** The text that was sent whole, to be merged with the hub's. */
  merging: string | undefined;

  #collab!: EditorState;
  #unsent: ChangeSet;
  #log!: { floor: number; entries: { version: number; changes: ChangeSet }[] };

  constructor(from: Saved | Snapshot) {
    const stored = "clientId" in from ? from : undefined;
    this.#start(from, stored?.clientId);
    if (stored?.pushed) this.#collab = this.#collab.update({ changes: ChangeSet.fromJSON(stored.pushed) }).state;
    this.merging = stored?.merging;
    const under = this.merging === undefined ? this.#collab.doc : toText(this.merging);
    this.#unsent = stored ? ChangeSet.fromJSON(stored.unsent) : ChangeSet.empty(under.length);
    this.doc = this.#unsent.apply(under);
  }

  #start({ version, body }: Saved, clientID = crypto.getRandomValues(new Uint32Array(3)).join("-")) {
    this.version = version;
    this.confirmed = toText(body);
    this.#collab = EditorState.create({ doc: this.confirmed, extensions: collab({ clientID }) });
    this.#log = { floor: version, entries: [] };
  }

  get clientId(): string {
    return getClientID(this.#collab);
  }

  get pushed(): ChangeSet | undefined {
    return sendableUpdates(this.#collab)[0]?.changes;
  }

  get dirty(): boolean {
    return this.merging !== undefined || this.pushed !== undefined || !this.#unsent.empty;
  }

  snapshot(): Snapshot {
    const { version, clientId, merging } = this;
    return {
      version,
      body: this.confirmed.toString(),
      clientId,
      merging,
      pushed: this.pushed?.toJSON(),
      unsent: this.#unsent.toJSON(),
    };
  }

  edit(changes: ChangeSet): void {
    this.doc = changes.apply(this.doc);
    this.#unsent = this.#unsent.compose(changes);
  }

  /** The change to push: the unconfirmed one again, or else all that was typed since, as one. */
  nextPush(): ChangeSet | undefined {
    if (!this.pushed && !this.#unsent.empty) {
      this.#collab = this.#collab.update({ changes: this.#unsent }).state;
      this.#unsent = ChangeSet.empty(this.doc.length);
    }
    return this.pushed;
  }

  /** Takes one logged update, and returns what it changes in doc. */
  receive(update: Update): ChangeSet {
    const changes = ChangeSet.fromJSON(update.changes);
    const received = receiveUpdates(this.#collab, [{ changes, clientID: update.client_id }]);
    this.#collab = received.state;
    this.version = update.version;
    this.confirmed = changes.apply(this.confirmed);
    const log = this.#log;
    if (log.entries.push({ version: update.version, changes }) > logLength)
      log.floor = log.entries.shift()?.version ?? 0;
    return this.#carryOver(received.changes);
  }

  /** Sets the present text aside to be sent whole. */
  beginMerge(): string {
    this.merging = this.doc.toString();
    this.#unsent = ChangeSet.empty(this.doc.length);
    return this.merging;
  }

  /** Goes on from a text of the hub's that has the middle layer in it, and returns what that changes in doc. */
  restart(saved: Saved): ChangeSet {
    const known = this.merging ?? this.#collab.doc.toString();
    this.merging = undefined;
    this.#start(saved);
    return this.#carryOver(ChangeSet.of(edits(known, saved.body), known.length, "\n"));
  }

  #carryOver(theirs: ChangeSet): ChangeSet {
    const mapped = theirs.map(this.#unsent, true);
    this.#unsent = this.#unsent.map(theirs);
    this.doc = mapped.apply(this.doc);
    return mapped;
  }

  #local(): ChangeSet[] {
    return this.pushed ? [this.pushed, this.#unsent] : [this.#unsent];
  }

  /**
   * Where a range of the hub's text is in doc, if that can be told. The range is brought up to the confirmed version in
   * place, so that it outlives the log. Text typed at its edges stays outside it, and pushes a cursor along.
   */
  locate(range: Range): { from: number; to: number } | undefined {
    if (this.merging !== undefined || range.version < this.#log.floor) return undefined;
    const map = ({ from, to }: { from: number; to: number }, changes: ChangeSet) => {
      const start = changes.mapPos(Math.min(from, changes.length), 1);
      return { from: start, to: Math.max(start, changes.mapPos(Math.min(to, changes.length), -1)) };
    };
    for (const { version, changes } of range.version < this.version ? this.#log.entries : []) {
      if (version > range.version) Object.assign(range, map(range, changes), { version });
    }
    return this.#local().reduce(map, range);
  }

  /** Where a position of doc is in the confirmed text. */
  toConfirmed(at: number): number {
    return this.#local().reduceRight(
      (pos, changes) => changes.invertedDesc.mapPos(Math.min(pos, changes.newLength)),
      at,
    );
  }
}
