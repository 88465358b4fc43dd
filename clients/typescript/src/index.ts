export { Client, type Options } from "./client.js";
export { NoAnswer, Refused } from "./errors.js";
export { fraction, parse, stringify } from "./json.js";
export { Key } from "./signing.js";
export type { Command, Fields, Query, Reply, Schemas } from "./types.js";
