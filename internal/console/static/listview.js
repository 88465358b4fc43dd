// What the list editor shows: which rows, in which order, and the page of them that is drawn.
import { setValue } from "./drafts.js";
import { licencesOf, quantitiesOf } from "./listdraft.js";

const pageSize = 20;
const figure = (n) => n.toLocaleString("en");
export const count = (n, noun) => `${figure(n)} ${noun}${n === 1 ? "" : "s"}`;

// mostLots is how many are worded. The grid shows the rest.
const mostLots = 8;

function wordLots(lots, signed) {
  const quantity = (n) => (Number.isNaN(n) ? "?" : n < 0 ? `−${-n}` : signed ? `+${n}` : n);
  // The sign keeps a quantity apart from an id that starts with a digit.
  const words = lots.slice(0, mostLots).map(([n, id]) => `${quantity(n)}${/^\d/.test(id) ? " ×" : ""}\u00a0${id}`);
  return words.join(", ") + (lots.length > mostLots ? " …" : "");
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export class ListView {
  // order has the numbers of the rows to show. An edit keeps it, so that no row moves under the pointer.
  order = [];
  page = 0;
  // printing draws all pages at once.
  printing = false;
  // opened is the number of the row whose package is on the grid.
  opened = null;
  // removed has the rows that leave a line in their place, and where in the list they were.
  removed = new Map();
  // verdicts has the last answer about each row, by its number. It holds the row that it is for.
  verdicts = new Map();

  constructor(root, draft) {
    this.part = (name) => root.querySelector(`#list-${name}`);
    Object.assign(this, { root, draft }, JSON.parse(root.dataset.setup));
    this.clockName = new Map(this.clock.map(({ lots, rounds: [round] }) =>
      [lots, round === this.finalRound ? "final clock package" : `package of round ${round}`]));
    this.detail = this.#clone("detail");
    this.fields = [...this.detail.querySelectorAll("input")];
    const bases = [...this.clockName].map(([lots, name]) => new Option(name[0].toUpperCase() + name.slice(1), lots));
    this.part("base").append(...bases, new Option("Nothing", ""));
  }

  #clone(name) {
    return this.part(name).content.firstElementChild.cloneNode(true);
  }

  // compareWith takes a copy of the row's package, which then stays as it is while the row is edited.
  compareWith(row) {
    this.rowBase?.remove();
    this.rowBase = new Option(`Bid ${row.number}${row.name ? `: ${row.name}` : ""}`, row.lots, false, true);
    this.part("base").append(this.rowBase);
  }

  // clockRowOf returns nothing for a round in which the bidder bid for nothing.
  clockRowOf(round) {
    return this.clock.find(({ rounds }) => rounds.includes(round));
  }

  // verdictOn has nothing for a row whose package has changed since the last answer.
  verdictOn(row) {
    const verdict = this.verdicts.get(row.number);
    return verdict?.row.lots === row.lots ? verdict : {};
  }

  // arrange filters and sorts the rows anew.
  arrange() {
    const of = (row) => this.verdictOn(row);
    const setters = new Set([...this.verdicts.values()].map((verdict) => verdict.setter));
    const shown = {
      all: () => true, faults: (row) => of(row).fault, changed: (row) => of(row).changed,
      setters: (row) => setters.has(row.number),
    }[this.part("show").value];
    const key = {
      highest: (row) => -(of(row).amount ?? -1), lowest: (row) => of(row).amount ?? -1,
      most: (row) => -licencesOf(row.lots), fewest: (row) => licencesOf(row.lots),
      room: (row) => -(of(row).room ?? -Number.MAX_VALUE),
    }[this.part("sort").value];
    let rows = this.draft.rows.filter(shown).filter(this.#matcher(this.part("search").value));
    if (key) {
      rows = rows.map((row) => [key(row), row]).sort(([a], [b]) => a - b).map(([, row]) => row);
    } else if (this.part("sort").value === "name") {
      const { compare } = new Intl.Collator(undefined, { numeric: true });
      rows.sort((a, b) => !a.name - !b.name || compare(a.name ?? "", b.name ?? ""));
    }
    this.order = rows.map((row) => row.number);
    this.removed.clear();
  }

  // Each word must be a row's number, or part of its name, or of a product or an area in its package.
  #matcher(search) {
    const tests = search.toLowerCase().split(/\s+/).filter(Boolean).map((word) => {
      const isNumber = /^\d+$/.test(word);
      const holds = this.products.map((id, i) =>
        (isNumber ? id === word : `${id} ${this.areas[i]}`.toLowerCase().includes(word)));
      return (row) => String(row.number) === word || row.name?.toLowerCase().includes(word) ||
        row.lots.split(",").some((lot) => holds[parseInt(lot, 10)]);
    });
    return (row) => tests.every((test) => test(row));
  }

  showAll() {
    this.part("search").value = "";
    this.part("show").value = "all";
    this.arrange();
  }

  // reveal turns to the page with a row, and drops a filter that hides it.
  reveal(number) {
    if (!this.order.includes(number)) this.showAll();
    this.page = Math.floor(this.order.indexOf(number) / pageSize);
  }

  // place shows new rows after another, or else at the top of the page.
  place(rows, after) {
    const at = after ? this.order.indexOf(after) + 1 : this.page * pageSize;
    this.order = this.order.slice(0, at).concat(rows.map((row) => row.number), this.order.slice(at));
  }

  item(number) {
    return document.getElementById(`bid-${number}`);
  }

  draw() {
    this.page = Math.max(Math.min(this.page, Math.ceil(this.order.length / pageSize) - 1), 0);
    const [first, size] = this.printing ? [0, Infinity] : [this.page * pageSize, pageSize];
    const pages = Math.ceil(this.order.length / size);
    const numbers = this.order.slice(first, first + size);
    const items = numbers.map((number) => this.#itemFor(number));
    const list = this.part("rows");
    // An element that is moved loses the focus, so only the new ones are put in.
    for (const item of [...list.children]) if (!items.includes(item)) item.remove();
    items.forEach((item, i) => list.children[i] === item || list.insertBefore(item, list.children[i]));
    if (!numbers.includes(this.opened)) this.detail.remove();

    const [all, shown] = [this.draft.rows.length, this.order.length - this.removed.size];
    const range = pages > 1 ? `${figure(first + 1)}–${figure(first + numbers.length)} of ` : "";
    for (const { children: [text, previous, next] } of this.root.querySelectorAll(".pager")) {
      setText(text, range + (shown < all ? `${figure(shown)} found in ${figure(all)}` : count(all, "bid")));
      Object.assign(previous, { ariaDisabled: this.page === 0, hidden: pages < 2 });
      Object.assign(next, { ariaDisabled: this.page >= pages - 1, hidden: pages < 2 });
    }
    this.part("more").hidden = pages < 2;
    this.part("empty").hidden = numbers.length > 0;
    setText(this.part("empty"), all ? "No bid matches." : "The list is empty.");
  }

  #itemFor(number) {
    const row = this.draft.row(number);
    let item = this.item(number);
    if (item?.classList.contains("removed") !== !row) {
      item = Object.assign(this.#clone(row ? "row" : "removed"), { id: `bid-${number}` });
      item.dataset.number = item.querySelector(".number").textContent = number;
      for (const control of item.querySelectorAll("[data-label]")) {
        control.ariaLabel = `${control.dataset.label} ${number}`;
      }
      if (row) {
        item.querySelector(".remark").id = `remark-${number}`;
        item.querySelector(".amount").setAttribute("aria-describedby", `remark-${number}`);
        item.querySelector(".lots .unseen").textContent = `Package of bid ${number}: `;
      }
    }
    if (row) this.#fill(item, row, this.verdictOn(row));
    return item;
  }

  #fill(item, row, verdict) {
    const part = (selector) => item.querySelector(selector);
    setValue(part(".name"), row.name ?? "");
    // Once the bidder has left an amount, it shows as it was read, so that a zero too many stands out.
    const [amount, read] = [part(".amount"), (verdict.row?.amount === row.amount && verdict.read) || row.amount];
    if (amount !== document.activeElement || amount.value !== row.amount) setValue(amount, read);
    setText(part(".lots b"), figure(licencesOf(row.lots)));
    setText(part(".lots bdi"), this.#summary(row.lots));
    setText(part(".least span + span"), verdict.least ?? (verdict.row ? "–" : "…"));
    setText(part(".most span + span"), verdict.most ?? (verdict.least ? "any amount" : verdict.row ? "–" : "…"));
    const setter = part(".most button");
    setter.hidden = !verdict.round;
    setText(setter, verdict.setter ? `by bid ${verdict.setter}` : `by round ${verdict.round}`);
    const twin = verdict.twin && `Bid ${verdict.twin} has the same package. Only the higher amount counts.`;
    setText(part(".remark"), row.readError ? `In ${row.readError}.` : verdict.fault ?? twin ?? "");
    const faulty = Boolean(row.readError || verdict.fault);
    part(".amount").ariaInvalid = faulty || null;
    item.classList.toggle("faulty", faulty);
    item.classList.toggle("changed", Boolean(verdict.changed));
    part(".lots").ariaExpanded = this.opened === row.number;
    if (this.opened !== row.number) return;
    if (this.detail.parentElement !== item) item.append(this.detail);
    this.#fillDetail(row, verdict);
  }

  // summary says what a package has, or how it differs from the one that it is compared with if that is shorter.
  #summary(lots) {
    const [own, changes] = [this.#changes(lots, ""), this.#changes(lots, this.part("base").value)];
    const signed = changes.length < own.length;
    return this.clockName.get(lots) ?? (wordLots(signed ? changes : own, signed) || (lots ? "the same" : "nothing"));
  }

  // changes has the difference and the id for each product in which two packages differ, the gains first.
  #changes(lots, base) {
    const [has, had] = [quantitiesOf(lots), quantitiesOf(base)];
    return [...new Set([...has.keys(), ...had.keys()])].sort((a, b) => a - b)
      .map((i) => [(has.get(i) ?? 0) - (had.get(i) ?? 0), this.products[i]])
      .filter(([by]) => by !== 0).sort(([a], [b]) => (a < 0) - (b < 0));
  }

  #difference(lots) {
    const { value, text } = this.part("base").selectedOptions[0];
    if (!lots || !value) return "";
    const changes = this.#changes(lots, value);
    if (changes.length <= mostLots) return changes.length ? `${text} with ${wordLots(changes, true)}.` : `${text}.`;
    const total = (sign) => changes.reduce((sum, [by]) => sum + (Math.max(sign * by, 0) || 0), 0);
    const totals = [[total(1), "more, in green"], [total(-1), "fewer, in orange"]].filter(([n]) => n);
    return `${text} with ${totals.map(([n, words]) => `${figure(n)} ${words}`).join(", and ")}.`;
  }

  #fillDetail(row, verdict) {
    const part = (selector) => this.detail.querySelector(selector);
    const base = this.part("base");
    const [has, had] = [quantitiesOf(row.lots), quantitiesOf(base.value)];
    this.fields.forEach((input, k) => {
      const [now = "", was = 0] = [has.get(this.cells[k]), had.get(this.cells[k])];
      // A field for a number cannot hold what was not one. What is being typed, such as a 0, stays.
      const typed = input.validity.badInput ? "?" : input.value;
      const agrees = typed === now || (input === document.activeElement && Number(typed) === Number(now));
      if (!agrees) input.value = now === "?" ? "" : now;
      input.placeholder = now === "?" ? "?" : "0";
      input.ariaInvalid = now === "?" || !input.validity.valid || null;
      const by = base.value ? now - was : 0;
      input.parentElement.className = by > 0 ? "more" : by < 0 ? "fewer" : now ? "has" : "none";
      input.title = by ? `was ${was}` : "";
    });
    const size = `${count(licencesOf(row.lots), "licence")} of ${count(has.size, "product")}.`;
    setText(part(".difference"), `${size} ${this.#difference(row.lots)}`);
    const limit = verdict.round ? `Clock round ${verdict.round} sets the limit of ${verdict.most}.` : "";
    const setter = verdict.setter ? ` It rises and falls with bid ${verdict.setter}, on that round's package.` : "";
    setText(part(".limit"), limit + setter || (verdict.least ? "This bid has no upper limit." : ""));
    setText(part(".worth"), verdict.worth ? `It is worth ${verdict.worth} to you.` : "");
    const anchor = part("[data-edit=anchor]");
    anchor.hidden = !this.clockRowOf(verdict.round);
    setText(anchor, verdict.setter ? `Go to bid ${verdict.setter}` : `Bid on the package of round ${verdict.round}`);
    for (const end of ["least", "most"]) part(`[data-edit=${end}]`).ariaDisabled = !verdict[end];
  }
}
