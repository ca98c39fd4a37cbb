import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { expect } from "@playwright/test";
import PostalMime, { type Email } from "postal-mime";
import { SMTPServer } from "smtp-server";
import { test as base } from "./index";

/** An SMTP server on loopback that keeps what it receives. */
export class Mailbox {
  readonly #unread: { to: string[]; mail: Email }[] = [];

  readonly smtp = new SMTPServer({
    disabledCommands: ["AUTH", "STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 1,
    onData: async (stream, { envelope }, done) => {
      const mail = await PostalMime.parse(await buffer(stream));
      this.#unread.push({ to: envelope.rcptTo.map(({ address }) => address), mail });
      done();
    },
  });

  get port(): number {
    return (this.smtp.server.address() as AddressInfo).port;
  }

  /** Waits for an unread mail to this address whose text matches. */
  async take(address: string, pattern: RegExp): Promise<Email> {
    const find = () => this.#unread.findIndex(({ to, mail }) => to.includes(address) && pattern.test(mail.text ?? ""));
    await expect.poll(find, { message: `a mail to ${address} with ${pattern}`, intervals: [50] }).not.toBe(-1);
    return this.#unread.splice(find(), 1)[0]?.mail as Email;
  }

  /** The link to a page, such as "invite", in the next mail that has one. */
  async link(address: string, page: string): Promise<string> {
    const pattern = new RegExp(`http://\\S+/${page}/\\w+`);
    return pattern.exec((await this.take(address, pattern)).text ?? "")?.[0] ?? "";
  }
}

/** Tests whose hub has a mail server, which delivers to `mailbox`. */
export const test = base.extend<{ mailbox: Mailbox }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  mailbox: async ({}, use) => {
    const mailbox = new Mailbox();
    // The hub is killed at the end of a test, perhaps in the middle of a mail.
    mailbox.smtp.on("error", () => {});
    await new Promise<void>((resolve) => mailbox.smtp.listen(0, "127.0.0.1", resolve));
    await use(mailbox);
    await new Promise<void>((resolve) => mailbox.smtp.close(resolve));
  },

  hubEnv: ({ hubEnv, mailbox }, use) =>
    use({
      FELLOE_SMTP_HOST: "127.0.0.1",
      FELLOE_SMTP_PORT: String(mailbox.port),
      FELLOE_SMTP_TLS: "false",
      FELLOE_SMTP_FROM_EMAIL: "hub@example.com",
      FELLOE_ALLOW_PRIVATE_TARGETS: "true",
      ...hubEnv,
    }),
});
