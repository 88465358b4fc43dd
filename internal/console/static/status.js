// The status on a page that is scrolled, and the bar on bidding while no bid would be taken.

// serverTime is the latest that the page has been given.
let serverTime = 0;

// whyBarred adds to the server's reason what only the browser can know in time.
function whyBarred(bidding) {
  if (!bidding) return "";
  if (document.body.dataset.connection === "lost") return "The page is not live, so nothing can be sent.";
  if (bidding.dataset.barred) return bidding.dataset.barred;
  return serverTime >= bidding.dataset.deadline ? "Your deadline has passed, so nothing can be sent." : "";
}

// isBarred reports whether a form's command would not be taken now.
export const isBarred = (form) => Boolean(whyBarred(form.closest("#bidding")));

// barForms marks the buttons that send a bid, and says why beside them. The fields stay as they are.
export function barForms(now = serverTime) {
  serverTime = now;
  const bidding = document.getElementById("bidding");
  const reason = whyBarred(bidding);
  if (!reason && !document.body.hasAttribute("data-barred")) return;
  document.body.toggleAttribute("data-barred", Boolean(reason));
  const buttons = bidding?.querySelectorAll("form button:not([type=button])") ?? [];
  // A button that was really disabled would lose the focus whenever the line drops for a moment.
  for (const button of buttons) button.ariaDisabled = reason ? "true" : null;
  let note = document.getElementById("barred");
  if (!reason) return note?.remove();
  note ??= buttons[0]?.parentElement.appendChild(Object.assign(document.createElement("p"), { id: "barred", className: "notice caution" }));
  if (note && note.textContent !== reason) note.textContent = reason;
}

// pin shows the bar with the countdown once the headline's own starts to leave the window.
function pin() {
  const top = document.getElementById("headline")?.getBoundingClientRect().top;
  document.documentElement.toggleAttribute("data-pinned", top < -16);
}

addEventListener("scroll", pin, { passive: true });
addEventListener("pageshow", pin);
