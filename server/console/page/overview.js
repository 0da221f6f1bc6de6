// The plots, and the calls under way.
import { call, metrics } from "./daemon.js";
import { amount, duration, failure, make, refresh, repeat, table } from "./dom.js";
import { plot, SPAN } from "./plot.js";
import { secondsOf } from "./red.js";

const STUCK_SECONDS = 5;
const LONGEST_STEP = 5; // seconds between two readings, beyond which the curves get a gap
const MOST_ROWS = 100;

const PLOTS = [
  { title: "Calls", least: 5, format: amount, curves: [{ key: "calls", name: "a second", color: "blue" }] },
  { title: "Failures", least: 5, format: amount, curves: [{ key: "failures", name: "a second", color: "red" }] },
  { title: "Latency", least: 1e-3, format: duration, curves: [
    { key: "mean", name: "mean", color: "blue" }, { key: "tail", name: "99th percentile", color: "amber" }] },
  { title: "Queues", least: 5, format: amount, curves: [
    { key: "routed", name: "with a worker", color: "blue" }, { key: "waiting", name: "waiting", color: "amber" }] },
];

/** They outlast the view, so that the plots are still there after a look at another. */
let samples = [];
let lastReading = null;

/** @typedef {{time: number, series: Map<string, number>}} Reading */

/**
 * Estimated within its bucket, as Prometheus does. The last bucket has no bound.
 * @param {{bound: number, count: number}[]} buckets
 * @param {number} rank
 */
function durationAtRank(buckets, rank) {
  const at = buckets.findIndex(({ count }) => count >= rank);
  const low = buckets[at - 1] ?? { bound: 0, count: 0 }, high = buckets[at];
  if (at === buckets.length - 1) return low.bound;
  return low.bound + ((high.bound - low.bound) * (rank - low.count)) / (high.count - low.count);
}

/** @param {Reading} before @param {Reading} now */
function sampleBetween(before, now) {
  const growth = (name) => now.series.get(name) - before.series.get(name);
  const named = (start) => [...now.series.keys()].filter((name) => name.startsWith(start));
  const seconds = now.time - before.time;
  if (seconds > LONGEST_STEP || growth("redrpc_uptime_seconds") < 0) return { time: now.time };

  const timed = growth("redrpc_call_duration_seconds_count");
  const buckets = named("redrpc_call_duration_seconds_bucket")
    .map((name) => ({ bound: Number(name.match(/le="(.*)"/)[1]), count: growth(name) }));
  return {
    time: now.time,
    calls: growth("redrpc_calls_total") / seconds,
    failures: named("redrpc_failures_total").reduce((sum, name) => sum + growth(name), 0) / seconds,
    mean: timed ? growth("redrpc_call_duration_seconds_sum") / timed : undefined,
    tail: timed ? durationAtRank(buckets, 0.99 * timed) : undefined,
    routed: now.series.get("redrpc_calls_routed"),
    waiting: now.series.get("redrpc_calls_waiting"),
  };
}

/** @param {AbortSignal} signal */
async function drawPlots(signal) {
  const reading = { series: await metrics(signal), time: performance.now() / 1000 };
  if (lastReading) samples.push(sampleBetween(lastReading, reading));
  lastReading = reading;
  samples = samples.filter((sample) => reading.time - sample.time <= SPAN);
  return PLOTS.map((shape) => plot(shape, samples));
}

/** Subscriptions and watches are meant to last, so they are never stuck, and come last. */
async function listCalls(/** @type {AbortSignal} */ signal) {
  const { total, calls } = await call("rpc/calls", [], { signal });
  const others = calls.filter((each) => each.method !== "rpc/calls");
  const rows = others
    .sort((a, b) => Number(a.state === "listening") - Number(b.state === "listening"))
    .slice(0, MOST_ROWS)
    .map(({ method, state, age, left, caller, worker }) => [
      make("code", method),
      make("span", `${state} `,
        state !== "listening" && secondsOf(age) >= STUCK_SECONDS && make("span.badge", "stuck")),
      duration(secondsOf(age)),
      left && duration(secondsOf(left)),
      caller,
      worker,
    ]);
  const unlisted = total - (calls.length - others.length) - rows.length;
  return [
    table(["Method", "State", "Age", "Time left", "Caller", "Worker"], rows, "No call is under way."),
    unlisted > 0 && make("p.quiet", `and ${unlisted} more`),
  ];
}

/** @param {AbortSignal} signal */
export function overview(signal) {
  const plots = make("div.plots", ...PLOTS.map((shape) => plot(shape, samples)));
  const calls = make("div");
  for (const { container, fill } of [{ container: plots, fill: drawPlots }, { container: calls, fill: listCalls }])
    repeat(signal, 1000, () => fill(signal).then(
      (content) => refresh(container, ...content),
      (error) => error.code !== "lost" && refresh(container, failure(error))));
  return [plots, make("section", make("h2", "Calls under way"), calls)];
}
