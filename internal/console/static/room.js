// The live page: it follows the server's events, and keeps the countdowns.
import { morph } from "./morph.js";
import { leave, recheckForms, resumeSending, startForms } from "./forms.js";
import { showKey } from "./keys.js";
import { relist, startLists } from "./lists.js";

// The server sends an event at least every two seconds.
const silenceLimit = 7000;
const retryPause = 1000;

let source;
let watchdog;
// clockOffset is how far the server's clock is ahead of this computer's.
let clockOffset = 0;

function connect() {
  source = new EventSource("events");
  source.onmessage = (event) => apply(JSON.parse(event.data));
  source.onerror = reconnect;
  expectEvent();
}

function expectEvent() {
  clearTimeout(watchdog);
  watchdog = setTimeout(reconnect, silenceLimit);
}

async function reconnect() {
  source.close();
  clearTimeout(watchdog);
  showTrouble("This page has lost the service.");
  const answer = await fetch("ping", { signal: AbortSignal.timeout(silenceLimit) }).catch(() => null);
  if (answer?.status === 401) return leave();
  setTimeout(connect, retryPause * (0.5 + Math.random()));
}

function apply(update) {
  expectEvent();
  clockOffset = update.now - Date.now();
  for (const { name, html } of update.regions ?? []) morph(document.getElementById(name), html);
  if (update.regions) {
    recheckForms();
    relist();
    document.title = [document.querySelector("h1")?.textContent, document.body.dataset.auction].filter(Boolean).join(" · ");
  }
  showTrouble(update.trouble);
  startForms();
  startLists();
  showKey();
  tick();
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function showTrouble(trouble) {
  document.body.dataset.connection = trouble ? "lost" : "live";
  setText(document.getElementById("connection"), trouble ? "Not live" : "Live");
  setText(document.getElementById("trouble"), trouble ? `${trouble} What you see may be out of date. The page keeps trying, and will catch up by itself.` : "");
}

function duration(seconds) {
  const pad = (n) => String(n).padStart(2, "0");
  const minutes = Math.floor(seconds / 60);
  const start = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${pad(minutes % 60)}`;
  return `${start}:${pad(seconds % 60)}`;
}

function tick() {
  const now = Date.now() + clockOffset;
  for (const element of document.querySelectorAll("[data-until]")) {
    const left = Math.max(0, Math.floor((element.dataset.until - now) / 1000));
    setText(element, duration(left));
    element.classList.toggle("soon", left < 10);
  }
  for (const element of document.querySelectorAll("[data-since]")) {
    setText(element, duration(Math.max(0, Math.floor((now - element.dataset.since) / 1000))));
  }
}

connect();
resumeSending();
setInterval(tick, 250);
