// The worker that holds a browser's one stream of events, and hands each event to the tabs of its room.
// It belongs to no tab, so it goes on when any of them closes.

const retryPause = 1000;
// Tabs that ask together, as after a silence, share one new stream.
const gatherPause = 20;

// rooms has the path of each tab's room, by the tab's port.
const rooms = new Map();
let source;
let timer;

function reopen(pause) {
  source?.close();
  clearTimeout(timer);
  if (rooms.size) timer = setTimeout(open, pause);
}

function open() {
  source = new EventSource(`/events?${new URLSearchParams([...new Set(rooms.values())].map((room) => ["room", room]))}`);
  source.onmessage = ({ data }) => {
    const update = JSON.parse(data);
    // This is worked out here, since a tab in the background may get the event much later.
    update.clockOffset = update.now - Date.now();
    for (const [port, room] of rooms) if (room === update.room) port.postMessage(update);
  };
  source.onerror = () => {
    for (const port of rooms.keys()) port.postMessage({ lost: true });
    reopen(retryPause * (0.5 + Math.random()));
  };
}

// A tab sends its room's path to join, and null to leave. A new stream starts with all that a new tab needs.
function serve(port) {
  port.onmessage = ({ data: room }) => {
    const left = rooms.get(port);
    if (room) rooms.set(port, room);
    else rooms.delete(port);
    if (room || (left && ![...rooms.values()].includes(left))) reopen(gatherPause);
  };
}

if ("onconnect" in self) self.onconnect = ({ ports }) => serve(ports[0]);
else serve(self);
