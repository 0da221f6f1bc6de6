// Building the page. Text only ever becomes a text node, so nothing from a peer is read as markup.

/** @typedef {Node | string | number | false | null | undefined} Child */

/**
 * @template {string} Tag
 * @typedef {HTMLElementTagNameMap[(Tag extends `${infer Name}.${string}` ? Name : Tag) & keyof HTMLElementTagNameMap]} Made
 */

/** What is to be shown of some children. */
function shown(/** @type {Child[]} */ children) {
  return children.filter((child) => child || child === 0).map((child) => (child instanceof Node ? child : String(child)));
}

/**
 * @template {string} Tag
 * @param {Tag} tag with any classes after dots: "p.quiet"
 * @param {Object | Child} [first] the element's properties, or its first child
 * @param {...Child} children
 */
export function make(tag, first, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  if (first?.constructor === Object) Object.assign(element, first);
  else children.unshift(first);
  element.append(...shown(children));
  return /** @type {Made<Tag>} */ (element);
}

/** @param {string[]} titles @param {Child[][]} rows @param {string} whenEmpty */
export function table(titles, rows, whenEmpty) {
  if (rows.length === 0) return make("p.quiet", whenEmpty);
  const head = make("tr", ...titles.map((title) => make("th", { scope: "col" }, title)));
  const body = rows.map((row) => make("tr", ...row.map((cell) => make("td", cell ?? "–"))));
  return make("table", make("thead", head), make("tbody", ...body));
}

/** @param {Error & {code?: string}} error */
export function failure(error) {
  return make("p.failure", error.code ? `${error.code}: ${error.message}` : error.message);
}

/** @param {string} text @param {Object} [properties] of the input @param {...Child} notes */
export function field(text, properties, ...notes) {
  const input = make("input", { autocomplete: "off", spellcheck: false, ...properties });
  return { input, label: make("label", text, ...notes, input) };
}

/** @param {() => void} onSubmit @param {...Child} children */
export function form(onSubmit, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit();
  };
  return make("form", { onsubmit }, ...children);
}

/** A button among several in `group`, of which one is the current. */
export function choice(/** @type {string} */ text, /** @type {Element} */ group, onChoose) {
  const button = make("button.link", text);
  button.onclick = () => {
    group.querySelector("[aria-current]")?.removeAttribute("aria-current");
    button.ariaCurrent = "true";
    onChoose();
  };
  return button;
}

/** Replaces the content, unless that would take the focus or a selection from the reader. */
export function refresh(/** @type {Element} */ container, /** @type {Child[]} */ ...content) {
  const selection = getSelection();
  const isSelected = !selection.isCollapsed && container.contains(selection.anchorNode);
  if (!isSelected && !container.contains(document.activeElement))
    container.replaceChildren(...shown(content));
}

/** Runs `work` now, and again after each pause while the page is seen, until the signal. */
export async function repeat(/** @type {AbortSignal} */ signal, /** @type {number} */ ms, work) {
  while (!signal.aborted) {
    if (!document.hidden) await work();
    await new Promise((resume) => setTimeout(resume, ms));
  }
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds >= 7200) return `${amount(seconds / 3600)} h`;
  if (seconds >= 120) return `${amount(seconds / 60)} min`;
  if (seconds >= 1) return `${amount(seconds)} s`;
  return seconds >= 1e-3 ? `${amount(seconds * 1e3)} ms` : `${amount(seconds * 1e6)} µs`;
}

const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {number} number */
export function amount(number) {
  return SHORT.format(number);
}
