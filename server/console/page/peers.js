// The daemon's connections.
import { call } from "./daemon.js";
import { duration, failure, make, refresh, repeat, table } from "./dom.js";
import { secondsOf } from "./red.js";

const TITLES = ["Name", "Address", "Key", "Carrier", "Daemon", "Age", "Serves", "Running", "Calling", "Buffered"];

function row(/** @type {Object} */ peer) {
  const unlisted = peer["method-count"] - peer.methods.length;
  const served = peer.methods.join(" ") + (unlisted > 0 ? ` and ${unlisted} more` : "");
  return [
    peer.name, peer.address, peer.key, peer.carrier, peer.daemon, duration(secondsOf(peer.age)),
    served ? make("code", served) : null, peer.running, peer.calls, `${peer.buffered} B`,
  ];
}

/** @param {AbortSignal} signal */
export function peers(signal) {
  const list = make("div");
  repeat(signal, 2000, () => call("rpc/peers", [], { signal }).then(
    ({ total, silent, peers: rows }) => refresh(list,
      silent > 0 && make("p.failure", `${silent} of the cluster's daemons did not answer.`),
      table(TITLES, rows.map(row), "Nobody is connected."),
      total > rows.length && make("p.quiet", `and ${total - rows.length} newer ones`)),
    (error) => error.code !== "lost" && refresh(list, failure(error))));
  return [make("section", make("h2", "Peers"), list)];
}
