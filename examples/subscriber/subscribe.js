// Prints every message of a coreclock topic as a line of JSON, once and in
// order, and exits after the last one.
//
//   node subscribe.js URL CREDENTIALS AUCTION
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, credsAuthenticator } from "@nats-io/transport-node";

const [servers, credentials, auction] = process.argv.slice(2);
if (!auction) {
  console.error("usage: node subscribe.js URL CREDENTIALS AUCTION");
  process.exit(2);
}
const nc = await connect({
  servers: servers.split(","),
  authenticator: credsAuthenticator(readFileSync(credentials)),
  maxReconnectAttempts: -1,
});

// Subjects spell each byte of an id other than A-Z, a-z, 0-9, - and _ as %XX.
const token = encodeURIComponent(auction).replace(/[.!~*'()]/g, (c) => "%" + c.charCodeAt(0).toString(16).toUpperCase());

// ask joins the parts of a reply that is larger than one NATS message.
async function ask(subject, body) {
  const parts = [];
  for (let next = subject; ; body = "") {
    const answer = await nc.request(next, body, { timeout: 10_000 });
    parts.push(answer.data);
    next = answer.headers?.get("Coreclock-Next");
    if (!next) return { status: answer.headers?.get("Nats-Service-Error-Code"), reply: Buffer.concat(parts).toString() };
  }
}

async function history(after) {
  while (!nc.isClosed()) {
    const { status, reply } = await ask(`coreclock.request.${token}.history`, JSON.stringify({ after })).catch((error) => {
      console.error(`trying again: ${error.message}`);
      return { status: "503" };
    });
    if (!status) return JSON.parse(reply);
    if (!["410", "429", "503"].includes(status)) throw new Error(reply);
    await sleep(500);
  }
  throw new Error("the connection was closed");
}

// The history is the one source of messages, so none is missed or repeated. A
// live message only says that it is time to ask, and in case one is lost the
// subscriber also asks after two quiet seconds.
let last = 0;
let subscription;
let news = new AbortController();
for (;;) {
  const page = await history(last);
  for (const message of page.messages) {
    console.log(JSON.stringify(message));
    last = message.number;
  }
  if (page.ended) break;
  subscription ??= nc.subscribe(page.subject, { callback: () => news.abort() });
  if (!page.more) await sleep(2000, null, { signal: news.signal }).catch(() => {});
  news = new AbortController();
}
await nc.close();
