// How the bidding form stands to the stored bid, which a colleague or a bidding system can replace at any time.
// A form with no edits follows the stored bid. One with edits keeps all of its fields, and the bidder chooses.
import { saved } from "./drafts.js";

// known is about the latest bidding form: its id and round, the digest of the stored bid that the bidder
// knows of, and whether it has edits that are not sent. lost is an earlier round that ended with such edits.
let known = saved.get("bidding") ?? {};

function know(news) {
  if (Object.entries(news).every(([name, value]) => known[name] === value)) return;
  known = { ...known, ...news };
  saved.set("bidding", known);
}

export const biddingForm = () => document.querySelector("#bidding form:not(#extension)");
export const storedBid = () => document.getElementById("bidding")?.dataset.stored;

// The browser moves a field with its value attribute until a value has been set, even the same one.
function holdFields(form) {
  if (form.matches("[data-draft], [data-own-draft]")) return;
  for (const field of form.querySelectorAll("input:not([type=hidden])")) {
    if (field.value === field.defaultValue && !field.validity.badInput) field.value = field.defaultValue;
  }
}

// setEdited says whether a form has edits that are not sent.
export function setEdited(form, edited) {
  if (form?.id !== known.id) return;
  know(edited ? { edited, lost: "" } : { edited });
  if (edited) holdFields(form);
  draw();
}

// acceptStored is for a bidder that has seen the stored bid, and taken it or kept its draft.
export function acceptStored(edited) {
  know({ stored: storedBid(), edited });
  draw();
}

// followStored is called after each change of the page. It reports whether the form must take the stored bid.
export function followStored() {
  const form = biddingForm();
  if (form && form.id !== known.id) {
    const { round } = form.parentElement.dataset;
    know({ id: form.id, round, stored: storedBid(), edited: false, lost: known.edited ? known.round : "" });
  }
  if (form && known.edited) holdFields(form);
  draw();
  return isBehind() && !known.edited;
}

// The list editor compares its rows with the stored list itself.
const isBehind = () => Boolean(biddingForm()?.matches("[data-check]")) && known.stored !== storedBid();

function draw() {
  const [conflict, unsent] = ["bid-conflict", "unsent"].map((id) => document.getElementById(id));
  if (conflict) conflict.hidden = !(isBehind() && known.edited);
  const round = known.edited && !biddingForm() ? known.round : known.lost;
  const text = round ? `Your last edits in ${round} were not sent.` : "";
  if (unsent && unsent.textContent !== text) Object.assign(unsent, { textContent: text, hidden: !text });
}
