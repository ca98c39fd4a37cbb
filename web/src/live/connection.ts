import type { FromHub, ToHub } from "./protocol";

export interface Socket {
  send(message: ToHub): void;
  close(): void;
}

/** Opens a socket, which calls nothing after close(). */
export type Connect = (on: { open(): void; message(message: FromHub): void; close(): void }) => Socket;

/** People who have not seen each other's typing for this long, in milliseconds, are no longer typing together. */
export const awayTime = 5000;
const pingEvery = 3000;
const timeToOpen = 8000;
const timeToCatchUp = 15_000;

type Answer = "ready" | "pong" | "confirmation";

/**
 * One socket, which is given up as soon as the hub is slow to answer. A network that drops packets does not close the
 * socket, and edits that it delivers late must not be treated as live typing.
 */
export class Connection {
  /** Whether the hub has sent all that was missed. */
  ready = false;
  /** When the hub was last known to be in touch both ways. */
  inTouchAt = Date.now();

  readonly #socket: Socket;
  readonly #onLost: () => void;
  /** The answers that are awaited. */
  readonly #awaited = new Map<Answer, { askedAt: number; dueAt: number }>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(connect: Connect, on: { hello(): ToHub; message(message: FromHub): void; lost(): void }) {
    this.#onLost = on.lost;
    this.#await("ready", timeToOpen);
    this.#socket = connect({
      open: () => {
        this.#await("ready", timeToCatchUp);
        this.send(on.hello());
      },
      message: (message) => {
        // Timers stand still while a device sleeps.
        if (Date.now() > this.#dueAt()) return on.lost();
        this.#onMessage(message);
        on.message(message);
      },
      close: on.lost,
    });
  }

  get pushing(): boolean {
    return this.#awaited.has("confirmation");
  }

  send(message: ToHub): void {
    this.#socket.send(message);
  }

  /** Sends a push of some size, and waits for confirmed(). A slow line is allowed 10 kB a second. */
  push(message: ToHub, size: number): void {
    this.#await("confirmation", awayTime + size / 10);
    this.send(message);
  }

  confirmed(): void {
    this.#answered("confirmation");
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#socket.close();
  }

  #onMessage({ type }: FromHub) {
    if (type === "ready") this.ready = true;
    if (type === "ready" || type === "pong") this.#answered(type);
    else if (!this.ready) this.#await("ready", timeToCatchUp);
  }

  #await(answer: Answer, time: number) {
    this.#awaited.set(answer, { askedAt: Date.now(), dueAt: Date.now() + time });
    this.#setTimer();
  }

  #answered(answer: Answer) {
    this.inTouchAt = Math.max(this.inTouchAt, this.#awaited.get(answer)?.askedAt ?? 0);
    this.#awaited.delete(answer);
    this.#setTimer();
  }

  #dueAt() {
    return Math.min(...[...this.#awaited.values()].map(({ dueAt }) => dueAt));
  }

  #setTimer() {
    clearTimeout(this.#timer);
    this.#timer = this.#awaited.size
      ? setTimeout(this.#onLost, this.#dueAt() - Date.now())
      : setTimeout(() => this.#ping(), pingEvery);
  }

  #ping() {
    this.#await("pong", awayTime);
    this.send({ type: "ping" });
  }
}
