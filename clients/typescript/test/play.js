// Plays the plan that clients_test.go writes against a real service, and prints what it saw as JSON.
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { argv, stdin, stdout } from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, Key, parse, Refused, stringify } from "coreclock";

const plan = parse(readFileSync(argv[2], "utf8"));
const clients = {};
for (const [name, { token, key }] of Object.entries(plan.callers)) {
  const signing = key ? new Key(key, { asAuctioneer: name === "system" }) : undefined;
  clients[name] = new Client({ urls: plan.urls, auction: plan.auction, token, key: signing, patience: 30_000 });
}
const { auctioneer } = clients;

async function ids(messages) {
  const all = [];
  for await (const message of messages) all.push(message.id);
  return all;
}

const outcomes = [];
let followed;
for (const step of plan.steps) {
  if (step.restart) {
    stdout.write("restart\n");
    await once(stdin, "data");
    stdin.destroy();
  }
  if (step.look) await clients[step.caller].ask("status");
  try {
    outcomes.push((await clients[step.caller].send(step.verb, step.body)).command);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    outcomes.push(error.code);
  }
  if (step.verb === "open_auction") {
    followed = Object.entries(plan.topics).map(async ([name, by]) => [name, await ids(clients[by].follow(name))]);
  }
  while (step.verb === "close_round" && (await auctioneer.ask("status")).step === "solving") await sleep(10);
}

writeFileSync("archive", await auctioneer.archive());
writeFileSync("proof", await auctioneer.proof());
const { digest, value } = (await auctioneer.ask("result")).full;
const topics = Object.fromEntries(await Promise.all(followed));
const rest = await ids(auctioneer.follow("public", { after: topics.public.length }));
stdout.write(stringify({ outcomes, digest, value, topics, rest: rest.length }) + "\n");
