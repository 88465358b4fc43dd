// This is compiled and never run. It shows that the types take good calls, and refuse bad ones.
import type { Client } from "coreclock";

export async function calls(client: Client): Promise<string | undefined> {
  await client.send("publish");
  await client.send("supplementary_bids", { bids: [{ amount: 2n ** 53n, package: { X: 1 } }] });
  // @ts-expect-error A bid needs its fields.
  await client.send("clock_bid");
  // @ts-expect-error A bid needs its package.
  await client.send("clock_bid", { round: 1 });
  // @ts-expect-error A query is not a command.
  await client.send("status");
  return (await client.ask("result")).full?.digest;
}
