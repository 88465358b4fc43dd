// The live page: it follows the server's events, and keeps the countdowns.
import { connect } from "./connection.js";
import "./editor.js";
import { morph } from "./morph.js";
import { barForms, leave, recheckForms, resumeSending, startForms } from "./forms.js";
import { showKey } from "./keys.js";
import { relist, startLists } from "./lists.js";

// clockOffset is how far the server's clock is ahead of this computer's.
let clockOffset = 0;
// shown has the HTML that each region was last given. A new stream sends every region again.
const shown = new Map();

function apply(update) {
  clockOffset = update.clockOffset;
  const changed = (update.regions ?? []).filter(({ name, html }) => shown.get(name) !== html);
  for (const { name, html } of changed) {
    morph(document.getElementById(name), html);
    shown.set(name, html);
  }
  if (changed.length) {
    recheckForms();
    relist();
  }
  if (update.auction) {
    setText(document.getElementById("auction-title"), update.auction);
    const parts = [document.querySelector(".top .who").textContent, document.querySelector("h1")?.textContent, update.auction];
    document.title = parts.filter(Boolean).join(" · ");
  }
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
  setText(document.getElementById("trouble"), trouble ? `${trouble} The page keeps trying, and will catch up by itself.` : "");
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
  barForms(now);
}

connect({ apply, showTrouble, leave });
resumeSending();
setInterval(tick, 250);
