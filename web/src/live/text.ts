import type { ChangeSet } from "@codemirror/state";
import { Store } from "../ui/store";
import { checksum } from "./checksum";
import { awayTime, type Connect, Connection } from "./connection";
import type { FromHub, MergeFacts, NoteState, Peer, Update } from "./protocol";
import { Replica, type Saved, type Snapshot } from "./replica";

export type SaveState = { kind: "saved" | "saving" | "waiting" } | { kind: "refused"; error: unknown };

/** How a live text reaches the hub. */
export interface Transport {
  connect: Connect;
  fetch(): Promise<Saved>;
  /** Has the hub merge a text three ways, and resolves to the result. */
  merge(body: string, base: string, facts: MergeFacts): Promise<Saved>;
  isTemporary(error: unknown): boolean;
  retryDelay(failures: number): number;
}

const largestPush = 500_000;

/**
 * Keeps one note's text in step with the hub's. It outlives the editor, so that leaving a note loses nothing.
 * Changes go over the socket. Whatever the socket cannot carry (after a reset, a refusal, a time away while others
 * wrote, or behind a proxy that passes no sockets) is sent as a whole text, which the hub merges.
 */
export class LiveText {
  readonly replica: Replica;
  readonly state = new Store<SaveState>({ kind: "saved" });
  readonly note = new Store<NoteState | undefined>(undefined);
  readonly peers = new Store<Peer[]>([]);
  /** The confirmed version, once an editor has been shown it. */
  readonly version = new Store(0);
  /** Counts up when a thread or suggestion may have changed. */
  readonly reviews = new Store(0);
  /** Whether the hub answers, over the socket or to plain requests. */
  readonly reachable = new Store(true);
  /** When the hub was lost; undefined while it is not. */
  apartSince: number | undefined;
  /** Called whenever the replica has changed. */
  onChange = () => {};

  #editor: ((changes: ChangeSet) => void) | undefined;
  #selection: { anchor: number; head: number } | undefined;
  #connection: Connection | undefined;
  /** When the text that is being merged was set aside; 0 if that was before a reload. */
  #mergingSince = 0;
  #requesting = false;
  #edited = false;
  /** Whether the hub answers requests although sockets fail. */
  #withoutSocket = false;
  #failures = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    from: Saved | Snapshot,
    readonly transport: Transport,
  ) {
    this.replica = new Replica(from);
    this.#updateState();
  }

  /** Connects an editor, which must show replica.doc, until the returned function is called. */
  attach(onRemote: (changes: ChangeSet) => void): () => void {
    this.#editor = onRemote;
    this.resume();
    return () => {
      this.#editor = undefined;
      this.#selection = undefined;
      this.#updateState();
    };
  }

  edit(changes: ChangeSet): void {
    this.replica.edit(changes);
    this.#edited = true;
    this.#selection = undefined;
    if (this.#connection?.ready) this.#push();
    else if (this.#withoutSocket || this.replica.merged || this.state.get().kind === "refused") this.#mergeSoon();
    this.#updateState();
  }

  select(selection: { anchor: number; head: number }): void {
    this.#selection = selection;
    this.#sendCursor();
  }

  /** Tries to reach the hub now, unless that is under way. */
  resume(): void {
    if (this.#connection || this.#requesting) return;
    clearTimeout(this.#timer);
    if (this.replica.merging !== undefined) void this.#merge();
    else if (this.#editor || this.replica.dirty) this.#connect();
  }

  /** Gives up on the connection, as when the device reports that it is offline. */
  interrupt(): void {
    if (this.#connection) this.#onConnectionLost();
  }

  /** Whether this text is on screen, has nothing unsaved, and cannot hear from the hub. */
  get canTakeOver(): boolean {
    return this.#editor !== undefined && !this.replica.dirty && !this.reachable.get();
  }

  /** Shows and goes on with another tab's unsent text. */
  takeOver(snapshot: Snapshot, apartSince: number | undefined): void {
    this.apartSince = apartSince ?? this.apartSince;
    this.#mergingSince = 0;
    this.#restartWith(this.replica.replaceWith(snapshot));
  }

  /** Resolves when all is saved, or when saving has failed for now. */
  flush(): Promise<void> {
    if (this.state.get().kind === "waiting") this.resume();
    return new Promise((resolve) => {
      const check = () => {
        if (this.state.get().kind === "saving") return;
        stop();
        resolve();
      };
      const stop = this.state.subscribe(check);
      check();
    });
  }

  /** Gives up what is unsaved, and goes back to the last text that the hub confirmed. */
  discard(): void {
    const { replica } = this;
    this.#restartWith(replica.restart({ version: replica.version, body: replica.confirmed.toString() }));
  }

  #after(delay: number, run: () => void) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(run, delay);
  }

  #updateState(failure?: SaveState) {
    const { dirty } = this.replica;
    const now = this.state.get();
    this.reachable.set(this.apartSince === undefined || this.#withoutSocket);
    const kind = dirty ? (this.reachable.get() ? "saving" : "waiting") : "saved";
    if (!dirty && !this.#editor) this.#disconnect();
    this.onChange();
    const staysRefused = now.kind === "refused" && this.replica.merging !== undefined;
    if (failure) this.state.set(failure);
    else if (now.kind !== kind && !staysRefused) this.state.set({ kind });
  }

  #connect() {
    this.#connection = new Connection(this.transport.connect, {
      hello: () => ({ type: "hello", client_id: this.replica.clientId, ...this.#base() }),
      message: (message) => this.#handle(message),
      lost: () => this.#onConnectionLost(),
    });
  }

  #disconnect() {
    clearTimeout(this.#timer);
    this.#connection?.close();
    this.#connection = undefined;
    this.note.set(undefined);
    if (this.peers.get().length) this.peers.set([]);
  }

  #base() {
    return { version: this.replica.version, checksum: checksum(this.replica.confirmed) };
  }

  #onConnectionLost() {
    this.apartSince ??= this.#connection?.inTouchAt ?? Date.now();
    this.#disconnect();
    this.#after(this.transport.retryDelay(this.#failures++), () => this.resume());
    this.#updateState();
    if (this.#failures > 2) void this.#probe();
  }

  /** Makes a plain request, because a socket that fails does not say why. */
  async #probe() {
    const answer = await this.transport.fetch().then(
      (saved) => ({ saved }),
      (error) => (this.transport.isTemporary(error) ? undefined : { saved: undefined }),
    );
    if (this.#connection?.ready || this.#requesting || this.state.get().kind === "refused") return;
    this.#withoutSocket = answer !== undefined;
    if (answer && this.replica.dirty) void this.#merge();
    else if (answer?.saved && answer.saved.version > this.replica.version)
      this.#restartWith(this.replica.restart(answer.saved));
    this.#updateState();
  }

  #handle(message: FromHub) {
    switch (message.type) {
      case "state":
        return this.note.set(message);
      case "review":
        return this.reviews.set(this.reviews.get() + 1);
      case "peers": {
        const others = this.peers
          .get()
          .filter(({ peer_id }) => !message.peers.some((peer) => peer.peer_id === peer_id));
        return this.peers.set([...others, ...message.peers.filter((peer) => !peer.left)]);
      }
      case "ready":
        if (this.apartSince) this.reviews.set(this.reviews.get() + 1);
        this.#withoutSocket = false;
        this.#failures = 0;
        this.apartSince = undefined;
        this.#push();
        this.#sendCursor();
        return this.#updateState();
      case "updates":
        return this.#receive(message.updates);
      case "reset": {
        const saved = { version: message.version, body: message.text };
        if (this.replica.dirty || this.#hubLostOwnText(saved)) return this.#merge();
        return this.#restartWith(this.replica.restart(saved));
      }
      case "refused":
        return this.#merge();
    }
  }

  /** Whether the hub has gone back to a backup from before what was typed here, of which this may be the only copy. */
  #hubLostOwnText(saved: Saved): boolean {
    return this.#edited && saved.version < this.replica.version && saved.body !== this.replica.doc.toString();
  }

  /** Whether the hub must merge. Rebasing character by character is right only while people see each other type. */
  #needsMerge(updates: Update[]): boolean {
    const { replica } = this;
    const own = updates.filter(({ client_id }) => client_id === replica.clientId).length;
    // A draft from just before a reload can lack a push that the hub has. Pushing it again would double the text.
    if (own > (replica.pushed ? 1 : 0)) return true;
    if (!replica.dirty || own === updates.length || !this.#connection || this.#connection.ready) return false;
    return Date.now() - (this.apartSince ?? this.#connection.inTouchAt) > awayTime;
  }

  #receive(updates: Update[]) {
    const { replica } = this;
    if (updates[0]?.before !== checksum(replica.confirmed)) return this.#onConnectionLost();
    if (this.#needsMerge(updates)) return this.#merge();
    for (const update of updates) {
      // However short the break was, the two writers did not see each other change this word, row or table.
      const missed = !this.#connection?.ready && update.client_id !== replica.clientId;
      if (missed && replica.collidesWith(update)) return this.#merge();
      this.#show(replica.receive(update));
      if (update.client_id === replica.clientId) this.#connection?.confirmed();
    }
    this.#push();
    if (updates.some(({ client_id }) => client_id)) this.#sendCursor();
    this.#updateState();
  }

  #show(changes: ChangeSet) {
    if (this.#selection)
      this.#selection = { anchor: changes.mapPos(this.#selection.anchor), head: changes.mapPos(this.#selection.head) };
    this.#editor?.(changes);
    this.version.set(this.replica.version);
  }

  /** The connection, if it is ready and has no push under way. */
  #idleConnection() {
    return this.#connection?.ready && !this.#connection.pushing ? this.#connection : undefined;
  }

  #push() {
    const connection = this.#idleConnection();
    const update = connection && this.replica.nextPush()?.toJSON();
    if (!update) return;
    const size = JSON.stringify(update).length;
    if (size > largestPush) void this.#merge();
    else connection.push({ type: "push", ...this.#base(), updates: [update] }, size);
  }

  #sendCursor() {
    const { replica } = this;
    const connection = this.#idleConnection();
    if (!connection || !this.#selection) return;
    const anchor = replica.toConfirmed(this.#selection.anchor);
    const head = replica.toConfirmed(this.#selection.head);
    connection.send({ type: "cursor", version: replica.version, anchor, head });
  }

  #mergeSoon() {
    this.#disconnect();
    this.#after(700, () => this.#merge());
  }

  async #merge() {
    if (this.#requesting) return;
    const { replica, transport } = this;
    this.#disconnect();
    const refused = this.state.get().kind === "refused";
    // An unanswered text is sent again unchanged. The hub may have stored it, and a newer text would conflict with it.
    if (replica.merging === undefined || replica.merged || refused) {
      replica.beginMerge();
      this.#mergingSince = Date.now();
    }
    this.#requesting = true;
    this.#updateState(refused ? { kind: "saving" } : undefined);
    let result: Saved;
    try {
      result = await transport.merge(...replica.mergeRequest());
    } catch (error) {
      this.#requesting = false;
      this.#withoutSocket = false;
      return transport.isTemporary(error) ? this.#onConnectionLost() : this.#updateState({ kind: "refused", error });
    }
    this.#requesting = false;
    this.apartSince = undefined;
    const changes = replica.finishMerge(result, Date.now() - this.#mergingSince > awayTime);
    if (changes) return this.#restartWith(changes);
    this.#mergeSoon();
    this.#updateState();
  }

  /** Starts afresh once the replica has changed by other means than the socket. */
  #restartWith(changes: ChangeSet) {
    this.#disconnect();
    this.#show(changes);
    this.reviews.set(this.reviews.get() + 1);
    this.#updateState();
    if (this.#withoutSocket && this.replica.dirty) this.#mergeSoon();
    else this.resume();
  }
}
