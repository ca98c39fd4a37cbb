import { collab, getClientID, receiveUpdates, sendableUpdates } from "@codemirror/collab";
import { ChangeSet, EditorState, Text } from "@codemirror/state";
import { edits } from "../saving/diff";
import { changeSameWord, changesTouch, endsBrokenLine } from "./overlap";
import type { MergeFacts, Update } from "./protocol";
import { displaceEachOther } from "./structure";

export interface Saved {
  version: number;
  body: string;
}

/** A replica as plain data, from which it can go on after a reload. */
export interface Snapshot extends Saved {
  clientId: string;
  pushed?: unknown;
  inherited?: unknown;
  merging?: string;
  mergeBase?: string;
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

const newClientId = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

const changesBetween = (before: string, after: string) => ChangeSet.of(edits(before, after), before.length, "\n");

/**
 * One note's text in three layers: what the hub has confirmed, what is on its way there, and what was typed since.
 * The middle layer is one collab update or, after beginMerge, a whole text. It does no I/O.
 */
export class Replica {
  doc!: Text;
  version!: number;
  confirmed!: Text;
  /** The text that was sent whole, to be merged with the hub's. */
  merging: string | undefined;
  /** Whether the hub has merged that text, and what was typed since waits to be merged in its turn. */
  merged = false;

  #collab!: EditorState;
  #unsent!: ChangeSet;
  /** What a draft held as unsent. The tab that left the draft may have pushed this without recording the push. */
  #inherited: ChangeSet | undefined;
  /** The text that `merging` started from, if that is an earlier merged text and not the confirmed text. */
  #mergeBase: string | undefined;
  #log!: { floor: number; entries: { version: number; changes: ChangeSet }[] };

  constructor(from: Saved | Snapshot) {
    this.#load(from);
  }

  #load(from: Saved | Snapshot) {
    const stored = "clientId" in from ? from : undefined;
    this.#start(from, stored?.clientId);
    if (stored?.pushed) this.#collab = this.#collab.update({ changes: ChangeSet.fromJSON(stored.pushed) }).state;
    this.merging = stored?.merging;
    this.#mergeBase = stored?.mergeBase;
    const under = this.merging === undefined ? this.#collab.doc : toText(this.merging);
    this.#unsent = stored ? ChangeSet.fromJSON(stored.unsent) : ChangeSet.empty(under.length);
    if (stored?.inherited) this.#inherited = ChangeSet.fromJSON(stored.inherited);
    else if (this.merging === undefined && !this.#unsent.empty) this.#inherited = this.#unsent;
    this.doc = this.#unsent.apply(under);
  }

  #start({ version, body }: Saved, clientID = newClientId()) {
    this.version = version;
    this.confirmed = toText(body);
    this.merging = undefined;
    this.#mergeBase = undefined;
    this.#inherited = undefined;
    this.merged = false;
    this.#collab = EditorState.create({ doc: this.confirmed, extensions: collab({ clientID }) });
    this.#log = { floor: version, entries: [] };
  }

  /** Becomes another tab's replica, and returns what that changes in doc. Nothing may be unsaved. */
  replaceWith(snapshot: Snapshot): ChangeSet {
    const shown = this.doc.toString();
    this.#load(snapshot);
    return changesBetween(shown, this.doc.toString());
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
      mergeBase: this.#mergeBase,
      pushed: this.pushed?.toJSON(),
      inherited: this.#inherited?.toJSON(),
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
      this.#inherited = undefined;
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
    log.entries.push({ version: update.version, changes });
    if (log.entries.length > logLength) log.floor = log.entries.shift()?.version ?? 0;
    this.#inherited = this.#inherited?.map(received.changes);
    return this.#carryOver(received.changes);
  }

  /** Whether the next update and what is unconfirmed here change the same word, or would misplace each other's. */
  collidesWith(update: Update): boolean {
    const local = this.#local().reduce((all, changes) => all.compose(changes));
    const theirs = ChangeSet.fromJSON(update.changes);
    return (
      changeSameWord(this.confirmed, local, theirs) ||
      displaceEachOther(this.confirmed, local, theirs) ||
      endsBrokenLine(local, theirs)
    );
  }

  /** Sets the present text aside to be sent whole. */
  beginMerge(): void {
    if (this.merged) {
      const base = this.merging;
      this.#start({ version: this.version, body: this.confirmed.toString() });
      this.#mergeBase = base;
    }
    this.merging = this.doc.toString();
    this.#unsent = ChangeSet.empty(this.doc.length);
  }

  /** The text that was set aside, the text that it started from, and what else the hub needs for the merge. */
  mergeRequest(): [body: string, base: string, facts: MergeFacts] {
    const pushed = [this.pushed, this.#inherited].flatMap((changes) => (changes ? [changes.toJSON()] : []));
    const facts = { client_id: this.clientId, version: this.version, pushed };
    return [this.merging ?? "", this.#mergeBase ?? this.confirmed.toString(), facts];
  }

  /**
   * Takes the hub's result, and returns what that changes in doc. What was typed meanwhile is carried over, unless the
   * result changes the same words, or anything at all after a time away: then it needs a merge too, and doc stays.
   */
  finishMerge(result: Saved, wasAway: boolean): ChangeSet | undefined {
    const theirs = changesBetween(this.merging ?? "", result.body);
    const collide = () =>
      changesTouch(this.#unsent, theirs) || displaceEachOther(toText(this.merging ?? ""), this.#unsent, theirs);
    this.merged = !theirs.empty && !this.#unsent.empty && (wasAway || collide());
    if (this.merged) return undefined;
    this.#start(result);
    return this.#carryOver(theirs);
  }

  /** Goes on from a text of the hub's, without what is unsaved, and returns what that changes in doc. */
  restart(saved: Saved): ChangeSet {
    const shown = this.doc.toString();
    this.#load({ version: saved.version, body: saved.body });
    return changesBetween(shown, saved.body);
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
