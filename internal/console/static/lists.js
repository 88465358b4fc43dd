// Long lists: searching, filtering and paging, and the products that the user watches.
// The server makes every page of a list from the list's own fields.
import "./grid.js";
import { morph } from "./morph.js";

const typingPause = 150;
const answerLimit = 20000;
// A burst of bids must not use up the requests that the auctioneer's commands need.
const updatePause = 1000;

// All pages of one sign-in share a list of watched products, which outlasts the tab.
const watchKey = location.pathname.replace(/[^/]*$/, "watched");

// watched returns the products' indexes, with spaces between them.
export const watched = () => localStorage.getItem(watchKey) ?? "";
export const forgetWatched = () => localStorage.removeItem(watchKey);

// states has the state of each list that the user has touched.
const states = new WeakMap();

function stateOf(list) {
  if (!list.hasAttribute("data-browsed")) states.set(list, { edits: 0, queue: Promise.resolve() });
  list.toggleAttribute("data-browsed", true);
  return states.get(list);
}

// load has the server fill a list. Requests take turns, so each sees the last one's result.
function load(list, edit) {
  const state = stateOf(list);
  state.due = false;
  state.loaded = Date.now();
  list.setAttribute("aria-busy", true);
  state.queue = state.queue.then(async () => {
    const edits = state.edits;
    const fields = new URLSearchParams({ watch: watched(), edit: edit ?? "", number: list.dataset.number ?? "" });
    for (const { name, value } of list.querySelectorAll("[name]")) if (value) fields.append(name, value);
    const html = await fetch(`list/${list.dataset.list}?${fields}`, { signal: AbortSignal.timeout(answerLimit) })
      .then((answer) => (answer.ok ? answer.text() : null))
      .catch(() => null);
    state.due = html === null;
    if (html !== null && edits === state.edits) morph(list, html);
    if (edit) showTop(list);
    list.toggleAttribute("data-failed", html === null);
    list.setAttribute("aria-busy", edits !== state.edits);
  });
}

// showTop brings the start of a list's new page into view.
export function showTop(list) {
  list.querySelector(".finder")?.scrollIntoView({ block: "nearest" });
}

// relist is for a change in the auction, which can change any page of a list.
export function relist() {
  for (const list of document.querySelectorAll("[data-browsed]")) states.get(list).due = true;
}

// startLists loads the lists that are out of date, and new ones that the watched products belong in.
export function startLists() {
  for (const list of document.querySelectorAll("[data-list]")) {
    const state = list.hasAttribute("data-browsed") && states.get(list);
    if (state ? state.due && !(Date.now() < state.loaded + updatePause) : watched() && list.querySelector("option[value=own]")) load(list);
  }
}

document.addEventListener("input", ({ target }) => {
  const list = target.closest("[data-list]");
  if (!list) return;
  const state = stateOf(list);
  state.edits++;
  list.setAttribute("aria-busy", true);
  clearTimeout(state.timer);
  state.timer = setTimeout(load, typingPause, list);
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  const list = button?.closest("[data-list]");
  if (button?.dataset.watch) {
    const all = new Set(watched().split(" ").filter(Boolean));
    if (!all.delete(button.dataset.watch)) all.add(button.dataset.watch);
    localStorage.setItem(watchKey, [...all].join(" "));
    // The list or the form around the button asks for its page again.
    button.dispatchEvent(new Event("input", { bubbles: true }));
  } else if (list && button.dataset.edit) {
    load(list, button.dataset.edit);
  }
});

startLists();
