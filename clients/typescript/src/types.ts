// Short names for the types that generate.js derives from the OpenAPI document.
import type { components, operations } from "./openapi.js";

/** The API's types by name, such as `Schemas["Status"]`. An integer is a bigint from 2^53 on, and else a number. */
export type Schemas = components["schemas"];

interface Json<T> {
  content: { "application/json": T };
}

/** The fields of a verb's request. */
export type Fields<V extends keyof operations> = operations[V] extends { requestBody?: Json<infer T> } ? T : never;

/** The reply to a verb. */
export type Reply<V extends keyof operations> = operations[V]["responses"] extends { 200: Json<infer T> } ? T : never;

type Verb = Exclude<keyof operations, `get_${string}` | "follow">;

/** The verbs that are answered with a receipt. */
export type Command = { [V in Verb]: Reply<V> extends Schemas["Receipt"] ? V : never }[Verb];

/** The verbs that change nothing. */
export type Query = Exclude<Verb, Command>;
