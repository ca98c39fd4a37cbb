import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

type Direction = "up" | "down";

/** A TCP proxy before the hub. It can fall silent as a network does: nothing is closed, and nothing arrives. */
export class Link {
  url = "";
  readonly #silent = new Set<Direction>();
  /** What waits to be delivered, closes included. */
  #held: { direction: Direction; deliver(): void }[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer({ allowHalfOpen: true }, (browser) => this.#accept(browser));

  constructor(readonly hubUrl: string) {}

  async start(): Promise<this> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
    return this;
  }

  /** Holds back what the browser sends, or what the hub sends, or both. */
  hold(...directions: Direction[]): void {
    for (const direction of directions) this.#silent.add(direction);
  }

  /** Delivers all that was held in these directions, late and on its own connection. */
  release(...directions: Direction[]): void {
    for (const direction of directions) this.#silent.delete(direction);
    const due = this.#held.filter(({ direction }) => directions.includes(direction));
    this.#held = this.#held.filter(({ direction }) => !directions.includes(direction));
    for (const { deliver } of due) deliver();
  }

  /** Lets new connections through. The old ones are ended, and what they held is lost. */
  drop(): void {
    this.#held = [];
    this.#silent.clear();
    for (const socket of this.#sockets) socket.destroy();
  }

  stop(): void {
    this.#server.close();
    this.drop();
  }

  #accept(browser: Socket) {
    const hub = connect({ host: "127.0.0.1", port: Number(new URL(this.hubUrl).port), allowHalfOpen: true });
    this.#pipe(browser, hub, "up");
    this.#pipe(hub, browser, "down");
  }

  #pipe(from: Socket, to: Socket, direction: Direction) {
    const pass = (deliver: () => void) => {
      if (this.#silent.has(direction)) this.#held.push({ direction, deliver });
      else deliver();
    };
    this.#sockets.add(from);
    from.on("data", (data) => pass(() => to.write(data)));
    from.on("end", () => pass(() => to.end()));
    from.on("error", () => pass(() => to.end()));
    from.on("close", () => this.#sockets.delete(from));
  }
}
