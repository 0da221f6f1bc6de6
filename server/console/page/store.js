// The store as a tree of names, and the chosen value with its history.
import { call } from "./daemon.js";
import { diff } from "./diff.js";
import { choice, failure, field, form, make } from "./dom.js";
import { mold } from "./red.js";

const PAGE = 500;
const MOST_CHANGES = 50;
const OPEN_CHANGES = 3;

/** @param {{name: string}[]} entries @param {number} start of the part of their names at this level */
function branch(entries, start, /** @type {(entry: Object, text: string) => Node} */ leaf) {
  const list = make("ul"), folders = new Map();
  for (const entry of entries) {
    const slash = entry.name.indexOf("/", start), folder = entry.name.slice(start, slash + 1);
    if (slash < 0) list.append(make("li", leaf(entry, entry.name.slice(start) || "/")));
    else if (folders.has(folder)) folders.get(folder).push(entry);
    else folders.set(folder, [entry]);
  }
  for (const [folder, inside] of folders)
    list.append(make("li", make("details", { open: inside.length <= 20 },
      make("summary", make("code", folder), make("span.quiet", ` ${inside.length}`)),
      branch(inside, start + folder.length, leaf))));
  return list;
}

/** The text of a value after a change, with a line for each item. */
async function textAfter(/** @type {Object} */ change, /** @type {AbortSignal} */ signal) {
  if (change.deleted) return "";
  const { name, revision } = change;
  return mold(("value" in change ? change : await call("rpc/store/get", [name, { revision }], { signal })).value, 24);
}

/** @param {Object} change @param {Object | undefined} earlier @param {AbortSignal} signal */
async function difference(change, earlier, signal) {
  if (!earlier && change.patch) return make("pre", make("span.quiet", "patch "), mold(change.patch));
  const after = await textAfter(change, signal);
  return earlier ? diff(await textAfter(earlier, signal), after) : make("pre", after);
}

/** A change is fetched when it is opened. */
function changeView(/** @type {Object} */ change, earlier, /** @type {boolean} */ open, signal) {
  const notes = [mold(change.time), change.from && `by ${change.from}`, change.deleted && "deleted", !earlier && "the oldest shown"];
  const view = make("details", { open }, make("summary", `Revision ${change.revision}`,
    make("span.quiet", ` · ${notes.filter(Boolean).join(" · ")}`)));
  const fill = async () => view.append(await difference(change, earlier, signal).catch(failure));
  view.addEventListener("toggle", fill, { once: true });
  return view;
}

/** @param {string} name @param {AbortSignal} signal */
async function valueView(name, signal) {
  const [present, changes] = await Promise.all([
    call("rpc/store/get", [name], { signal }).then(({ value }) => make("pre.scrolls", mold(value)), failure),
    call("rpc/store/history", [name, { limit: MOST_CHANGES }], { signal }),
  ]);
  const views = changes.map((change, at) => changeView(change, changes[at + 1], at < OPEN_CHANGES, signal));
  return make("div", make("h2", make("code", name)), present, make("h3", "History"),
    make("div.history", ...views, views.length === 0 && make("p.quiet", "No change is still kept.")));
}

/** @param {AbortSignal} signal */
export function store(signal) {
  const pattern = field("Pattern", { value: "*", required: true });
  const tree = make("div.tree.scrolls");
  const detail = make("section", make("p.quiet", "Choose a value to see it, and how it changed."));

  async function choose(/** @type {string} */ name) {
    const place = make("div"); // so that a late answer cannot cover a later choice
    detail.replaceChildren(place);
    place.append(await valueView(name, signal).catch(failure));
  }

  const leaf = (entry, text) =>
    make("span", choice(text, tree, () => choose(entry.name)), make("span.quiet", ` ${entry.size} B`));

  async function list(/** @type {{name: string}[]} */ known = []) {
    const options = { limit: PAGE, after: known.at(-1)?.name };
    try {
      const page = await call("rpc/store/list", [pattern.input.value.trim(), options], { signal });
      const entries = known.concat(page);
      tree.replaceChildren(entries.length ? branch(entries, 0, leaf) : make("p.quiet", "There is no such value."));
      if (page.length === PAGE) tree.append(make("button", { onclick: () => list(entries) }, "List more"));
    } catch (error) {
      tree.replaceChildren(failure(error));
    }
  }

  list();
  const search = form(list, make("div.row", pattern.label, make("button", "List")));
  return [make("div.split", make("section", make("h2", "Store"), search, tree), detail)];
}
