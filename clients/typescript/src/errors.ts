import type { Schemas } from "./types.js";

/** The request changed nothing. */
export class Refused extends Error {
  override name = "Refused";
  /** The code of the first refusal. */
  readonly code: string;

  constructor(readonly refusals: Schemas["Refusal"][]) {
    super(refusals.map((r) => [r.code, r.place, r.message].filter(Boolean).join(": ")).join("; "));
    this.code = refusals[0]?.code ?? "";
  }
}

/** The client gave up, or the service failed. A command may or may not be stored: send it again with its id. */
export class NoAnswer extends Error {
  override name = "NoAnswer";
  commandId?: string;
}
