// A live tail of topics, newest first.
import { call } from "./daemon.js";
import { failure, field, form, make } from "./dom.js";
import { mold } from "./red.js";

const MOST_MESSAGES = 200;
const RETRY_MS = 1000;

function line(/** @type {{topic: string, value: any, from?: string}} */ { topic, value, from }) {
  return make("pre", make("time", new Date().toLocaleTimeString("en-GB")), "  ",
    make("span.blue", topic), from && make("span.quiet", ` from ${from}`), "  ", mold(value, 110));
}

/** @param {string} pattern @param {Element} log @param {Element} status @param {AbortSignal} signal */
async function listen(pattern, log, status, signal) {
  let wasReady = false;
  const add = (element) => {
    log.prepend(element);
    log.children[MOST_MESSAGES]?.remove();
  };
  const onItem = (item) => {
    if (item.ready) {
      status.replaceChildren(`Listening to ${pattern}`);
      if (wasReady) add(make("div.failure", "Messages may have been missed here."));
      wasReady = true;
    }
    if (item.missed) add(make("div.failure", `Missed here: ${item.missed}`));
    if (item.topic) add(line(item));
  };
  while (!signal.aborted) {
    const error = await call("rpc/subscribe", [pattern], { signal, onItem }).catch((cause) => cause);
    if (signal.aborted) return;
    status.replaceChildren(failure(error));
    if (!["lost", "closing", "busy"].includes(error.code)) return;
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
}

/** @param {AbortSignal} signal */
export function topics(signal) {
  const pattern = field("Pattern", { value: "*", required: true },
    make("span.quiet", " a topic, or the start of several followed by *"));
  const status = make("div.quiet", { role: "status" });
  const log = make("div.log.scrolls");
  let listening = new AbortController();

  function stop() {
    listening.abort();
    status.replaceChildren("Stopped");
  }

  function start() {
    listening.abort();
    listening = new AbortController();
    log.replaceChildren();
    listen(pattern.input.value.trim(), log, status, AbortSignal.any([signal, listening.signal]));
  }

  start();
  const buttons = [make("button.primary", "Listen"), make("button", { type: "button", onclick: stop }, "Stop")];
  return [make("section", make("h2", "Topics"), form(start, make("div.row", pattern.label, ...buttons)), status, log)];
}
