// A plot of the last minute.
import { make } from "./dom.js";

export const SPAN = 60; // seconds

/** @param {string} classes @param {string} outline */
function path(classes, outline) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", "path");
  element.setAttribute("class", classes);
  element.setAttribute("d", outline);
  return element;
}

/** The next number above that starts with 1, 2 or 5. */
function roundUp(/** @type {number} */ number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return [1, 2, 5, 10].map((step) => step * power).find((top) => top >= number);
}

/**
 * @param {{title: string, least: number, format: (n: number) => string,
 *          curves: {key: string, name: string, color: string}[]}} shape
 * @param {{time: number}[]} samples oldest first; one that lacks a key leaves a gap in its curve
 */
export function plot({ title, least, format, curves }, samples) {
  const last = samples.at(-1) ?? { time: 0 };
  const values = samples.flatMap((sample) => curves.map(({ key }) => sample[key] ?? 0));
  const top = roundUp(Math.max(least, ...values));

  const picture = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  picture.setAttribute("viewBox", `${-SPAN} -1 ${SPAN} 1`);
  picture.setAttribute("preserveAspectRatio", "none");
  picture.ariaHidden = "true";
  picture.append(path("grid", [0, -0.5, -1].map((y) => `M${-SPAN} ${y}H0`).join("")));
  for (const { key, color } of curves) {
    const runs = [[]];
    for (const sample of samples)
      if (sample[key] === undefined) runs.push([]);
      else runs.at(-1).push([sample.time - last.time, -sample[key] / top]);
    for (const run of runs.filter((points) => points.length > 0)) {
      const line = `M${run.join("L")}`;
      picture.append(path(`area ${color}`, `${line}V0H${run[0][0]}Z`), path(`curve ${color}`, line));
    }
  }

  const latest = curves.map(({ key, name, color }) =>
    make("span.quiet", make(`b.${color}`, last[key] === undefined ? "–" : format(last[key])), ` ${name}`));
  return make("section.plot",
    make("header", make("h2", title), ...latest),
    make("small", format(top)),
    picture,
    make("footer", make("small", "a minute ago"), make("small", "now")));
}
