import { randomUUID } from "node:crypto";
import { NoAnswer, Refused } from "./errors.js";
import { parse, stringify } from "./json.js";
import { isBidderCommand, type Key, type Scope } from "./signing.js";
import { segment, Transport, type Attempts, type Connection } from "./transport.js";
import type { Command, Fields, Query, Reply, Schemas } from "./types.js";

export interface Options extends Connection {
  /** The auction's id. It need not be open yet. */
  auction: string;
  /** Signs each command that is made in a bidder's name. */
  key?: Key;
}

/** The fields may be left out if none of them is required. */
type Arguments<V extends Command | Query> = Record<string, never> extends Fields<V> ? [Fields<V>?] : [Fields<V>];

/** The fields that the client adds to a command. */
type Envelope = Pick<Fields<"clock_bid">, "command_id" | "reruns" | "bidder" | "signature">;

const json = (body: Buffer) => parse(body.toString());

/** A client of one auction. It throws `Refused` if a request changed nothing, and `NoAnswer` if it cannot tell. */
export class Client {
  readonly #transport: Transport;
  readonly #auction: string;
  readonly #key?: Key;
  /** The latest count of reruns that the caller has been shown. */
  #reruns?: number;
  /**
   * The count and the serial of each command that may or may not be stored, by its id. Sent
   * again, it is still for the auction as its caller saw it then, and cannot replace a later bid.
   */
  readonly #unanswered = new Map<string, { reruns?: number; serial: number }>();
  #serial = 0;
  #seedCommitment?: string;
  #ownId?: string;

  constructor(options: Options) {
    if (!options.auction) throw new TypeError("the auction's id is empty");
    this.#transport = new Transport(options);
    this.#auction = options.auction;
    this.#key = options.key;
  }

  /**
   * Returns the receipt of a command once it is durable. However often one id is sent, it is stored once.
   *
   * Without `command_id` the command gets a new one, which a `NoAnswer` holds. Without `reruns` it carries
   * the latest count that this client has shown its caller, and so is refused after an unseen roll-back.
   */
  async send<V extends Command>(verb: V, ...[fields]: Arguments<V>): Promise<Schemas["Receipt"]> {
    // What is signed must be what the service reads, so the fields go through JSON first.
    const command = parse(stringify(fields ?? {})) as Envelope;
    const commandId = (command.command_id ||= randomUUID());
    const attempts = this.#transport.attempts();
    const earlier = this.#unanswered.get(commandId);
    const serial = earlier?.serial ?? (this.#serial = Math.max(this.#serial + 1, Date.now()));
    command.reruns ??= earlier?.reruns ?? this.#reruns;
    try {
      if (this.#key && isBidderCommand(verb) && !command.signature) {
        const scope = { ...(await this.#prepareToSign(command, attempts)), serial, commandId };
        command.signature = this.#key.signature(scope, verb, command as Fields<typeof verb>);
      }
      this.#unanswered.set(commandId, { reruns: command.reruns, serial });
      const { reply } = await this.#transport.request(this.#path(verb), stringify(command), json, attempts, true);
      const receipt = reply as Schemas["Receipt"];
      this.#unanswered.delete(commandId);
      this.#show(receipt.reruns);
      return receipt;
    } catch (error) {
      if (error instanceof Refused) this.#unanswered.delete(commandId);
      if (error instanceof NoAnswer) error.commandId = commandId;
      throw error;
    }
  }

  /** Returns the answer to a query, such as `status`, `position` or `result`. */
  async ask<V extends Query>(verb: V, ...[fields]: Arguments<V>): Promise<Reply<V>> {
    const { reply, reruns } = await this.#query(verb, fields ?? {}, this.#transport.attempts());
    // The set-up is the same at every count.
    if (verb !== "setup") this.#show(reruns);
    return reply;
  }

  /**
   * Yields the messages whose `number` is above `after`, once each and in order, until the topic ends.
   * The topic is `public`, `auctioneer`, or `bidder-` and a bidder's id with no escapes.
   */
  async *follow(
    topic = "public", { after = 0, signal }: { after?: number; signal?: AbortSignal } = {},
  ): AsyncGenerator<Schemas["Message"], void> {
    for await (const message of this.#transport.follow(this.#path("topics", topic), after, signal)) {
      this.#show(message.reruns ?? 0);
      yield message;
    }
  }

  /** Returns the whole log as it stands, for the auctioneer and the monitor. */
  archive(): Promise<Buffer> {
    return this.#download("archive");
  }

  /** Returns the proof that `coreclock verify` checks the archive with. */
  proof(): Promise<Buffer> {
    return this.#download("proof");
  }

  async #download(name: string): Promise<Buffer> {
    const attempts = this.#transport.attempts();
    return (await this.#transport.request(this.#path(name), undefined, (body) => body, attempts)).reply;
  }

  #path(...parts: string[]): string {
    return "/api/v1/auctions/" + [this.#auction, ...parts].map(segment).join("/");
  }

  #query<V extends Query>(verb: V, fields: object, attempts: Attempts): Promise<{ reply: Reply<V>; reruns?: number }> {
    return this.#transport.request(this.#path(verb), stringify(fields), (body) => json(body) as Reply<V>, attempts);
  }

  /** An old message does not take the count back. */
  #show(reruns?: number): void {
    if (reruns !== undefined) this.#reruns = Math.max(reruns, this.#reruns ?? 0);
  }

  /** Adds `reruns` and `bidder`. The caller does not see these queries, so they move no count that it has seen. */
  async #prepareToSign(command: Envelope, attempts: Attempts): Promise<Omit<Scope, "serial" | "commandId">> {
    if (!this.#seedCommitment) {
      const { reply: status } = await this.#query("status", {}, attempts);
      this.#reruns ??= status.reruns ?? 0;
      this.#seedCommitment = status.seed_commitment ?? "";
    }
    const reruns = (command.reruns ??= this.#reruns ?? 0);
    const bidder = (command.bidder ||= this.#ownId ??= (await this.#query("position", {}, attempts)).reply.bidder);
    return { auction: this.#auction, seedCommitment: this.#seedCommitment, reruns, bidder };
  }
}
