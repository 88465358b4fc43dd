// The client against a mock server on loopback, which gives a scripted reply to each request.
/* global AbortController */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Client, fraction, Key, NoAnswer, parse, Refused } from "coreclock";

const reply = (body, status = 200, headers = {}) => (response) =>
  response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
const refusal = (status, code, headers) => reply({ refusals: [{ code, message: "no" }] }, status, headers);
const drop = (response) => response.destroy();
const hang = () => undefined;
const cut = (part) => (response) => response.write(part, () => response.destroy());
const unended = (part) => (response) => response.write(part);
const event = (number, type = "paused", fields) => `data: ${JSON.stringify({ number, type, ...fields })}\n\n`;
const problem = (body) => reply(`event: problem\ndata: ${JSON.stringify(body)}\n\n`);
const receipt = reply({ hash: "h" });
const failure = reply({ error: { code: "internal", message: "oh" } }, 500);
const status = reply({ seed_commitment: "s" });
const bid = { bidder: "b", round: 1, package: { X: 1 } };

/** Returns a server's URL, a client of it, and the list to which it adds each request. */
async function serve(t, replies, options) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ path: request.url.replace("/api/v1/auctions/", ""), body: await text(request) });
    (replies[requests.length - 1] ?? drop)(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    server.closeAllConnections();
  });
  const urls = `http://127.0.0.1:${server.address().port}`;
  return { urls, requests, client: new Client({ urls, auction: "a", token: "token\n", patience: 10_000, ...options }) };
}

function newKey(t) {
  const folder = mkdtempSync(join(tmpdir(), "coreclock-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "key");
  writeFileSync(path, generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" }));
  return new Key(path);
}

async function all(messages) {
  const list = [];
  for await (const message of messages) list.push(message);
  return list;
}

test("retries send the same command", async (t) => {
  const busy = [reply("<html>", 502), reply({}, 503), refusal(410, "interrupted"), refusal(429, "too_frequent")];
  for (const failures of [[drop, hang, cut("{"), reply("<html>")], busy]) {
    const { client, requests } = await serve(t, [status, ...failures, receipt], { key: newKey(t), timeout: 500 });
    assert.deepEqual(await client.send("clock_bid", bid), { hash: "h" });
    assert.deepEqual(requests.slice(1), Array(5).fill(requests[1]));
    assert.match(requests[1].body, /"command_id".*"signature"/);
  }
});

test("it does not return before Retry-After", async (t) => {
  for (const value of ["11", new Date(Date.now() + 500_000).toUTCString()]) {
    const { client, requests } = await serve(t, [refusal(429, "too_frequent", { "Retry-After": value }), receipt]);
    await assert.rejects(client.send("pause"), NoAnswer);
    assert.equal(requests.length, 1);
  }
});

test("it moves to the next server, and stays", async (t) => {
  const first = await serve(t, [drop]);
  const second = await serve(t, [refusal(429, "too_frequent", { "Retry-After": "0" }), receipt, receipt]);
  const client = new Client({ urls: [first.urls, second.urls + "/"], auction: "../é", token: "token" });
  await client.send("pause");
  await client.send("resume");
  assert.equal(first.requests.length, 1);
  assert.deepEqual(second.requests.slice(1).map((r) => r.path), ["%2E%2E%2F%C3%A9/pause", "%2E%2E%2F%C3%A9/resume"]);
});

test("a refusal is final", async (t) => {
  const { client, requests } = await serve(t, [drop, refusal(422, "wrong_round"), refusal(401, "unauthorized")]);
  await assert.rejects(client.send("pause"), { name: "Refused", code: "wrong_round", message: "wrong_round: no" });
  await assert.rejects(client.send("pause"), Refused);
  assert.equal(requests.length, 3);
});

test("a command that may be stored is not called refused", async (t) => {
  const trickle = async (response) => {
    for (; !response.destroyed; await sleep(10)) response.write(" ");
  };
  const cases = [[9000, failure], [9000, drop, refusal(401, "unauthorized")], [200, hang], [200, trickle]];
  for (const [patience, ...replies] of cases) {
    const { client } = await serve(t, replies, { patience });
    await assert.rejects(client.send("pause", { command_id: "mine" }), { name: "NoAnswer", commandId: "mine" });
  }
});

test("sending again keeps the count and the signature", async (t) => {
  const later = reply({}, 200, { "Coreclock-Reruns": 1 });
  const { client, requests } = await serve(t, [status, failure, later, receipt], { key: newKey(t) });
  const { commandId } = await client.send("clock_bid", bid).catch((error) => error);
  await client.ask("status");
  await client.send("clock_bid", { ...bid, command_id: commandId });
  assert.deepEqual(parse(requests[3].body), parse(requests[1].body));
});

test("reruns is the latest count shown", async (t) => {
  const count = (reruns) => reply({ reruns, seed_commitment: "s" }, 200, { "Coreclock-Reruns": reruns });
  const topic = reply(event(1, "rolled_back", { reruns: 3 }) + event(2, "cancelled"));
  const replies = [receipt, count(1), count(9), count(9), receipt, count(2), receipt, topic, receipt, receipt];
  const { client, requests } = await serve(t, replies, { key: newKey(t) });
  await client.send("pause");
  await client.ask("status");
  await client.ask("setup");
  await client.send("clock_bid", bid);
  await client.send("roll_back");
  await client.send("pause");
  await all(client.follow());
  await client.send("pause");
  await client.send("pause", { reruns: 0 });
  const counts = requests.filter((r) => r.body.includes("command_id")).map((r) => parse(r.body).reruns);
  assert.deepEqual(counts, [undefined, 1, 1, 2, 3, 0]);
});

test("it follows no redirect", async (t) => {
  const other = await serve(t, [receipt]);
  const { client } = await serve(t, Array(3).fill(reply("", 307, { Location: other.urls })));
  for (const call of [() => client.send("pause"), () => client.archive(), () => all(client.follow())]) {
    await assert.rejects(call, /NoAnswer.*redirect/);
  }
  assert.deepEqual(other.requests, []);
});

test("numbers stay exact", async (t) => {
  const json = String.raw`{"a":9007199254740993,"b":[-9007199254740992,9007199254740991],` +
    String.raw`"id":"\\\" 9007199254740993","c":0.1234567890123456,"p":{"__proto__":9007199254740995}}`;
  const { client, requests } = await serve(t, [reply(json), receipt]);
  const answer = await client.ask("result");
  assert.deepEqual([answer.a, ...answer.b], [2n ** 53n + 1n, -(2n ** 53n), 2 ** 53 - 1]);
  await client.ask("dry_run", answer);
  assert.equal(requests[1].body, json);
  for (const amount of [2 ** 53, NaN]) await assert.rejects(client.send("pause", { amount }), /amount: .*bigint/);
  await assert.rejects(client.send("clock_bid", { package: new Map([["X", 1]]) }), /package: .*plain/);
  assert.deepEqual(fraction("9007199254740993/2"), { numerator: 2n ** 53n + 1n, denominator: 2n });
  assert.deepEqual(fraction("18"), { numerator: 18n, denominator: 1n });
});

test("a download that is cut short starts again", async (t) => {
  const { client } = await serve(t, [cut("wh"), reply("whole")]);
  assert.equal(String(await client.archive()), "whole");
});

test("a topic has each message once and in order", async (t) => {
  const bytewise = (part) => async (response) => {
    for (const byte of Buffer.from(part)) response.write(Buffer.of(byte));
  };
  const { client, requests } = await serve(t, [
    reply(":\n\n" + event(1) + event(2).slice(0, -1)),
    reply(event(1) + event(2).replaceAll("\n", "\r\n") + event(4)),
    unended(event(3)),
    problem({ error: { code: "unavailable" } }),
    bytewise(event(4, "published", { reason: "😀" })),
    reply("", 204),
  ], { silence: 300 });
  const messages = await all(client.follow("bidder-a/b"));
  assert.deepEqual(messages.map((m) => m.reason ?? m.number), [1, 2, 3, "😀"]);
  assert.deepEqual(requests.map((r) => r.path), [0, 1, 2, 3, 3].map((n) => `a/topics/bidder-a%2Fb?after=${n}`));
  assert.deepEqual(await all(client.follow("public", { after: 4 })), []);
});

test("a topic stops", async (t) => {
  const stop = new AbortController();
  const withdrawn = problem({ refusals: [{ code: "unauthorized", message: "no" }] });
  const { client } = await serve(t, [withdrawn, unended(event(1))]);
  await assert.rejects(all(client.follow()), { name: "Refused", code: "unauthorized" });
  const messages = client.follow("public", { signal: stop.signal });
  await messages.next();
  const next = messages.next();
  stop.abort();
  await assert.rejects(next, { name: "AbortError" });
  await assert.rejects(all((await serve(t, [], { patience: 100 })).client.follow()), NoAnswer);
});

test("bad arguments", () => {
  assert.throws(() => new Client({ urls: "127.0.0.1:8080", auction: "a", token: "token" }), /URLs/);
  assert.throws(() => new Client({ urls: "http://127.0.0.1", auction: "a", token: "two\nlines" }), /token/);
  assert.throws(() => new Key(fileURLToPath(import.meta.url)), /keygen/);
});
