// The dashboard's line to the server. It polls, and asks again only once it has drawn the last answer. So no speed
// can flood it, and there is nothing to catch up on after a late join or a lost connection.
"use strict";

const TIMEOUT = 10 * SECOND;
const NO_ANSWER = 0;

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Move a token out of the address, where it would be seen and copied, to this tab's storage. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? new URLSearchParams(location.search).get("token");
  if (token == null) return;
  sessionStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname);
}

const randomHex = (bytes) => Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/** The secret that owns this tab's orders, across reloads. */
function clientSecret() {
  if (!sessionStorage.getItem("client")) sessionStorage.setItem("client", randomHex(16));
  return sessionStorage.getItem("client");
}

async function ask(path, query = {}, step = null) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, {
    signal: AbortSignal.timeout(TIMEOUT),
    cache: "no-store",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${encodeURIComponent(token)}` }) },
    ...(step && { method: "POST", body: JSON.stringify(step) }),
  }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.ok && answer) return answer;
  throw answer ? new Refusal(response.status, answer.message) : new Refusal(NO_ANSWER, "The server did not answer.");
}

/** Runs `work` for ever, resting between runs, and longer while it fails. `now()` ends a rest. */
class Poll {
  #wake = () => {};
  #again = false;

  constructor(work, rest, onFailure = () => {}) {
    this.#run(work, rest, onFailure);
  }

  now() {
    this.#again = true;
    this.#wake();
  }

  async #run(work, rest, onFailure) {
    for (let failures = 0; ; ) {
      this.#again = false;
      const began = performance.now();
      try {
        await work();
        failures = 0;
      } catch (error) {
        if (!(error instanceof Refusal)) reportError(error);
        failures += 1;
        onFailure(error);
      }
      const wait = failures ? Math.min(failures * 500, 3 * SECOND) : Math.max(rest, Math.min(performance.now() - began, 2 * SECOND));
      if (!this.#again) await new Promise((resolve) => setTimeout((this.#wake = resolve), wait));
    }
  }
}

let toastTimer;

function toast(text, isBad = false) {
  Object.assign(byId("toast"), { textContent: text, hidden: false, className: isBad ? "down" : "" });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), 5 * SECOND);
}

/** Send one step, and say what came of it. */
async function act(step, done = null) {
  try {
    const { events = [] } = await ask("api/steps", { client: clientSecret() }, step);
    const refused = events.find(({ type }) => type.endsWith("rejected"));
    if (refused) toast(`Refused: ${words(refused.reason)}`, true);
    else if (done) toast(done);
  } catch (error) {
    toast(error.message, true);
  }
  dispatchEvent(new Event("acted"));
}

/** `"09:30:00.115000000"` in milliseconds. */
const parseTime = (text) => Date.parse(`1970-01-01T${text.slice(0, 12)}Z`);
