// Playwright drives only its own builds of Firefox and WebKit, so the system's are driven by WebDriver.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { expect } from "@playwright/test";
import WebSocket from "ws";

export interface Driver {
  goto(url: string): Promise<unknown>;
  /** Evaluates an expression in the page, and returns its value by way of JSON. */
  evaluate(expression: string): Promise<unknown>;
  /** Performs WebDriver's actions. */
  perform(actions: object[]): Promise<unknown>;
}

/** The programs that a test has started, each in a process group of its own. */
export class Programs {
  readonly #started: ChildProcess[] = [];

  constructor(readonly home: string) {
    mkdirSync(home, { recursive: true });
  }

  /** Starts a program, and returns a function that gives what it has printed. */
  start(command: string, args: string[], more: Record<string, string> = {}): () => string {
    const env = { PATH: process.env.PATH, HOME: this.home, ...more };
    const child = spawn(command, args, { env, detached: true });
    this.#started.push(child);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (output += data));
    return () => output;
  }

  stop(): void {
    for (const { pid, exitCode } of this.#started) if (pid && exitCode === null) process.kill(-pid, "SIGKILL");
  }
}

async function printed(output: () => string, pattern: RegExp): Promise<string> {
  await expect.poll(output, { timeout: 90_000 }).toMatch(pattern);
  return pattern.exec(output())?.[1] ?? "";
}

const asJson = (expression: string) => `Promise.resolve(${expression}).then((value) => JSON.stringify(value ?? null))`;

/** Firefox would call its makers' servers. With these, all but loopback goes to a proxy that is not there. */
const firefoxPreferences = {
  "network.proxy.type": 1,
  "network.proxy.http": "127.0.0.1",
  "network.proxy.http_port": 9,
  "network.proxy.ssl": "127.0.0.1",
  "network.proxy.ssl_port": 9,
  "network.proxy.failover_direct": false,
  "network.proxy.allow_bypass": false,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
};

export async function firefox(programs: Programs): Promise<Driver> {
  const preferences = Object.entries(firefoxPreferences).map(
    (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});`,
  );
  writeFileSync(join(programs.home, "user.js"), preferences.join("\n"));
  const args = ["--headless", "--no-remote", "--profile", programs.home, "--remote-debugging-port", "0"];
  const socket = new WebSocket(
    `${await printed(programs.start("firefox-esr", args), /listening on (ws:\S+)\s/)}/session`,
  );
  await once(socket, "open");
  socket.on("error", () => {}); // The browser is killed with the socket open.
  let lastId = 0;
  async function send(method: string, params: object) {
    const id = ++lastId;
    socket.send(JSON.stringify({ id, method, params }));
    for (;;) {
      const answer = JSON.parse(`${(await once(socket, "message"))[0]}`);
      if (answer.id !== id) continue;
      if (answer.error || answer.result.type === "exception") throw new Error(JSON.stringify(answer));
      return answer.result;
    }
  }
  await send("session.new", { capabilities: {} });
  const { context } = await send("browsingContext.create", { type: "tab" });
  return {
    goto: (url) => send("browsingContext.navigate", { context, url, wait: "complete" }),
    async evaluate(expression) {
      const params = { expression: asJson(expression), target: { context }, awaitPromise: true };
      return JSON.parse((await send("script.evaluate", params)).result.value);
    },
    perform: (actions) => send("input.performActions", { context, actions }),
  };
}

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export async function webKit(programs: Programs): Promise<Driver> {
  const screen = programs.start("Xvfb", ["-displayfd", "1", "-screen", "0", "1280x800x24", "-nolisten", "tcp"]);
  const env = { DISPLAY: `:${await printed(screen, /^(\d+)\n/m)}`, WEBKIT_DISABLE_COMPOSITING_MODE: "1" };
  const port = await freePort();
  programs.start("WebKitWebDriver", [`--port=${port}`], env);
  const root = `http://127.0.0.1:${port}`;
  await expect(() => fetch(`${root}/status`)).toPass();
  async function post(path: string, body: object) {
    const response = await fetch(root + path, { method: "POST", body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${JSON.stringify(value)}`);
    return value;
  }
  const session = `/session/${(await post("/session", { capabilities: {} })).sessionId}`;
  return {
    goto: (url) => post(`${session}/url`, { url }),
    evaluate: async (expression) =>
      JSON.parse(await post(`${session}/execute/sync`, { script: `return ${asJson(expression)}`, args: [] })),
    perform: (actions) => post(`${session}/actions`, { actions }),
  };
}

/** WebDriver's codes for keys that have no character. */
export const keys = { enter: "\uE007", control: "\uE009", end: "\uE010", tab: "\uE004" };

const keyboard = (actions: object[]) => [{ type: "key", id: "keyboard", actions }];
const down = (value: string) => ({ type: "keyDown", value });
const up = (value: string) => ({ type: "keyUp", value });

export async function type(driver: Driver, text: string): Promise<void> {
  for (const key of text) await driver.perform(keyboard([down(key), up(key)]));
}

export function pressWithControl(driver: Driver, key: string): Promise<unknown> {
  return driver.perform(keyboard([down(keys.control), down(key), up(key), up(keys.control)]));
}

/** Waits for an element, and clicks its middle. */
export async function click(driver: Driver, selector: string): Promise<void> {
  const box = `document.querySelector(${JSON.stringify(selector)})?.getBoundingClientRect()`;
  await expect.poll(() => driver.evaluate(`${box}?.width ?? 0`), { message: selector }).toBeGreaterThan(0);
  const { x, y, width, height } = (await driver.evaluate(box)) as DOMRect;
  const actions = [
    { type: "pointerMove", x: Math.round(x + width / 2), y: Math.round(y + Math.min(height / 2, 10)) },
    { type: "pointerDown", button: 0 },
    { type: "pointerUp", button: 0 },
  ];
  await driver.perform([{ type: "pointer", id: "mouse", parameters: { pointerType: "mouse" }, actions }]);
}
