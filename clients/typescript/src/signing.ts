// Bidders' signatures. The signed text is in docs/custody.md, and never changes.
import { createPrivateKey, sign, type KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Fields, Schemas } from "./types.js";

type Line = (string | number | bigint)[];
type BidderCommand = "clock_bid" | "demand_bid" | "supplementary_bids" | "assignment_bids" | "use_extension";

/** What a signature is bound to, beside its command. */
export interface Scope {
  auction: string;
  seedCommitment: string;
  reruns: number;
  bidder: string;
  serial: number;
  commandId: string;
}

// JavaScript's own order is that of UTF-16, which differs from the byte order of UTF-8.
const lots = (quantities: Schemas["Package"]): Line[] =>
  Object.entries(quantities)
    .filter(([, quantity]) => String(quantity) !== "0")
    .sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)))
    .map((lot) => ["lot", ...lot]);

const ownLines: { [V in BidderCommand]: (command: Fields<V>) => Line[] } = {
  clock_bid: (c) => [["round", c.round], ...lots(c.package)],
  demand_bid: (c) => [
    ["round", c.round],
    ...c.demands.flatMap((row) => [
      ["demand", row.product, row.quantity],
      ...(row.price === undefined ? [] : [["price", row.price]]),
      ...(row.all_or_nothing ? [["all_or_nothing", "true"]] : []),
      ...(row.random === undefined ? [] : [["random", row.random]]),
    ]),
  ],
  supplementary_bids: (c) => c.bids.flatMap((bid) => [["bid", bid.amount], ...lots(bid.package)]),
  assignment_bids: (c) => [
    ["product", c.product],
    ...c.bids.flatMap((bid) => [["bid", bid.amount], ...bid.blocks.map((block) => ["block", block])]),
  ],
  use_extension: (c) => [["phase", c.phase], ["round", c.round ?? 0]],
};

export const isBidderCommand = (verb: string): verb is BidderCommand => Object.hasOwn(ownLines, verb);

/** A private key, from a file that `coreclock keygen` wrote. */
export class Key {
  readonly #key: KeyObject;
  readonly #asAuctioneer: boolean;

  /** With `asAuctioneer` it is the set-up's `auctioneer_key`, with which a bidding system enters a bidder's bid. */
  constructor(path: string, { asAuctioneer = false } = {}) {
    const pem = readFileSync(path);
    try {
      this.#key = createPrivateKey(pem);
      if (this.#key.asymmetricKeyType !== "ed25519") throw new TypeError("it is another kind of key");
    } catch (cause) {
      throw new TypeError(`${path} is not an Ed25519 private key, as 'coreclock keygen' writes`, { cause });
    }
    this.#asAuctioneer = asAuctioneer;
  }

  /** Returns the `signature` of a command. */
  signature<V extends BidderCommand>(scope: Scope, verb: V, command: Fields<V>): Schemas["Signature"] {
    const lines = [
      ["coreclock signed command 1"],
      ["auction", scope.auction],
      ["seed_commitment", scope.seedCommitment],
      ["reruns", scope.reruns],
      ["bidder", scope.bidder],
      ["signer", this.#asAuctioneer ? "auctioneer" : "bidder"],
      ["serial", scope.serial],
      ["command_id", scope.commandId],
      ["command", verb],
      ...ownLines[verb](command),
    ];
    const text = Buffer.from(lines.map((line) => line.join("\t") + "\n").join(""));
    const value = sign(null, text, this.#key).toString("base64");
    return { ...(this.#asAuctioneer && { by: "auctioneer" }), serial: scope.serial, value };
  }
}
