import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { expect } from "@playwright/test";

/** A running felloe command. */
export class Process {
  output = "";
  readonly child: ChildProcess;
  readonly ended: Promise<unknown>;

  /** `home` is its working folder, and holds its configuration too. */
  constructor(args: string[], home: string, env: Record<string, string> = {}) {
    mkdirSync(home, { recursive: true });
    this.child = spawn(process.env.FELLOE_BIN ?? "felloe", args, { cwd: home, env: { HOME: home, ...env } });
    this.ended = once(this.child, "close");
    for (const stream of [this.child.stdout, this.child.stderr]) stream?.on("data", (data) => (this.output += data));
  }

  /** Waits until it has printed a match, and returns the first group. */
  async printed(pattern: RegExp): Promise<string> {
    await expect.poll(() => this.output, { intervals: [25] }).toMatch(pattern);
    return pattern.exec(this.output)?.[1] ?? "";
  }

  async stop() {
    this.child.kill("SIGKILL");
    await this.ended;
  }
}

export const password = "correct horse battery";

/** A user of the API, for setting a scene and for checking what the browser did. */
export class Account {
  user = { id: "", username: "", email: "", personal_workspace_id: "" };
  token = "";

  constructor(readonly url: string) {}

  fetch(method: string, path: string, body?: object) {
    const raw = body instanceof Blob;
    return fetch(`${this.url}/api/v1${path}`, {
      method,
      headers: {
        "Content-Type": raw ? "application/octet-stream" : "application/json",
        ...(this.token && { Authorization: `Bearer ${this.token}` }),
      },
      body: raw ? body : JSON.stringify(body),
    });
  }

  /** Returns the parsed answer, and throws unless the call succeeded. */
  async call(method: string, path: string, body?: object) {
    const response = await this.fetch(method, path, body);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text && JSON.parse(text);
  }
}

export class Hub {
  #admin: Promise<Account> | undefined;

  constructor(
    readonly url: string,
    readonly process: Process,
  ) {}

  /** The hub admin, Ada. She is made on first use, so a test that never asks starts with no account at all. */
  admin(): Promise<Account> {
    this.#admin ??= this.#register("Ada", {});
    return this.#admin;
  }

  /** An ordinary user, with the name in lower case as username and at example.com as address. */
  async user(name: string): Promise<Account> {
    const invite = await (await this.admin()).call("POST", "/admin/invites", {});
    return this.#register(name, { invite_token: invite.token });
  }

  async #register(name: string, more: object) {
    const username = name.toLowerCase();
    const account = new Account(this.url);
    const body = { name, username, email: `${username}@example.com`, password, ...more };
    const { user, access_token } = await account.call("POST", "/auth/register", body);
    return Object.assign(account, { user, token: access_token });
  }
}
