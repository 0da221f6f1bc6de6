// Between Red text and the daemon's JSON, in which {"$red": "3x4"} is a value that JSON lacks.

const WIDTH = 72;
const ESCAPES = { "^": "^^", '"': '^"', "\n": "^/", "\t": "^-" };
const LITERALS = new Map([["true", true], ["false", false], ["none", null]]);

/** The Red text that a value was given as, or undefined. */
export function textOf(/** @type {any} */ value) {
  return typeof value?.$red === "string" && Object.keys(value).length === 1 ? value.$red : undefined;
}

/** What the user typed, as one value. */
export function typed(/** @type {string} */ text) {
  return LITERALS.has(text.trim()) ? LITERALS.get(text.trim()) : { $red: text };
}

/** The seconds of a time!. */
export function secondsOf(/** @type {{$red: string}} */ time) {
  return time.$red.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
}

/** Characters that reorder text are escaped too, so that a value cannot pose as another. */
function moldString(/** @type {string} */ text) {
  const escape = (character) =>
    ESCAPES[character] ?? `^(${character.codePointAt(0).toString(16).toUpperCase().padStart(2, "0")})`;
  return `"${text.replace(/[\^"\p{Cc}\p{Bidi_Control}]/gu, escape)}"`;
}

function moldKey(/** @type {string} */ key) {
  return /^\p{L}[\p{L}\d_?!*+.-]*$/u.test(key) ? `${key}:` : moldString(key.replace(/^\$(\$+red)$/, "$1"));
}

/**
 * @param {any} value
 * @param {number} [width] beyond which a block or a map gets a line for each item
 * @returns {string}
 */
export function mold(value, width = WIDTH) {
  if (value === null) return "#(none)";
  if (typeof value === "boolean") return `#(${value})`;
  if (typeof value === "number") return String(value);
  if (typeof value === "string") return moldString(value);
  if (textOf(value) !== undefined) return value.$red;

  const opener = Array.isArray(value) ? "[" : "#[";
  const items = Array.isArray(value)
    ? value.map((item) => mold(item, width))
    : Object.entries(value).map(([key, item]) => `${moldKey(key)} ${mold(item, width)}`);
  const flat = items.join(" ");
  if (flat.length <= width && !flat.includes("\n")) return `${opener}${flat}]`;
  return `${opener}\n${items.join("\n").replace(/^/gm, "    ")}\n]`;
}
