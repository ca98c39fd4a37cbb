import type { ChangeSet } from "@codemirror/state";
import { Store } from "../ui/store";
import { checksum, type FromHub, type NoteState, type Peer, type ToHub, type Update } from "./protocol";
import { Replica, type Saved, type Snapshot } from "./replica";

export type SaveState = { kind: "saved" | "saving" | "waiting" } | { kind: "refused"; error: unknown };

export interface Socket {
  send(message: ToHub): void;
  close(): void;
}

/** How a live text reaches the hub. */
export interface Transport {
  /** Calls nothing after close(). */
  connect(on: { open(): void; message(message: FromHub): void; close(): void }): Socket;
  fetch(): Promise<Saved>;
  /** Has the hub merge a text three ways, and resolves to the result. */
  merge(body: string, base: string): Promise<Saved>;
  isTemporary(error: unknown): boolean;
  retryDelay(failures: number): number;
}

/** After so long apart, two edits of the same words are a conflict for a person to settle, not typing together. */
const longApart = 30_000;
const patience = 15_000;
const largestPush = 500_000;

/**
 * Keeps one note's text in step with the hub's. It outlives the editor, so that leaving a note loses nothing.
 * Changes go over the socket. Whatever the socket cannot carry (after a reset, a refusal, a long time offline, or
 * behind a proxy that passes no sockets) is sent as a whole text, which the hub merges.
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
  /** When the hub was lost; undefined while it is not. */
  apartSince: number | undefined;
  /** Called whenever the replica has changed. */
  onChange = () => {};

  #editor: ((changes: ChangeSet) => void) | undefined;
  #selection: { anchor: number; head: number } | undefined;
  #socket: Socket | undefined;
  #ready = false;
  #pushing = false;
  #requesting = false;
  /** Whether the hub answers requests although sockets fail. */
  #withoutSocket = false;
  #failures = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    from: Saved | Snapshot,
    readonly transport: Transport,
  ) {
    this.replica = new Replica(from);
    this.#report();
  }

  /** Connects an editor, which must show replica.doc, until the returned function is called. */
  attach(onRemote: (changes: ChangeSet) => void): () => void {
    this.#editor = onRemote;
    this.resume();
    return () => {
      this.#editor = undefined;
      this.#selection = undefined;
      this.#report();
    };
  }

  edit(changes: ChangeSet): void {
    this.replica.edit(changes);
    this.#selection = undefined;
    if (this.#ready) this.#push();
    else if (this.#withoutSocket || this.state.get().kind === "refused") this.#mergeSoon();
    this.#report();
  }

  select(selection: { anchor: number; head: number }): void {
    this.#selection = selection;
    this.#sendCursor();
  }

  /** Tries to reach the hub now, unless that is under way. */
  resume(): void {
    if (this.#socket || this.#requesting) return;
    clearTimeout(this.#timer);
    const { replica } = this;
    const long = Date.now() - (this.apartSince ?? Infinity) > longApart;
    if (replica.merging !== undefined) void this.#merge();
    // Only the log can tell whether a push arrived, so that goes by the socket however long ago it left.
    else if (long && replica.dirty && !replica.pushed) {
      // Waiting for the hub to answer lets all that is typed until then be merged as one.
      this.#retryLater();
      void this.#probe();
    } else if (this.#editor || replica.dirty) this.#connect();
  }

  /** Gives up on the connection, as when the device reports that it is offline. */
  interrupt(): void {
    if (this.#socket) this.#lost();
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
    replica.beginMerge();
    this.#restart({ version: replica.version, body: replica.confirmed.toString() });
  }

  #after(delay: number, run: () => void) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(run, delay);
  }

  #report(failure?: SaveState) {
    const { dirty } = this.replica;
    const now = this.state.get();
    const kind = dirty ? (this.apartSince && !this.#withoutSocket ? "waiting" : "saving") : "saved";
    if (!dirty && !this.#editor) this.#disconnect();
    this.onChange();
    if (failure) this.state.set(failure);
    else if (now.kind !== kind && !(now.kind === "refused" && this.replica.merging !== undefined))
      this.state.set({ kind });
  }

  #connect() {
    this.#after(patience, () => this.#lost());
    this.#socket = this.transport.connect({
      open: () => this.#socket?.send({ type: "hello", client_id: this.replica.clientId, ...this.#base() }),
      message: (message) => this.#handle(message),
      close: () => this.#lost(),
    });
  }

  #disconnect() {
    clearTimeout(this.#timer);
    this.#socket?.close();
    this.#socket = undefined;
    this.#ready = this.#pushing = false;
    this.note.set(undefined);
    if (this.peers.get().length) this.peers.set([]);
  }

  #base() {
    return { version: this.replica.version, checksum: checksum(this.replica.confirmed) };
  }

  #retryLater() {
    this.#after(this.transport.retryDelay(this.#failures++), () => this.resume());
  }

  #lost() {
    this.#disconnect();
    this.apartSince ??= Date.now();
    this.#retryLater();
    this.#report();
    if (this.#failures > 2) void this.#probe();
  }

  /** A socket that fails does not say why. A request does. */
  async #probe() {
    const answer = await this.transport.fetch().then(
      (saved) => ({ saved }),
      (error) => (this.transport.isTemporary(error) ? undefined : { saved: undefined }),
    );
    if (this.#ready || this.#requesting || this.state.get().kind === "refused") return;
    this.#withoutSocket = answer !== undefined;
    if (answer && this.replica.dirty) void this.#merge();
    else if (answer?.saved && answer.saved.version > this.replica.version) this.#restart(answer.saved);
    this.#report();
  }

  #handle(message: FromHub) {
    if (!this.#ready) this.#after(patience, () => this.#lost());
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
        clearTimeout(this.#timer);
        if (this.apartSince) this.reviews.set(this.reviews.get() + 1);
        this.#ready = true;
        this.#withoutSocket = false;
        this.#failures = 0;
        this.apartSince = undefined;
        this.#push();
        this.#sendCursor();
        return this.#report();
      case "updates":
        return this.#receive(message.updates);
      case "reset":
        return this.replica.dirty ? this.#merge() : this.#restart({ version: message.version, body: message.text });
      case "refused":
        return this.#merge();
    }
  }

  #receive(updates: Update[]) {
    const { replica } = this;
    if (updates[0]?.before !== checksum(replica.confirmed)) return this.#lost();
    for (const update of updates) {
      const own = update.client_id === replica.clientId;
      // A draft from just before a reload can lack a push that the hub has. Pushing it again would double the text.
      if (own && !replica.pushed) return this.#merge();
      this.#show(replica.receive(update));
      if (!own || !this.#pushing) continue;
      clearTimeout(this.#timer);
      this.#pushing = false;
    }
    if (this.#ready) this.#push();
    if (updates.some(({ client_id }) => client_id)) this.#sendCursor();
    this.#report();
  }

  #show(changes: ChangeSet) {
    if (this.#selection)
      this.#selection = { anchor: changes.mapPos(this.#selection.anchor), head: changes.mapPos(this.#selection.head) };
    this.#editor?.(changes);
    this.version.set(this.replica.version);
  }

  #push() {
    const changes = this.#pushing ? undefined : this.replica.nextPush();
    if (!changes) return;
    const update = changes.toJSON();
    if (JSON.stringify(update).length > largestPush) return void this.#merge();
    this.#pushing = true;
    this.#after(patience, () => this.#lost());
    this.#socket?.send({ type: "push", ...this.#base(), updates: [update] });
  }

  #sendCursor() {
    const { replica } = this;
    if (!this.#ready || !this.#selection || this.#pushing) return;
    const [anchor, head] = [replica.toConfirmed(this.#selection.anchor), replica.toConfirmed(this.#selection.head)];
    this.#socket?.send({ type: "cursor", version: replica.version, anchor, head });
  }

  #mergeSoon() {
    this.#disconnect();
    this.#after(700, () => this.#merge());
  }

  async #merge() {
    if (this.#requesting) return;
    const { replica, transport } = this;
    this.#disconnect();
    // An unanswered text is sent again as it was: had the hub stored it, a longer one would conflict with it.
    const body =
      replica.merging === undefined || this.state.get().kind === "refused" ? replica.beginMerge() : replica.merging;
    this.#requesting = true;
    this.#report(this.state.get().kind === "refused" ? { kind: "saving" } : undefined);
    try {
      const saved = await transport.merge(body, replica.confirmed.toString());
      this.#requesting = false;
      this.apartSince = undefined;
      this.#restart(saved);
    } catch (error) {
      this.#requesting = false;
      this.#withoutSocket = false;
      if (transport.isTemporary(error)) this.#lost();
      else this.#report({ kind: "refused", error });
    }
  }

  #restart(saved: Saved) {
    this.#disconnect();
    this.#show(this.replica.restart(saved));
    this.reviews.set(this.reviews.get() + 1);
    this.#report();
    if (this.#withoutSocket && this.replica.dirty) this.#mergeSoon();
    else this.resume();
  }
}
