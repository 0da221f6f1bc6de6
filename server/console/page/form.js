// A form that calls one method. Its fields come from the method's spec, and take Red text.
import { call } from "./daemon.js";
import { duration, failure, field, form, make } from "./dom.js";
import { mold, textOf, typed } from "./red.js";

const MOST_ITEMS = 1000;

/** @typedef {{name: string, types?: string, doc?: string}} Parameter */

/** The arguments and refinements of a function spec. @returns {Parameter[]} */
function parametersOf(/** @type {any[]} */ spec) {
  const parameters = [];
  /** @type {Partial<Parameter>} */
  let last = {}; // what a type or a doc string belongs to
  for (const item of spec) {
    const word = textOf(item);
    if (word?.toLowerCase() === "/local") break;
    if (typeof item === "string") last.doc = item;
    else if (Array.isArray(item)) last.types = mold(item, Infinity);
    else if (word?.endsWith(":")) last = {};
    else if (word) parameters.push((last = { name: word }));
  }
  return parameters;
}

/** Arguments go by position, and a refinement is a logic! followed by its own arguments. */
function fieldsFor(/** @type {Parameter[]} */ parameters) {
  let refinement = null;
  const fields = parameters.map(({ name, types, doc }) => {
    const note = make("span.quiet", ` ${[types, doc].filter(Boolean).join(" ")}`);
    if (name.startsWith("/")) {
      const input = (refinement = make("input", { type: "checkbox" }));
      const label = make("label", input, ` ${name}`, note);
      return { label, isGiven: () => input.checked, value: () => input.checked };
    }
    const { input, label } = field(name, { required: true, disabled: refinement !== null }, note);
    refinement?.addEventListener("change", (event) => (input.disabled = !event.target.checked));
    return { label, isGiven: () => !input.disabled, value: () => (input.disabled ? null : typed(input.value)) };
  });
  const given = () => fields.slice(0, fields.findLastIndex((each) => each.isGiven()) + 1);
  return { labels: fields.map((each) => each.label), args: () => given().map((each) => each.value()) };
}

function fieldForAnything() {
  const { input, label } = field("Arguments", {}, make("span.quiet", " any number of values"));
  return { labels: [label], args: () => ({ $red: `[${input.value}\n]` }) };
}

/**
 * @param {string} method
 * @param {{doc: ?string, spec: ?any[]}} entry as rpc/methods gives it
 * @param {AbortSignal} signal
 */
export function callForm(method, { doc, spec }, signal) {
  const { labels, args } = Array.isArray(spec) ? fieldsFor(parametersOf(spec)) : fieldForAnything();
  const status = make("p.quiet", { role: "status" });
  const answers = make("div");
  let running = new AbortController();
  const stop = make("button", { type: "button", disabled: true, onclick: () => running.abort() }, "Stop");

  async function send() {
    running.abort();
    const mine = (running = new AbortController());
    const log = make("div.log.scrolls");
    const started = performance.now();
    let items = 0;
    const onItem = (item) => {
      log.append(make("pre", mold(item)));
      if (++items > MOST_ITEMS) log.firstChild.remove();
    };
    answers.replaceChildren(log);
    status.textContent = "Waiting…";
    stop.disabled = false;

    const ending = await call(method, args(), { signal: AbortSignal.any([signal, mine.signal]), onItem }).then(
      (result) => [make("pre", make("span.quiet", "== "), mold(result))],
      (error) => [failure(error), error.detail !== undefined && make("pre", mold(error.detail))]);
    if (running !== mine) return;
    stop.disabled = true;
    if (!mine.signal.aborted) log.append(make("div", ...ending));
    log.scrollTop = log.scrollHeight;
    const kept = items > MOST_ITEMS ? `, of which the last ${MOST_ITEMS} are shown` : "";
    status.textContent = `${mine.signal.aborted ? "Stopped" : "Ended"} after ` +
      duration((performance.now() - started) / 1000) + (items ? `, with ${items} items${kept}` : "");
  }

  return [
    make("h2", make("code", method)),
    make("p.quiet", doc && `${doc.replace(/\.$/, "")}. `, labels.length > 0 && 'Write Red text, such as 42, "text" or [a b].'),
    form(send, ...labels, make("div.row", make("button.primary", "Call"), stop)),
    status,
    answers,
  ];
}
