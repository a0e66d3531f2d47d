// Queues scans, and sends them one at a time until each is answered. The server applies each key once.
// The queue lives in sessionStorage, so it outlasts a reload or a click on a link.
const form = document.getElementById("scanner");
const field = document.getElementById("scan");
const list = document.getElementById("results");
const line = document.getElementById("line");
const isDesk = Boolean(document.getElementById("who"));
const store = `scans ${location.pathname}`;
const PATIENCE_MS = 8000;
const MOST_SERVER_ERRORS = 3;
const SCANNER_GAP_MS = 40; // No hand types several keys in a row this fast.
const SHORTEST_SCAN = 3;
const SIGNED_OUT = "You are signed out.";

// `address` says who is at the desk. While scans wait, it is the one that their last answer gave.
const state = JSON.parse(sessionStorage.getItem(store)) ?? { queue: [] };
const save = () => sessionStorage.setItem(store, JSON.stringify(state));
const rows = new Map();
let isSending = false;
let isSigningIn = false;
let audio;

function sound(tone) {
  const [pitch, seconds, type] = { good: [1200, 0.06, "sine"], warn: [700, 0.25, "triangle"], bad: [180, 0.6, "square"] }[tone];
  audio ??= new AudioContext();
  const voice = new OscillatorNode(audio, { frequency: pitch, type });
  voice.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  voice.start();
  voice.stop(audio.currentTime + seconds);
}

function showWaiting(scan) {
  const row = Object.assign(document.createElement("li"), { className: "notice waiting" });
  row.textContent = `${scan.fields.scan || "Clearing the desk"} …`;
  rows.set(scan, row);
  list.prepend(row);
}

function forgetPatron() {
  for (const input of form.querySelectorAll("[data-for-one-patron]")) {
    input.value = "";
    for (const scan of state.queue) delete scan.fields[input.name];
  }
}

function moveTo(address) {
  const patronAt = (url) => new URL(url, location.href).searchParams.get("patron");
  if (patronAt(state.address) && patronAt(address) !== patronAt(state.address)) forgetPatron();
  state.address = address;
  history.replaceState(null, "", address);
}

function showAnswer(scan, answer) {
  document.getElementById(`result-${answer.key}`)?.remove(); // A reload may have listed it already.
  rows.get(scan).outerHTML = answer.row;
  for (const [id, html] of Object.entries(answer.parts)) document.getElementById(id).innerHTML = html;
  moveTo(answer.address);
  sound(answer.tone);
}

function hidePatron() {
  for (const part of document.querySelectorAll("#who, #account")) part.replaceChildren();
}

function giveUp(scan) {
  const row = rows.get(scan);
  row.className = "notice bad";
  row.textContent = `The server could not take ${scan.fields.scan}. Scan it again, after the card if there is one.`;
  hidePatron();
  moveTo(location.pathname);
  sound("bad");
}

// Gives why the scan must be sent again, or nothing if it is dealt with.
async function send(scan) {
  const body = new URLSearchParams({ ...scan.fields, csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
  const options = { method: "POST", body, headers: { Accept: "application/json" }, redirect: "manual" };
  try {
    const response = await fetch(state.address, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.ok) return showAnswer(scan, await response.json());
    if (response.type === "opaqueredirect" || response.status === 403) {
      hidePatron();
      return SIGNED_OUT;
    }
    if (response.status <= 500 && response.status !== 429) {
      scan.errors = (scan.errors ?? 0) + 1;
      if (scan.errors >= MOST_SERVER_ERRORS) return giveUp(scan);
    }
    return "The server is not answering.";
  } catch {
    return "The line is down.";
  }
}

// The sign-in page leads back here, where the queue is sent.
const waitingNote = document.createTextNode("");
const signIn = Object.assign(document.createElement("a"), { textContent: "Sign in again", className: "button" });
signIn.addEventListener("click", () => (isSigningIn = true));
line.replaceChildren(waitingNote, signIn);

async function sendAll() {
  if (isSending) return;
  isSending = true;
  for (let tries = 0; state.queue.length; save()) {
    const trouble = await send(state.queue[0]);
    if (trouble && tries === 1) sound("bad");
    line.hidden = !trouble;
    if (trouble) {
      waitingNote.data = `${trouble} Scans are kept, and will be sent in order: ${state.queue.length} waiting. `;
      signIn.hidden = trouble !== SIGNED_OUT;
      signIn.href = state.address;
      await new Promise((done) => setTimeout(done, Math.min(300 * 2 ** tries++, 3000)));
    } else {
      rows.delete(state.queue.shift());
      tries = 0;
    }
  }
  isSending = false;
}

function enqueue(fields) {
  const scan = { fields: { ...fields, key: crypto.getRandomValues(new Uint32Array(4)).join("-") } };
  state.queue.push(scan);
  save();
  showWaiting(scan);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { csrfmiddlewaretoken, ...fields } = Object.fromEntries(new FormData(form));
  field.value = "";
  field.focus();
  if (!fields.scan.trim() && !isDesk) return;
  enqueue(fields);
  sendAll();
});

// A scanner types into whichever field was used last. Its speed gives it away, and the field is put back.
let burst = {};
function rescueScan(event) {
  const { target, key, timeStamp } = event;
  if (target === field || !target.matches("input:not([type=password]), select")) return;
  if (event.repeat || target !== burst.target || timeStamp - burst.at > SCANNER_GAP_MS) {
    burst = { target, before: target.value, text: "" };
  }
  burst.at = timeStamp;
  if (key?.length === 1) burst.text += key;
  if (key !== "Enter") return;
  if (burst.text.length >= SHORTEST_SCAN) {
    event.preventDefault();
    target.value = burst.before;
    field.value = burst.text;
    form.requestSubmit();
  } else if (target.form === form) {
    event.preventDefault(); // Enter after a date would otherwise clear the desk.
    field.focus();
  }
  burst = {};
}

// A scan begins wherever the focus happens to be, so it is brought home unless someone is filling in a field.
document.addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input:not([type=checkbox]), select, textarea");
  const isCharacter = event.key?.length === 1 && event.key !== " " && !(event.ctrlKey || event.metaKey || event.altKey);
  if (isCharacter && !isTyping) field.focus();
  else rescueScan(event);
});

// No other page sends the queue, and it goes with its tab.
addEventListener("beforeunload", (event) => state.queue.length && !isSigningIn && event.preventDefault());

function start() {
  const here = location.pathname + location.search;
  const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
  const hasMoved = isDesk && state.address && state.address !== here;
  if (hasMoved && isReload) return location.replace(state.address); // An answer overtook the reload.
  state.queue.forEach(showWaiting);
  if (!state.queue.length) {
    state.address = here;
    save();
  } else if (hasMoved) {
    // The page shows one patron and the waiting scans are another's, so what follows needs a card.
    hidePatron();
    enqueue({ scan: "" });
  }
  sendAll();
}

start();
