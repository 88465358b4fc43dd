// Forms: checking as the user types, the confirmation, and sending exactly once.
// The server reads every field and applies every rule. This script knows none.
import { morph } from "./morph.js";
import { forgetKey, sign } from "./keys.js";
import { forgetWatched, showTop, watched } from "./lists.js";

const dialog = document.getElementById("dialog");
const token = document.body.dataset.token;
const typingPause = 150;
const answerLimit = 20000;

// What is kept here outlasts a reload of this tab, and nothing else.
export const saved = {
  get: (name) => JSON.parse(sessionStorage.getItem(location.pathname + name)),
  remove: (name) => sessionStorage.removeItem(location.pathname + name),
  set(name, value) {
    try {
      sessionStorage.setItem(location.pathname + name, JSON.stringify(value));
    } catch {
      // The value is too large to keep, and an older one must not come back in its place.
      this.remove(name);
    }
  },
};

// post returns the answer's status and text. The status is 0 if none came.
export async function post(path, fields) {
  try {
    const answer = await fetch(path, {
      method: "POST",
      headers: { "Content-Type": "application/json", "Coreclock-Token": token },
      body: JSON.stringify(fields),
      signal: AbortSignal.timeout(answerLimit),
    });
    return { status: answer.status, text: await answer.text() };
  } catch {
    return { status: 0, text: "The service cannot be reached. Try again in a moment." };
  }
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

async function withFile(fields, form) {
  const file = form.querySelector("input[type=file]")?.files[0];
  if (!file) return fields;
  const reader = new FileReader();
  await new Promise((resolve) => {
    reader.onloadend = resolve;
    reader.readAsDataURL(file);
  });
  // A list's file is read once. Choosing the same file again must be a new upload.
  if ("check" in form.dataset) form.querySelector("input[type=file]").value = "";
  return { ...fields, file_name: [file.name], file: [reader.result?.split(",")[1] ?? ""] };
}

// Checking

// checks has the state of each form that is checked as the user types.
const checks = new WeakMap();

// startForms checks the forms that are new, and those whose last check failed.
export function startForms() {
  for (const form of document.querySelectorAll("form[data-check]")) {
    if (!checks.has(form)) checks.set(form, { edits: 0, due: true, queue: Promise.resolve() });
    if (checks.get(form).due) check(form);
  }
  // A confirmation must not outlast the round that it was made for.
  if (reviewed?.isConnected === false && dialog.open && !sending && dialog.querySelector("form")) {
    showMessage("Nothing was sent", "The auction moved on before you confirmed.");
  }
}

// recheckForms is for a change in the auction, which can change a check's answer.
export function recheckForms() {
  for (const form of document.querySelectorAll("form[data-check]")) {
    if (checks.has(form)) checks.get(form).due = true;
  }
}

// check has the server fill the form's output. A button's edit, such as removing
// a row, is made by the server too. Checks take turns, so each sees the last one's result.
function check(form, edit) {
  const state = checks.get(form);
  state.due = false;
  state.queue = state.queue.then(async () => {
    const output = form.querySelector("[data-keep]");
    const draft = "draft" in form.dataset;
    const edits = state.edits;
    // A form's id names its round and its count of roll-backs, so no other round's draft comes back.
    const kept = draft && !output.hasChildNodes() && saved.get("draft");
    let fields = { ...(kept?.id === form.id ? kept.fields : fieldsOf(form)), watch: [watched()] };
    if (edit) fields = { ...(edit === "upload" ? await withFile(fields, form) : fields), edit: [edit] };
    const answer = await post(`check/${form.dataset.act}`, fields);
    if (!judged(answer)) {
      state.due = true;
      if (edit) showMessage("Nothing has changed", answer.text);
    } else if (edit || edits === state.edits) {
      const cell = document.activeElement.closest("td");
      morph(output, answer.text, Boolean(edit));
      if (edit) fill(form, output);
      if (draft) saved.set("draft", { id: form.id, fields: fieldsOf(form) });
      if (edit?.startsWith("page")) showTop(output);
      // If the edit has removed its own button, the focus stays as near to it as it can.
      const near = cell?.isConnected && cell.querySelector("input:not([type=hidden])");
      if (edit && !form.contains(document.activeElement)) (near || output.querySelector("#list-notes"))?.focus();
    }
    output.setAttribute("aria-busy", state.due || edits !== state.edits);
  });
}

// fill gives fields outside the output the values that an edit has chosen for them.
function fill(form, output) {
  const source = output.querySelector("[data-fill]");
  const values = source?.value.split(" ");
  if (values) form.querySelectorAll(`[name=${source.dataset.fill}]`).forEach((input, i) => (input.value = values[i]));
}

async function download(form, name) {
  const answer = await post(name, fieldsOf(form));
  if (answer.status !== 200) return showMessage("Nothing was downloaded", answer.text);
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([answer.text], { type: "text/csv" })) });
  link.click();
  setTimeout(URL.revokeObjectURL, 60000, link.href);
}

document.addEventListener("input", ({ target }) => {
  const state = target.form && checks.get(target.form);
  if (!state) return;
  if (target.type === "file") return check(target.form, "upload");
  state.edits++;
  target.form.querySelector("[data-keep]").setAttribute("aria-busy", true);
  clearTimeout(state.timer);
  state.timer = setTimeout(check, typingPause, target.form);
});

// Confirming

function showDialog(html) {
  dialog.innerHTML = html;
  if (!dialog.open) dialog.showModal();
  // A confirmation starts with the focus on its heading, so that a key that is held down confirms nothing.
  (dialog.querySelector("[autofocus]") ?? dialog.querySelector("h2")).focus();
}

let toastTimer;

// showAnswer shows the auctioneer's receipts in passing, and all else in the dialog.
function showAnswer(html) {
  const answer = Object.assign(document.createElement("template"), { innerHTML: html });
  const brief = answer.content.querySelector("[data-toast]");
  if (!brief) return showDialog(html);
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
  if (reviewing || sending) return;
  reviewing = true;
  reviewed = form;
  // The server refuses the form if the auction was rolled back since the page was as the user sees it now.
  const reruns = [document.querySelector("[data-reruns]").dataset.reruns];
  await checks.get(form)?.queue;
  const answer = await post(`review/${form.dataset.act}`, { ...(await withFile(fieldsOf(form, button), form)), reruns });
  reviewing = false;
  if (!judged(answer)) return showMessage("Nothing was sent", answer.text);
  showDialog(answer.text);
  dialog.querySelector("form[data-at-once]")?.requestSubmit();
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
  else if (form.dataset.act) review(form, event.submitter);
});

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.edit && button.form) {
    check(button.form, button.dataset.edit);
  } else if (button?.dataset.download) {
    download(button.form, button.dataset.download);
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

// Enter in the fields of a new row adds the row, where it would otherwise send the list without it.
document.addEventListener("keydown", (event) => {
  // A search needs no Enter, which must not send the form around it.
  if (event.key === "Enter" && event.target.type === "search") return event.preventDefault();
  const button = event.key === "Enter" && event.target.matches("input") && event.target.closest("[data-enter]")?.querySelector("[data-edit]");
  if (!button) return;
  event.preventDefault();
  button.click();
});
