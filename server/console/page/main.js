// The frame of the console: signing in, choosing a view, and saying when the daemon is away.
import { call, health, token, tokenEvents } from "./daemon.js";
import { field, form, make, repeat } from "./dom.js";
import { methods } from "./methods.js";
import { overview } from "./overview.js";
import { peers } from "./peers.js";
import { store } from "./store.js";
import { topics } from "./topics.js";

/** Each gives its elements, and works until the signal. @type {Map<string, (signal: AbortSignal) => Node[]>} */
const VIEWS = new Map(Object.entries({ overview, methods, peers, topics, store }));
const WARNINGS = {
  serving: "",
  draining: "The daemon is shutting down, and takes no new calls.",
  away: "The daemon does not answer. What you see may be out of date. Trying again…",
};

let shown = new AbortController();
let isAdmitted = false;

/** @param {(signal: AbortSignal) => Node[]} view */
function show(view) {
  shown.abort();
  shown = new AbortController();
  document.querySelector("main").replaceChildren(...view(shown.signal));
  document.getElementById("sign-out").hidden = !token.get();
  document.querySelector("nav").inert = !isAdmitted;
}

function showChosenView() {
  const name = VIEWS.has(location.hash.slice(1)) ? location.hash.slice(1) : "overview";
  for (const link of document.querySelector("nav").querySelectorAll("a"))
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  if (isAdmitted) show(VIEWS.get(name));
}

/** @param {string} [reason] why the last token was refused */
function askForToken(reason) {
  token.forget();
  isAdmitted = false;
  const { input, label } = field("Token", { type: "password", required: true, pattern: " *[!-~]+ *" });
  const signIn = () => {
    token.set(input.value.trim());
    enter();
  };
  show(() => [
    make("section.narrow",
      make("h2", "This daemon has keys"),
      make("p.quiet", "Make a token with ", make("code", "redrpc --key FILE token"),
        ". You will see what that key may see."),
      reason && make("p.failure", { role: "alert" }, reason),
      form(signIn, make("div.row", label, make("button.primary", "Sign in")))),
  ]);
  input.focus();
}

async function enter() {
  const refusal = await call("rpc/ping", []).then(() => null, (error) => error);
  if (refusal?.status === 401) return; // tokenEvents has dealt with it
  if (refusal?.status === 403 && refusal.message.includes("token"))
    return askForToken(token.get() && refusal.message);
  isAdmitted = true;
  showChosenView();
}

let lastState = "serving";

async function watchHealth() {
  const state = await health();
  document.querySelector("#health").textContent = state;
  if (state === lastState) return;
  lastState = state;
  document.querySelector("#away").textContent = WARNINGS[state];
  document.body.classList.toggle("is-away", state !== "serving");
}

addEventListener("hashchange", showChosenView);
tokenEvents.addEventListener("refused", (/** @type {CustomEvent} */ event) => token.get() && askForToken(event.detail));
document.getElementById("sign-out").onclick = () => {
  token.forget();
  location.reload();
};
repeat(new AbortController().signal, 1500, watchHealth);
enter();
