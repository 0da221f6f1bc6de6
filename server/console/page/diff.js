// The difference of two texts, by lines.
import { make } from "./dom.js";

const CONTEXT = 3; // unchanged lines around a change
const MOST_CELLS = 4e6; // beyond this, lines are not matched, and all between the ends are changes

/** @param {string[]} a @param {string[]} b @returns {[" " | "-" | "+", string][]} */
function align(a, b) {
  const mark = (sign, lines) => lines.map((line) => [sign, line]);
  let head = 0, tail = 0;
  while (head < Math.min(a.length, b.length) && a[head] === b[head]) head++;
  while (head + tail < Math.min(a.length, b.length) && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  const gone = a.slice(head, a.length - tail), come = b.slice(head, b.length - tail);

  const steps = mark(" ", a.slice(0, head));
  let i = 0, j = 0;
  if (gone.length * come.length <= MOST_CELLS) {
    // common[x][y] is the longest common subsequence of gone from x on, and come from y on.
    const common = Array.from({ length: gone.length + 1 }, () => new Uint16Array(come.length + 1));
    for (let x = gone.length - 1; x >= 0; x--)
      for (let y = come.length - 1; y >= 0; y--)
        common[x][y] = gone[x] === come[y] ? common[x + 1][y + 1] + 1 : Math.max(common[x + 1][y], common[x][y + 1]);
    while (i < gone.length && j < come.length) {
      const sign = gone[i] === come[j] ? " " : common[i + 1][j] >= common[i][j + 1] ? "-" : "+";
      steps.push([sign, sign === "+" ? come[j] : gone[i]]);
      if (sign !== "+") i++;
      if (sign !== "-") j++;
    }
  }
  return steps.concat(mark("-", gone.slice(i)), mark("+", come.slice(j)), mark(" ", a.slice(a.length - tail)));
}

/** @param {string} before @param {string} after either may be "", for no value */
export function diff(before, after) {
  const steps = align(before ? before.split("\n") : [], after ? after.split("\n") : []);
  const isShown = (at) => steps.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1).some(([sign]) => sign !== " ");
  const text = make("pre");
  steps.forEach(([sign, line], at) => {
    if (isShown(at)) text.append(make({ "-": "del", "+": "ins", " ": "div" }[sign], `${sign} ${line}`));
    else if (at === 0 || isShown(at - 1)) text.append(make("div.quiet", "  …"));
  });
  return text;
}
