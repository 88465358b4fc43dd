// The bidder's supplementary list as it is being edited: its rows, undo and redo, and its copy in the browser.
//
// A row is { number, name, lots, amount, readError }, as editorRow in list.go describes. Its number is its
// identity, and no other row of the list ever gets it. Neither a row nor an array of rows is ever changed,
// so an earlier array is all that undo needs, and a verdict is current exactly if it is for this array.
import { saved } from "./drafts.js";

const mostSteps = 200;

// quantitiesOf returns the quantities as typed, by the products' indexes.
export const quantitiesOf = (lots) => new Map(lots.split(",").filter(Boolean).map((lot) => {
  const [product, quantity = "1"] = lot.split("=");
  return [Number(product), quantity];
}));

export function withQuantity(lots, product, typed) {
  const quantities = quantitiesOf(lots).set(product, /^\d{0,9}$/.test(typed) ? String(Number(typed)) : typed);
  return [...quantities].filter(([, n]) => n !== "0").sort(([a], [b]) => a - b)
    .map(([i, n]) => (n === "1" ? i : `${i}=${n}`)).join();
}

export function licencesOf(lots) {
  let licences = 0;
  for (const n of quantitiesOf(lots).values()) licences += Math.max(Math.floor(n), 0) || 0;
  return licences;
}

export class Draft {
  // rows is null until the list has been loaded.
  rows = null;
  // base is the digest of the stored list that the bidder knows of, and sent that of the last list that it reviewed.
  base = "";
  sent = "";
  // kept is false if the browser has no room for the draft.
  kept = true;
  undone = [];
  done = [];
  #last = 0;
  #byNumber = new WeakMap();

  constructor() {
    const { rows = null, base = "", sent = "", last = 0 } = saved.get("list") ?? {};
    Object.assign(this, { rows, base, sent });
    this.#last = last;
  }

  save() {
    this.kept = saved.set("list", { rows: this.rows, base: this.base, sent: this.sent, last: this.#last }) !== false;
  }

  row(number) {
    if (!this.#byNumber.has(this.rows)) this.#byNumber.set(this.rows, new Map(this.rows.map((r) => [r.number, r])));
    return this.#byNumber.get(this.rows).get(number);
  }

  // Each step remembers the row that it is about. Steps with one key, such as the letters of a name, are undone as one.
  #step(rows, number, key) {
    if (this.rows && (!key || this.done.at(-1)?.key !== key)) {
      this.done = [...this.done.slice(1 - mostSteps), { rows: this.rows, last: this.#last, number, key }];
    }
    this.rows = rows;
    this.undone = [];
  }

  endTyping() {
    if (this.done.length) this.done.at(-1).key = undefined;
  }

  change(number, fields, key) {
    // What the file had in the row no longer matters once the bidder has typed over it.
    if (!("name" in fields)) fields.readError = undefined;
    this.#step(this.rows.map((row) => (row.number === number ? { ...row, ...fields } : row)), number, key);
  }

  // insert gives numbers to the rows that have none, and returns them all.
  insert(rows, at = this.rows.length) {
    const added = rows.map((row) => ({ ...row, number: row.number ?? ++this.#last }));
    this.#step(this.rows.slice(0, at).concat(added, this.rows.slice(at)), added[0]?.number);
    return added;
  }

  remove(number) {
    this.#step(this.rows.filter((row) => row.number !== number), number);
  }

  // replace starts a list, numbered from 1. If its rows have no names, they keep those of their packages.
  replace(rows) {
    const named = rows.some((row) => row.name) ? [] : this.rows?.filter((row) => row.name);
    const names = new Map(named?.map((row) => [row.lots, row.name]));
    this.#step(rows.map((row, i) => ({ name: names.get(row.lots), ...row, number: i + 1 })));
    this.#last = rows.length;
  }

  // undo and redo return the number of the row that they change, if it is one.
  undo() {
    return this.#move(this.done, this.undone);
  }

  redo() {
    return this.#move(this.undone, this.done);
  }

  #move(from, to) {
    const { rows, last, number } = from.pop();
    to.push({ rows: this.rows, last: this.#last, number });
    this.endTyping();
    this.rows = rows;
    this.#last = last;
    return number;
  }

  // fields is the list as the server reads it. A check needs no names.
  fields(named) {
    const column = (name) => this.rows.map((row) => String(row[name] ?? ""));
    const fields = { started: ["yes"], lots: column("lots"), amount: column("amount"), number: column("number") };
    return named ? { ...fields, name: column("name") } : fields;
  }
}
