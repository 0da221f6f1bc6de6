// The methods with their workers, and a form for the chosen one.
import { call } from "./daemon.js";
import { choice, failure, field, make, refresh, repeat, table } from "./dom.js";
import { callForm } from "./form.js";

const MOST_ROWS = 500;

/** The names of each method's workers; none for a key that may not list peers. */
async function workersByMethod(/** @type {AbortSignal} */ signal) {
  const { peers } = await call("rpc/peers", [], { signal }).catch(() => ({ peers: [] }));
  const workers = new Map();
  for (const { name, address, methods: served } of peers)
    for (const method of served.map((each) => each.toLowerCase()))
      workers.set(method, [...(workers.get(method) ?? []), name ?? address]);
  return workers;
}

/** @param {AbortSignal} signal */
export function methods(signal) {
  const list = make("div.scrolls");
  const detail = make("section", make("p.quiet", "Choose a method to call it."));
  const filter = field("Filter", { type: "search", oninput: draw });
  let entries = [], workers = new Map(), chosen = null, formInUse = new AbortController();

  function choose(/** @type {string} */ name, /** @type {Object} */ entry) {
    chosen = name;
    formInUse.abort();
    formInUse = new AbortController();
    detail.replaceChildren(...callForm(name, entry, AbortSignal.any([signal, formInUse.signal])));
    (detail.querySelector("input") ?? detail.querySelector("button")).focus();
  }

  function row([name, entry]) {
    const button = choice(name, list, () => choose(name, entry));
    button.ariaCurrent = name === chosen ? "true" : null;
    const names = [...new Set(workers.get(name.toLowerCase()))].join(", ");
    return [button, make("span", entry.workers > 0 && `${entry.workers} `,
      make("span.quiet", entry.workers > 0 ? names && `(${names})` : "in the daemon"))];
  }

  function draw() {
    const wanted = entries.filter(([name]) => name.toLowerCase().includes(filter.input.value.toLowerCase()));
    refresh(list, table(["Method", "Workers"], wanted.slice(0, MOST_ROWS).map(row), "No method fits."),
      wanted.length > MOST_ROWS && make("p.quiet", `and ${wanted.length - MOST_ROWS} more`));
  }

  async function load() {
    const isBuiltIn = (name) => name.startsWith("rpc/");
    entries = Object.entries(await call("rpc/methods", [], { signal }))
      .sort(([a], [b]) => isBuiltIn(a) - isBuiltIn(b) || a.localeCompare(b));
    workers = await workersByMethod(signal);
    draw();
  }

  repeat(signal, 3000, () => load().catch((error) => error.code !== "lost" && refresh(list, failure(error))));
  return [make("div.split", make("section", make("h2", "Methods"), make("p", filter.label), list), detail)];
}
