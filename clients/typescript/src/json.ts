// JSON that rounds nothing. Before Node 22, JSON.parse and JSON.stringify cannot read or write a number's
// own digits, so a large integer passes through them as a string that starts with a random mark.
import { randomUUID } from "node:crypto";

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** JSON.parse, but an integer that a number cannot safely hold becomes a bigint. */
export function parse(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  const mark = randomUUID();
  const marked = text.replace(stringOrNumber, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${mark}${token}"` : token,
  );
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}

/** JSON.stringify, but it writes a bigint, and throws for a number that may have been rounded. */
export function stringify(value: object): string {
  const mark = randomUUID();
  const text = JSON.stringify(value, (name, field: unknown) => {
    if (typeof field === "number" && !(Math.abs(field) <= Number.MAX_SAFE_INTEGER)) {
      throw new RangeError(`${name}: ${field} is not exact as a number: give a bigint`);
    }
    // Either would be written as {}, which is an empty bid.
    if (field instanceof Map || field instanceof Set) throw new TypeError(`${name}: give a plain object or an array`);
    return typeof field === "bigint" ? mark + field.toString() : field;
  });
  return text.replace(new RegExp(`"${mark}(-?\\d+)"`, "g"), "$1");
}

/** Splits an exact price, such as "35/2" or "18". */
export function fraction(text: string): { numerator: bigint; denominator: bigint } {
  const [, numerator, denominator = "1"] = /^(-?\d+)(?:\/(\d+))?$/.exec(text) ?? [];
  if (numerator === undefined) throw new SyntaxError(`${text} is not a fraction`);
  return { numerator: BigInt(numerator), denominator: BigInt(denominator) };
}
