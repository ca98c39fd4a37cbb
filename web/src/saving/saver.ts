import { ChangeSet, Text } from "@codemirror/state";
import { Store } from "../ui/store";
import { edits } from "./diff";

export interface Saved {
  version: number;
  body: string;
}

/** All that is needed to go on saving after a reload. */
export interface Unsaved {
  baseVersion: number;
  /** The text of a request that got no answer. The hub may or may not have it. */
  sent?: string;
  text: string;
}

export type SaveState = { kind: "saved" | "saving" | "waiting" } | { kind: "refused"; error: unknown };

export interface SaverOptions {
  /** Resolves to the hub's text, which has anybody else's changes merged in. */
  send(body: string, baseVersion: number): Promise<Saved>;
  /** Whether trying again can help. */
  isTemporary(error: unknown): boolean;
  /** Called whenever what is unsaved changes. */
  onUnsaved(): void;
}

const pause = 700;
const longestPause = 5000;

const toText = (text: string) => Text.of(text.split("\n"));
const between = (before: string, after: string) => ChangeSet.of(edits(before, after), before.length, "\n");

/**
 * Keeps one note's text and the hub's in step. It outlives the editor, so that leaving a note loses nothing.
 * One request is under way at a time, and what is typed meanwhile is carried over its answer.
 */
export class Saver {
  readonly state = new Store<SaveState>({ kind: "saved" });
  doc: Text;
  /** Set by the open editor, to hear of changes that came from the hub. */
  onRemote: ((changes: ChangeSet) => void) | undefined;

  #version: number;
  #sent: string | undefined;
  /** What was typed since the last request left. */
  #unsent: ChangeSet;
  #refused = false;
  #newest: Saved | undefined;
  #request: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #deadline = Infinity;
  #failures = 0;

  constructor(
    from: Saved | Unsaved,
    readonly options: SaverOptions,
  ) {
    if ("body" in from) {
      this.doc = toText(from.body);
      this.#version = from.version;
      this.#unsent = ChangeSet.empty(this.doc.length);
      return;
    }
    this.doc = toText(from.text);
    this.#version = from.baseVersion;
    this.#sent = from.sent ?? from.text;
    this.#unsent = between(this.#sent, from.text);
    this.state.set({ kind: "saving" });
    this.#schedule(0);
  }

  get dirty(): boolean {
    return this.#sent !== undefined || this.#refused || !this.#unsent.empty;
  }

  unsaved(): Unsaved | undefined {
    return this.dirty ? { baseVersion: this.#version, sent: this.#sent, text: this.doc.toString() } : undefined;
  }

  edit(changes: ChangeSet): void {
    this.doc = changes.apply(this.doc);
    this.#unsent = this.#unsent.compose(changes);
    this.options.onUnsaved();
    if (this.state.get().kind === "waiting") return;
    if (this.state.get().kind === "saved") this.state.set({ kind: "saving" });
    this.#deadline = Math.min(this.#deadline, Date.now() + longestPause);
    this.#schedule(Math.min(pause, this.#deadline - Date.now()));
  }

  /** Takes the hub's text. While something is unsaved it waits, because the next answer brings the merge. */
  receive(saved: Saved): void {
    if (saved.version <= Math.max(this.#version, this.#newest?.version ?? 0)) return;
    this.#newest = saved;
    this.#catchUp();
  }

  /** Saves now. Resolves when nothing is left to send, or when sending has failed. */
  flush(): Promise<void> {
    this.#request ??= this.#sendAll().finally(() => {
      this.#request = undefined;
    });
    return this.#request;
  }

  /** Gives up what is unsaved and goes back to the hub's text. */
  discard(saved: Saved): void {
    clearTimeout(this.#timer);
    this.#unsent = ChangeSet.empty(this.doc.length);
    this.#accept(this.doc.toString(), saved);
    this.state.set({ kind: "saved" });
  }

  #schedule(delay: number) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush(), delay);
  }

  async #sendAll() {
    clearTimeout(this.#timer);
    this.#deadline = Infinity;
    try {
      // An unanswered text is sent again as it was. A longer one would conflict with it, had the hub stored it.
      if (this.#sent !== undefined) await this.#send(this.#sent);
      if (this.dirty) {
        this.#unsent = ChangeSet.empty(this.doc.length);
        await this.#send(this.doc.toString());
      }
    } catch (error) {
      this.#failed(error);
      return;
    }
    this.#failures = 0;
    this.state.set({ kind: this.dirty ? "saving" : "saved" });
    if (this.dirty) this.#schedule(pause);
    this.#catchUp();
  }

  async #send(text: string) {
    this.#sent = text;
    this.options.onUnsaved();
    this.#accept(text, await this.options.send(text, this.#version));
  }

  #failed(error: unknown) {
    if (this.options.isTemporary(error)) {
      this.state.set({ kind: "waiting" });
      this.#schedule(Math.min(1000 * 2 ** this.#failures++, 15_000));
      return;
    }
    // The hub did not take that text, so the next try may send a mended one: a shorter one, say.
    this.#refused = true;
    this.#sent = undefined;
    clearTimeout(this.#timer);
    this.options.onUnsaved();
    this.state.set({ kind: "refused", error });
  }

  #catchUp() {
    const newest = this.#newest;
    if (!newest || this.dirty) return;
    this.#newest = undefined;
    if (newest.version > this.#version) this.#accept(this.doc.toString(), newest);
  }

  /** Moves the base from a known text to the hub's, and what is unsent along with it. */
  #accept(known: string, saved: Saved) {
    const theirs = between(known, saved.body);
    const mapped = theirs.map(this.#unsent, true);
    this.#unsent = this.#unsent.map(theirs);
    this.#version = saved.version;
    this.#sent = undefined;
    this.#refused = false;
    this.doc = mapped.apply(this.doc);
    if (!mapped.empty) this.onRemote?.(mapped);
    this.options.onUnsaved();
  }
}
