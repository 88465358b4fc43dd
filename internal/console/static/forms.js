// Forms: checking as the user types, the confirmation, and sending exactly once.
// The server reads every field and applies every rule. This script knows none.
import { forgetTyping, keepTyping, restoreTyping, saved, setValue } from "./drafts.js";
import { morph } from "./morph.js";
import { forgetKey, sign } from "./keys.js";
import { forgetWatched, showTop, watched } from "./lists.js";
import { barForms, isBarred } from "./status.js";
import { acceptStored, biddingForm, followStored, setEdited, storedBid } from "./storedbid.js";

export { barForms };

const dialog = document.getElementById("dialog");
const token = document.body.dataset.token;
const typingPause = 150;
const answerLimit = 20000;

// ask returns the answer's status and text. The status is 0 if none came. With read set
// to "blob", the text of a good answer is its bytes.
async function ask(path, request, read = "text") {
  try {
    const answer = await fetch(path, { ...request, signal: AbortSignal.timeout(answerLimit) });
    return { status: answer.status, text: await answer[answer.ok ? read : "text"]() };
  } catch {
    return { status: 0, text: "The service cannot be reached. Try again in a moment." };
  }
}

export function post(path, fields, read) {
  const headers = { "Content-Type": "application/json", "Coreclock-Token": token };
  return ask(path, { method: "POST", headers, body: JSON.stringify(fields) }, read);
}

// The server answers with HTML when it has judged a request, and otherwise with plain text.
export const judged = (answer) => answer.status === 200 || answer.status === 422;

function fieldsOf(form, button) {
  const fields = {};
  for (const [name, value] of new FormData(form, button)) {
    if (typeof value === "string") (fields[name] ??= []).push(value);
  }
  return fields;
}

// fileFields returns a file as the server reads it.
export async function fileFields(file) {
  const reader = new FileReader();
  await new Promise((resolve) => {
    reader.onloadend = resolve;
    reader.readAsDataURL(file);
  });
  return { file_name: [file.name], file: [reader.result?.split(",")[1] ?? ""] };
}

async function withFile(fields, form) {
  const input = form.querySelector("input[type=file]");
  if (!input?.files[0]) return fields;
  const file = await fileFields(input.files[0]);
  // A list's file is read once. Choosing the same file again must be a new upload.
  if ("check" in form.dataset) input.value = "";
  return { ...fields, ...file };
}

// Checking

// checks has the state of each form that is checked as the user types.
const checks = new WeakMap();

// startForms checks the forms that are new, and those whose last check failed.
export function startForms() {
  restoreTyping();
  for (const form of document.querySelectorAll("form[data-check]")) {
    if (!checks.has(form)) checks.set(form, { edits: 0, typed: new Set(), due: true, queue: Promise.resolve() });
    if (checks.get(form).due) check(form);
  }
  if (followStored()) takeStored();
  barForms();
  followDialog();
}

// takeStored puts the stored bid into every field of the bidding form.
function takeStored() {
  const form = biddingForm();
  acceptStored(false);
  if ("draft" in form.dataset) return check(form, "reset");
  forgetTyping(form);
  form.reset();
  form.dispatchEvent(new Event("change", { bubbles: true }));
  checks.get(form).edits++;
  check(form);
}

// recheckForms is for a change in the auction, which can change a check's answer and what a dialog says.
export function recheckForms() {
  for (const form of document.querySelectorAll("form[data-check]")) {
    if (checks.has(form)) checks.get(form).due = true;
  }
  changes++;
}

// A form with data-draft is drawn by its check, from the fields that are kept here.
function keepDraft(form) {
  if (form.matches("[data-draft]:has([data-keep] > *)")) saved.set("draft", { id: form.id, fields: fieldsOf(form) });
}

// fieldsToCheck has also the fields of the form that this one follows.
function fieldsToCheck(form, output) {
  // A form's id names its round and its count of roll-backs, so no other round's draft comes back.
  const kept = "draft" in form.dataset && !output.hasChildNodes() && saved.get("draft");
  const leader = document.querySelector(`form[data-act="${form.dataset.follows}"]`);
  return { ...(leader && fieldsOf(leader)), ...(kept?.id === form.id ? kept.fields : fieldsOf(form)), watch: [watched()] };
}

// check has the server fill the form's output. A button's edit, such as removing
// a step, is made by the server too. Checks take turns, so each sees the last one's result.
function check(form, edit) {
  const state = checks.get(form);
  const output = form.querySelector("[data-keep]");
  state.due = false;
  if (edit) output.ariaBusy = true;
  state.queue = state.queue.then(async () => {
    const [edits, stored] = [state.edits, storedBid()];
    state.typed.clear();
    let fields = fieldsToCheck(form, output);
    if (edit) fields = { ...(edit === "upload" ? await withFile(fields, form) : fields), edit: [edit] };
    const answer = await post(`check/${form.dataset.act}`, fields);
    output.toggleAttribute("data-failed", !judged(answer));
    if (!judged(answer)) {
      state.due = true;
      if (edit) showMessage("Nothing has changed", answer.text);
    } else if (form.isConnected && (edit || edits === state.edits)) {
      showCheck(form, output, answer.text, edit);
      // A good verdict says that the fields are the stored bid.
      if (edits === state.edits && stored === storedBid() && output.querySelector("[data-verdict].good")) {
        acceptStored(false);
        forgetTyping(form);
      }
    }
    output.ariaBusy = state.due || edits !== state.edits;
  });
}

function showCheck(form, output, html, edit) {
  const hadFocus = form.contains(document.activeElement);
  const cell = document.activeElement.closest("td");
  // An edit's answer sets every field, but knows nothing of what was typed while it was under way.
  const typed = [...checks.get(form).typed].map((field) => [field, field.value, field.checked, field.selectionStart, field.selectionEnd]);
  morph(output, html, Boolean(edit));
  if (edit) fill(form, output);
  for (const [field, value, checked, start, end] of typed) {
    setValue(field, value);
    field.checked = checked;
    if (Number.isInteger(start)) field.setSelectionRange(start, end);
  }
  keepDraft(form);
  barForms();
  if (edit?.startsWith("page")) showTop(output);
  // If the edit has removed its own button, the focus stays as near to it as it can.
  const near = cell?.isConnected && cell.querySelector("input:not([type=hidden])");
  if (edit && hadFocus && !form.contains(document.activeElement)) (near || output.querySelector("#list-notes"))?.focus();
  if (edit) keepTyping(form);
  for (const follower of document.querySelectorAll(`form[data-follows="${form.dataset.act}"]`)) {
    if (checks.has(follower)) check(follower);
  }
}

// fill gives fields outside the output the values that an edit has chosen for them.
function fill(form, output) {
  const source = output.querySelector("[data-fill]");
  const values = source?.value.split(" ");
  if (values) form.querySelectorAll(`[name=${source.dataset.fill}]`).forEach((input, i) => setValue(input, values[i]));
}

async function download(form, name) {
  const answer = await post(name, fieldsOf(form), "blob");
  if (answer.status !== 200) return showMessage("Nothing was downloaded", answer.text);
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(answer.text) });
  link.click();
  setTimeout(URL.revokeObjectURL, 60000, link.href);
}

document.addEventListener("input", ({ target }) => {
  const state = target.form && checks.get(target.form);
  if (!state) return;
  if (target.matches("input:not([type=search])")) setEdited(target.form, true);
  if (target.type === "file") return check(target.form, "upload");
  state.edits++;
  state.typed.add(target);
  target.form.querySelector("[data-keep]").ariaBusy = true;
  clearTimeout(state.timer);
  state.timer = setTimeout(check, typingPause, target.form);
});

// The last keys may have had no check yet.
const keepDrafts = () => [...document.forms].forEach(keepDraft);
addEventListener("pagehide", keepDrafts);

// Confirming

// changes counts those of the page. following, if set, keeps the open dialog true after each:
// its update asks the server and reports whether that answered, and seen is the count that it last asked at.
let changes = 0;
let following;

async function followDialog() {
  const current = following;
  if (!dialog.open || !current || current.busy || current.seen === changes) return;
  const seen = changes;
  current.busy = true;
  const answered = await current.update(() => following === current && dialog.open);
  current.busy = false;
  if (!answered) return;
  current.seen = seen;
  followDialog();
}

const parse = (html) => Object.assign(document.createElement("template"), { innerHTML: html }).content;

// effectsOf returns what a confirmation says would happen: the rules' digest if it has one, or else its words.
function effectsOf(html) {
  const confirmation = parse(html);
  return confirmation.querySelector("[name=effects]")?.value || confirmation.textContent;
}

// followConfirmation withdraws a confirmation once the same fields would not get it again.
function followConfirmation(form, button, fields, html, seen) {
  async function update(isOpen) {
    // What an uploaded file says does not depend on the auction, and it may be large.
    if (fields.file && form.isConnected) return true;
    const answer = form.isConnected ? await post(`review/${form.dataset.act}`, fields) : { status: 422 };
    if (isOpen() && !sending && judged(answer) && (answer.status !== 200 || effectsOf(answer.text) !== effectsOf(html))) {
      showMessage("The auction moved on", "Nothing was sent, because what you were asked to confirm no longer holds.");
      if (answer.status === 200) offer("Review again", () => review(form, button?.form ? button : null));
    }
    return judged(answer);
  }
  following = { seen, update };
  followDialog();
}

function offer(label, act) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "primary", textContent: label });
  // The dialog's own listener cancels the second click of a double click, but only after this one.
  button.onclick = (event) => event.detail <= 1 && act();
  dialog.querySelector(".buttons").prepend(button);
}

const askReceipt = (hash) => ask(`list/receipt?hash=${hash}`);

// followReceipt keeps a receipt saying whether its bid stands, and in which round.
function followReceipt(seen) {
  const hash = dialog.querySelector("#receipt")?.dataset.hash;
  async function update(isOpen) {
    const answer = await askReceipt(hash);
    if (answer.status === 200 && isOpen()) morph(dialog, answer.text);
    return answer.status === 200;
  }
  if (hash) following = { seen, update };
  followDialog();
}

async function openReceipt(hash) {
  const seen = changes;
  const answer = await askReceipt(hash);
  if (dialog.open) return;
  if (answer.status !== 200) return showMessage("The receipt cannot be shown", "The service does not answer. Try again in a moment.");
  showDialog(answer.text);
  followReceipt(seen);
}

function showDialog(html) {
  following = undefined;
  dialog.innerHTML = html;
  if (!dialog.open) dialog.showModal();
  // A confirmation starts with the focus on its heading, so that a key that is held down confirms nothing.
  (dialog.querySelector("[autofocus]") ?? dialog.querySelector("h2")).focus();
}

let toastTimer;

// showAnswer shows the auctioneer's receipts in passing, and all else in the dialog.
function showAnswer(html) {
  const brief = parse(html).querySelector("[data-toast]");
  if (!brief) {
    showDialog(html);
    // The page may have changed while the answer was under way.
    return followReceipt(-1);
  }
  dialog.close();
  if (reviewed) {
    reviewed.reset();
    reviewed.closest("details")?.removeAttribute("open");
  }
  const toast = document.getElementById("toast");
  toast.replaceChildren(...brief.childNodes);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => toast.replaceChildren(), 5000);
}

export function showMessage(title, text) {
  showDialog(document.getElementById("message").innerHTML);
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector("p").textContent = text;
}

let reviewing = false;
// reviewed is the form that the latest confirmation came from.
let reviewed;

async function review(form, button) {
  if (reviewing || sending || isBarred(form)) return;
  reviewing = true;
  reviewed = form;
  // The server refuses the form if the auction was rolled back since the page was as the user sees it now.
  const reruns = [document.querySelector("[data-reruns]").dataset.reruns];
  const seen = changes;
  await checks.get(form)?.queue;
  const fields = { ...(await withFile(fieldsOf(form, button), form)), reruns };
  const answer = await post(`review/${form.dataset.act}`, fields);
  reviewing = false;
  if (!judged(answer)) return showMessage("Nothing was sent", answer.text);
  showDialog(answer.text);
  const confirmation = dialog.querySelector("form");
  if (confirmation?.matches("[data-at-once]")) confirmation.requestSubmit();
  else if (confirmation) followConfirmation(form, button, fields, answer.text, seen);
}

// Sending

// sending is set from the confirmation until the command has an answer.
let sending = false;

async function confirm(form) {
  if (sending) return;
  sending = true;
  const fields = fieldsOf(form);
  try {
    if (form.dataset.sign) fields.signature = [await sign(form.dataset.sign)];
  } catch (error) {
    sending = false;
    return showMessage("Nothing was sent", error.message);
  }
  const command = { path: `send/${form.dataset.send}`, fields };
  saved.set("sending", command);
  await send(command);
}

// send repeats one command, with one id, until the service accepts or refuses it.
// No other command can be made meanwhile, as the two could be stored in either order.
async function send(command) {
  sending = true;
  showDialog(document.getElementById("sending").innerHTML);
  let answer = await post(command.path, command.fields);
  while (answer.status === 0 || answer.status === 429 || answer.status >= 500) {
    dialog.querySelector("[role=status]").textContent =
      "There is no answer yet, so it may or may not be stored. This page keeps sending it, and it can count only once.";
    await new Promise((resolve) => setTimeout(resolve, 1000));
    answer = await post(command.path, command.fields);
  }
  saved.remove("sending");
  sending = false;
  if (answer.status === 200 && reviewed) {
    forgetTyping(reviewed);
    setEdited(reviewed, false);
    if (followStored()) takeStored();
  }
  if (judged(answer)) showAnswer(answer.text);
  else showMessage("There is no receipt", answer.text);
}

// resumeSending goes on with a command that had no answer when the page was reloaded.
export function resumeSending() {
  const command = saved.get("sending");
  if (command) send(command);
}

// leave removes what this session kept in the browser, and shows that it has ended.
export async function leave() {
  removeEventListener("pagehide", keepDrafts);
  sessionStorage.clear();
  forgetWatched();
  await forgetKey();
  location.reload();
}

dialog.addEventListener("close", () => {
  if (sending) dialog.showModal();
});

// The second click of a double click must not press what has appeared under the pointer.
dialog.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
  else if (event.target.closest("[data-close]")) dialog.close();
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if (form.dataset.send) confirm(form);
  else if (form.dataset.act && !form.dataset.follows) review(form, event.submitter);
});

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.edit && checks.has(button.form)) {
    if (!button.dataset.edit.startsWith("page")) setEdited(button.form, true);
    if (button.dataset.edit === "reset") takeStored();
    else check(button.form, button.dataset.edit);
  } else if (button?.closest("#bid-conflict")) {
    if (button.value === "take") takeStored();
    else acceptStored(true);
    biddingForm().querySelector("button.primary").focus({ preventScroll: true });
  } else if (button?.dataset.download) {
    download(button.form, button.dataset.download);
  } else if (button?.dataset.receipt) {
    openReceipt(button.dataset.receipt);
  } else if (button?.dataset.step) {
    const input = button.parentElement.querySelector("input");
    input.stepUp(Number(button.dataset.step));
    input.dispatchEvent(new Event("input", { bubbles: true }));
  } else if (button?.id === "signout") {
    const answer = await post("signout", {});
    if (answer.status !== 204 && answer.status !== 401) return showMessage("You are still signed in", answer.text);
    await leave();
  }
});

// A search needs no Enter, which must not send the form around it.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.type === "search") event.preventDefault();
});
