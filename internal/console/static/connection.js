// The page's connection. It is live only while events arrive and requests get through, since either can fail alone.

// The server sends an event at least every two seconds.
const silenceLimit = 7000;
const probePause = 4000;
const retryPause = 1000;

const token = document.body.dataset.token;
const outOfDate = "What you see may be out of date.";

// page has the functions that connect was given.
let page;
// Each of these says what is wrong, is empty while all is well, and is undefined until that is known.
let receiving;
let sending = token ? undefined : "";

function report() {
  const trouble = receiving || sending;
  if (trouble || (receiving === "" && sending === "")) page.showTrouble(trouble);
}

// Receiving

let port;
let shared = true;
let watchdog;

function startWorker() {
  try {
    // A worker can outlast an upgrade, so its name must change whenever its messages do.
    return new SharedWorker("/static/stream.js", { name: "stream 1" }).port;
  } catch {
    shared = false;
    return new Worker("/static/stream.js");
  }
}

// join asks for a new stream. It looks the worker up again, in case the browser has ended it.
function join() {
  part();
  // A tab with a worker of its own does without a stream while nobody looks at it.
  if (!shared && document.hidden) return receive({ data: { lost: true } });
  port = startWorker();
  port.onmessage = receive;
  port.postMessage(location.pathname);
  expectEvent();
}

function part() {
  clearTimeout(watchdog);
  port?.postMessage(null);
  port?.terminate?.();
  port = undefined;
}

function expectEvent() {
  clearTimeout(watchdog);
  if (!port) return;
  watchdog = setTimeout(() => {
    receive({ data: { lost: true } });
    join();
  }, silenceLimit);
}

function receive({ data: update }) {
  expectEvent();
  const trouble = update.lost ? "This page has lost the service." : update.trouble;
  receiving = trouble ? `${trouble} ${outOfDate}` : "";
  report();
  // The stream does not say why it has lost a room. The reason may be a sign-out.
  if (update.lost) probe();
  else page.apply(update);
}

// Sending

let probeTimer;
let probing = false;

// probe takes the way of a command, through the browser's connections, any proxy and the server's guards.
async function probe() {
  if (!token || probing) return;
  probing = true;
  clearTimeout(probeTimer);
  const request = { method: "POST", headers: { "Coreclock-Token": token }, signal: AbortSignal.timeout(silenceLimit) };
  const status = await fetch("ping", request).then((answer) => answer.status, () => 0);
  if (status === 401) return page.leave();
  probing = false;
  // A command that comes too soon after others is sent again a second later, so 429 is no obstacle.
  sending = status === 204 || status === 429 ? "" : "This page cannot send anything to the service.";
  report();
  probeTimer = setTimeout(probe, sending ? retryPause : probePause);
}

// connect takes apply, which is given each update, showTrouble, and leave, for the end of the session.
export function connect(functions) {
  page = functions;
  join();
  probe();
  addEventListener("pagehide", part);
  addEventListener("pageshow", ({ persisted }) => persisted && join());
  document.addEventListener("visibilitychange", () => {
    if (!shared) join();
    // The timers of a tab in the background may run only once a minute.
    if (!document.hidden) probe();
  });
}
