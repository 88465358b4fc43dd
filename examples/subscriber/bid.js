// Signs a clock bid, sends it until it is answered, and prints the receipt. It
// outlasts the loss of any one server whose URL it is given.
//
//   node bid.js URLS CREDENTIALS KEY AUCTION BIDDER ROUND PRODUCT=QUANTITY...
import { randomUUID, sign } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, credsAuthenticator } from "@nats-io/transport-node";

const [servers, credentials, keyFile, auction, bidder, round, ...terms] = process.argv.slice(2);
if (!round) {
  console.error("usage: node bid.js URLS CREDENTIALS KEY AUCTION BIDDER ROUND PRODUCT=QUANTITY...");
  process.exit(2);
}
const nc = await connect({
  servers: servers.split(","),
  authenticator: credsAuthenticator(readFileSync(credentials)),
  maxReconnectAttempts: -1,
  reconnectTimeWait: 250,
  // A frozen server accepts a connection and then says nothing.
  timeout: 1000,
});

// Subjects spell each byte of an id other than A-Z, a-z, 0-9, - and _ as %XX.
const token = encodeURIComponent(auction).replace(/[.!~*'()]/g, (c) => "%" + c.charCodeAt(0).toString(16).toUpperCase());

// ask sends the same bytes until the service answers, which is safe because a
// command's id counts only once. After a silence it moves to another server.
async function ask(verb, body) {
  for (const giveUp = Date.now() + 60_000; Date.now() < giveUp; await sleep(100)) {
    const answer = await nc.request(`coreclock.request.${token}.${verb}`, JSON.stringify(body), { timeout: 1500 }).catch(() => null);
    const status = answer?.headers?.get("Nats-Service-Error-Code");
    if (!answer) await nc.reconnect();
    else if (!status) return answer.json();
    else if (!["429", "503"].includes(status)) throw new Error(answer.string());
  }
  throw new Error("there is no answer, so the bid may or may not be stored");
}

// The signed text lists the products in the byte order of their UTF-8 ids.
const lots = terms
  .map((term) => [term.slice(0, term.lastIndexOf("=")), Number(term.slice(term.lastIndexOf("=") + 1))])
  .filter(([, quantity]) => quantity !== 0)
  .sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
const status = await ask("status", {});
const id = randomUUID();
const serial = Date.now();
const lines = [
  ["coreclock signed command 1"],
  ["auction", auction],
  ["seed_commitment", status.seed_commitment],
  ["reruns", status.reruns ?? 0],
  ["bidder", bidder],
  ["signer", "bidder"],
  ["serial", serial],
  ["command_id", id],
  ["command", "clock_bid"],
  ["round", Number(round)],
  ...lots.map((lot) => ["lot", ...lot]),
];
const text = lines.map((fields) => fields.join("\t") + "\n").join("");
const value = sign(null, Buffer.from(text), readFileSync(keyFile)).toString("base64");
const bid = { command_id: id, round: Number(round), bidder, package: Object.fromEntries(lots), signature: { serial, value } };
console.log(JSON.stringify(await ask("clock_bid", bid)));
await nc.close();
