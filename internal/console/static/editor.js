// The editor of a supplementary list. Every edit is made here, at once, and the server then says what
// the rules make of the whole list. This script knows no rule.
import { Draft, withQuantity } from "./listdraft.js";
import { fileFields, judged, post } from "./forms.js";
import { ListView, count, setText } from "./listview.js";
import { morph } from "./morph.js";
import { setEdited } from "./storedbid.js";

const typingPause = 60;
const retryPause = 1000;

class Editor {
  // answer is the server's last, and is current while it is for these rows and this state of the auction.
  answer = null;
  // trouble says why the last request had no answer.
  trouble = "";
  #checking = false;
  #timer;
  #changes = 0;
  #requests = 0;

  constructor(form) {
    this.form = form;
    this.root = form.querySelector("[data-setup]");
    this.draft = new Draft();
    this.view = new ListView(this.root, this.draft);
    this.part = this.view.part;
    for (const type of ["click", "input", "keydown", "focusout", "formdata", "submit"]) {
      form.addEventListener(type, this);
    }
    if (this.draft.rows) this.#start();
    else this.#load("reset");
  }

  #start() {
    this.view.showAll();
    this.#edited();
  }

  get #current() {
    return this.answer?.for === this.draft.rows && this.answer.changes === this.#changes;
  }

  // Checking

  // recheck is for a change in the auction, or in the connection to it.
  recheck() {
    this.#changes++;
    // This saves nothing, since signing out loses the connection just after it has cleared the storage.
    if (this.draft.rows) this.#show(0);
  }

  #edited(pause = 0) {
    // Loading the list at the start is no edit.
    if (this.draft.done.length || this.draft.undone.length) setEdited(this.form, true);
    this.draft.save();
    this.#show(pause);
  }

  // show draws the page, and asks for its verdict after a pause.
  #show(pause) {
    this.#draw();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#check(), pause);
  }

  // One check runs at a time, so that a slow line gets no queue of them.
  async #check() {
    if (this.#checking || this.#current || !this.form.isConnected) return;
    const asked = { for: this.draft.rows, changes: this.#changes };
    this.#checking = true;
    const reply = await post("list/verdict", this.draft.fields());
    this.#checking = false;
    if (!this.form.isConnected) return;
    this.trouble = reply.status === 200 ? "" : reply.text;
    if (!this.trouble) this.#take({ ...JSON.parse(reply.text), ...asked });
    this.#show(this.trouble ? retryPause : 0);
  }

  #take(answer) {
    const { draft } = this;
    const rows = answer.for;
    if (rows === this.reviewed) draft.sent = answer.digest;
    if (rows !== draft.rows || answer.changes !== this.#changes) return;
    this.answer = answer;
    this.view.verdicts = new Map(answer.rows.map((verdict, i) => [rows[i].number,
      { ...verdict, row: rows[i], setter: rows[verdict.setBy]?.number, twin: rows[verdict.twin]?.number }]));
    // A stored list that came from this page is no news.
    if (answer.stored !== draft.base && [answer.digest, draft.sent].includes(answer.stored)) {
      [draft.base, draft.sent] = [answer.stored, ""];
      draft.save();
    }
    morph(this.part("desk"), answer.desk);
  }

  #draw() {
    const { answer, draft } = this;
    const current = this.#current;
    const button = (name) => this.root.querySelector(`[data-edit=${name}]`);
    if (current && answer.digest === answer.stored) setEdited(this.form, false);
    this.view.draw();
    this.root.ariaBusy = !current;
    this.root.classList.toggle("unchecked", !current && this.trouble !== "");
    const verdict = this.part("verdict");
    verdict.hidden = !current;
    if (current) {
      verdict.className = `notice ${answer.verdict.Kind}`;
      setText(verdict, answer.verdict.Text + (draft.kept ? "" : " It is too long to outlast a reload: download it."));
    }
    this.part("state").hidden = current;
    setText(this.part("state"), this.trouble ? `The list is not checked. ${this.trouble}` : "Checking…");
    button("fault").hidden = !answer?.rows.some((row) => row.fault);
    button("undo").ariaDisabled = draft.done.length === 0;
    button("redo").ariaDisabled = draft.undone.length === 0;
    this.part("conflict").hidden = !answer || answer.stored === draft.base;
    const [news, choice] = answer?.hasStored
      ? [`has changed, and not from this page. It now has ${count(answer.storedBids, "bid")}`, "Take the stored list"]
      : ["is void, so you have none now", "Start again"];
    setText(this.part("conflict").firstElementChild, `Your stored list ${news}. The list below is the one that you had here.`);
    setText(this.part("conflict").querySelector("[data-edit=reset]"), choice);
  }

  // Rows from the server

  // load asks for the stored list, a file's rows or a suggestion.
  async #load(edit) {
    const [before, request] = [this.draft.rows, ++this.#requests];
    const uploads = edit.startsWith("upload");
    if (before) this.#say(uploads ? "Reading the file…" : "Loading…");
    const reply = await post("check/list", { edit: [edit], ...(uploads && this.file) });
    if (request !== this.#requests || !this.form.isConnected) return;
    if (!judged(reply)) {
      if (!before) return setTimeout(() => this.#load(edit), retryPause);
      return this.#say(`Nothing has changed. ${reply.text}`, "bad");
    }
    const notes = this.part("notes");
    notes.innerHTML = reply.text;
    const data = notes.querySelector("data");
    if (uploads) notes.focus();
    if (!data) return;
    data.remove();
    this.loaded = { rows: JSON.parse(data.value), base: edit === "reset" && data.dataset.stored };
    if (!before) this.draft.base = data.dataset.stored;
    // What the bidder has typed meanwhile is not theirs to replace.
    if (before === this.draft.rows) this.#replace();
    else notes.append(this.part("offer").content.cloneNode(true));
  }

  #replace() {
    this.draft.replace(this.loaded.rows);
    this.draft.base = this.loaded.base || this.draft.base;
    // The last answer is about other rows with these numbers, and may be about another stored list.
    this.answer = null;
    Object.assign(this.view, { page: 0, opened: null, verdicts: new Map() });
    this.part("sort").value = "list";
    this.#start();
  }

  async #upload(input) {
    const [file] = input.files;
    if (!file) return;
    this.file = await fileFields(file);
    // Choosing the same file again must be a new upload.
    input.value = "";
    await this.#load("upload");
  }

  #say(text, kind = "") {
    const note = Object.assign(document.createElement("p"), { className: `notice ${kind}`, textContent: text });
    this.part("notes").replaceChildren(...(text ? [note] : []));
  }

  // Edits

  #goTo(number, control = ".amount") {
    this.view.reveal(number);
    this.view.draw();
    const item = this.view.item(number);
    const field = item.querySelector(control) ?? item.querySelector("button");
    field.focus();
    field.select?.();
    // The browser brings only the field into view. The row's number and message matter more than the end of its grid.
    for (const part of [item, item.firstElementChild]) part.scrollIntoView({ block: "nearest" });
    this.at = number;
  }

  #add(rows, after, control) {
    const at = after && this.draft.rows.indexOf(this.draft.row(after)) + 1;
    const added = this.draft.insert(rows, at || undefined);
    this.view.place(added, after);
    if (control) this.view.opened = added[0].number;
    this.#edited();
    this.#goTo(added[0].number, control);
  }

  // goToPackage shows the bid on a package, and adds one if the list has none.
  #goToPackage({ lots, amount }, after) {
    const row = this.draft.rows.find((r) => r.lots === lots);
    if (row) this.#goTo(row.number);
    else this.#add([{ lots, amount }], after);
    return row;
  }

  #change(number, fields, key) {
    const current = this.#current;
    this.draft.change(number, fields, key);
    // The rules never see a name, so their verdict still holds.
    if (current && "name" in fields) this.answer.for = this.draft.rows;
    this.#edited(key ? typingPause : 0);
  }

  #travel(way) {
    const { draft, view } = this;
    if ((way === "undo" ? draft.done : draft.undone).length === 0) return;
    const number = draft[way]();
    if (number === undefined) view.verdicts = new Map();
    view.arrange();
    this.#say("");
    if (draft.row(number)) view.reveal(number);
    this.#edited();
    if (!this.root.contains(document.activeElement)) this.root.querySelector(`[data-edit=${way}]`).focus();
    view.item(number)?.scrollIntoView({ block: "nearest" });
  }

  #nextFault() {
    const { draft, view } = this;
    const isFaulty = (number) => draft.row(number) && view.verdictOn(draft.row(number)).fault;
    if (!view.order.some(isFaulty)) view.showAll();
    const from = view.order.indexOf(this.at) + 1;
    const number = [...view.order.slice(from), ...view.order.slice(0, from)].find(isFaulty);
    if (!number) return;
    // Without limits, it is the package that needs mending.
    const row = draft.row(number);
    if (!view.verdictOn(row).least || row.lots.includes("?")) view.opened = number;
    const cell = ".detail [aria-invalid], .detail:not(:has([aria-invalid])) input";
    this.#goTo(number, view.opened === number ? cell : ".amount");
  }

  // press does what a button asks. The number is that of its row, if it is in one.
  #press(edit, number) {
    const { draft, view } = this;
    const [verb, argument] = edit.split(" ");
    const row = draft.row(number);
    const verdict = row && view.verdictOn(row);
    switch (verb) {
      case "reset": case "suggest": case "upload":
        return this.#load(edit);
      case "replace": case "append": case "cancel":
        this.#say("");
        this.part("notes").focus();
        if (verb === "replace") this.#replace();
        else if (verb === "append" && this.loaded.rows.length) this.#add(this.loaded.rows);
        return;
      case "keep":
        draft.base = this.answer.stored;
        this.part("notes").focus();
        return this.#edited();
      case "add":
        return this.#add([{ lots: "", amount: "" }], undefined, ".detail input");
      case "copy": {
        const copy = { lots: row.lots, amount: row.amount, name: row.name && `${row.name} (copy)` };
        return this.#add([copy], number, ".detail input");
      }
      case "clock": {
        const listed = new Set(draft.rows.map((r) => r.lots));
        const rows = view.clock.filter((c) => !listed.has(c.lots)).map(({ lots, amount }) => ({ lots, amount }));
        this.#say(rows.length ? `Added ${count(rows.length, "package")}.` : "The list has all of your clock packages.");
        return rows.length && this.#add(rows);
      }
      case "knockout": {
        const bid = this.#current && this.answer.knockOut;
        const listed = bid && this.#goToPackage(bid);
        return listed && this.#change(listed.number, { amount: bid.amount });
      }
      case "remove":
        view.removed.set(number, { row, at: draft.rows.indexOf(row) });
        draft.remove(number);
        this.#edited();
        return view.item(number).querySelector("button").focus({ preventScroll: true });
      case "restore": {
        const removed = view.removed.get(number);
        view.removed.delete(number);
        draft.insert([removed.row], removed.at);
        this.#edited();
        return this.#goTo(number);
      }
      case "setter":
        if (draft.row(verdict.setter)) return this.#goTo(verdict.setter);
        view.opened = number;
        break;
      case "anchor":
        return this.#goToPackage(view.clockRowOf(verdict.round), number);
      case "least": case "most":
        // A limit that is out of date may be wrong.
        return this.#current && this.#change(number, { amount: verdict[verb] });
      case "undo": case "redo":
        return this.#travel(verb);
      case "fault":
        return this.#nextFault();
      case "open":
        view.opened = view.opened === number ? null : number;
        if (!view.opened) view.detail.remove();
        break;
      case "base":
        view.compareWith(row);
        break;
      case "page":
        view.page += Number(argument);
        // From the foot of a page, the next one is read from its top.
        if (this.part("rows").getBoundingClientRect().top < 0) this.root.querySelector(".pager").scrollIntoView();
    }
    view.draw();
  }

  // Events

  handleEvent(event) {
    const number = Number(event.target.closest("[data-number]")?.dataset.number);
    // forms.js would have the server make the edit.
    if (event.type === "click" && event.target.closest("[data-edit]")) event.stopPropagation();
    if (this.draft.rows) this[event.type](event, number);
  }

  click({ target, detail }, number) {
    const button = target.closest("[data-edit]");
    if (!button || button.ariaDisabled === "true") return;
    // The second click of a double click must neither repeat an edit nor press what the first has put there.
    if (detail > 1 && !/^(page|undo|redo|fault)/.test(button.dataset.edit)) return;
    this.#press(button.dataset.edit, number);
  }

  input({ target }, number) {
    const { view } = this;
    const cell = view.fields.indexOf(target);
    if (target.type === "file") {
      this.#upload(target);
    } else if (cell >= 0) {
      const typed = target.validity.badInput ? "?" : target.value;
      const lots = withQuantity(this.draft.row(number).lots, view.cells[cell], typed);
      this.#change(number, { lots }, `${number} ${cell}`);
    } else if (number) {
      this.at = number;
      this.#change(number, { [target.className]: target.value }, `${number} ${target.className}`);
    } else {
      if (target !== this.part("base")) {
        view.page = 0;
        view.arrange();
      }
      view.draw();
    }
  }

  keydown(event, number) {
    const { key, target } = event;
    const letter = (event.ctrlKey || event.metaKey) && target.type !== "search" && key.toLowerCase();
    const by = target.matches(".list-line input") && { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[key];
    if (letter === "z" || letter === "y") {
      this.#travel(letter === "z" && !event.shiftKey ? "undo" : "redo");
    } else if (by && !event.isComposing) {
      const order = this.view.order.filter((n) => this.draft.row(n));
      const next = order[order.indexOf(number) + by];
      if (next) this.#goTo(next, `.${target.className}`);
    } else if (key === "Enter" && this.view.fields.includes(target)) {
      this.#goTo(number);
    } else if (key === "Escape" && target.closest(".detail")) {
      this.#press("open", number);
      this.#goTo(number, ".lots");
    } else if (!(key === "Enter" && event.repeat && number)) {
      // A key that is held down must not remove a row and put it back in turn.
      return;
    }
    event.preventDefault();
  }

  focusout({ target }) {
    this.draft.endTyping();
    if (target.matches(".amount")) setTimeout(() => this.view.draw());
  }

  // The rows join the form's fields for a review and for a download.
  formdata({ formData }) {
    for (const [name, values] of Object.entries(this.draft.fields(true))) {
      for (const value of values) formData.append(name, value);
    }
  }

  submit() {
    this.reviewed = this.draft.rows;
    if (this.#current) this.draft.sent = this.answer.digest;
    this.draft.save();
  }
}

let editor;
let state;

// follow starts the editor when its form appears, and checks again when what it was told may have changed.
function follow() {
  const form = document.querySelector("form[data-act=list]");
  const now = [form?.dataset.stored, document.body.dataset.connection].join();
  if (form && form !== editor?.form) editor = new Editor(form);
  else if (form && now !== state) editor.recheck();
  state = now;
}

for (const type of ["beforeprint", "afterprint"]) {
  addEventListener(type, () => {
    if (!editor?.form.isConnected || !editor.draft.rows) return;
    editor.view.printing = type === "beforeprint";
    editor.view.draw();
  });
}

const attributeFilter = ["data-stored", "data-connection"];
new MutationObserver(follow).observe(document.body, { subtree: true, childList: true, attributeFilter });
follow();
