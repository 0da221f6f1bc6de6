// Asking the daemon, with the token if there is one. The token lasts as long as the tab.

export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (/** @type {string} */ text) => sessionStorage.setItem("token", text),
  forget: () => sessionStorage.removeItem("token"),
};

/** Gets a "refused" event, whose detail is the reason, when the token no longer holds. */
export const tokenEvents = new EventTarget();

export class Failure extends Error {
  /** @param {{code: string, message: string, detail?: any}} failure @param {number} [status] */
  constructor({ code, message, detail }, status) {
    super(message);
    Object.assign(this, { code, detail, status });
  }
}

/** JavaScript would show the float! 1.0 as 1, so such a number is kept as its text. */
function parse(/** @type {string} */ json) {
  return JSON.parse(json, (_, value, context) =>
    typeof value === "number" && context && context.source !== String(value)
      ? { $red: context.source }
      : value);
}

/** @param {string} path @param {RequestInit} options */
async function request(path, options) {
  const headers = new Headers(options.headers);
  if (token.get()) headers.set("Authorization", `Bearer ${token.get()}`);
  const response = await fetch(`../${path}`, { ...options, headers }).catch(() => {
    throw new Failure({ code: "lost", message: "the daemon does not answer" });
  });
  if (response.ok) return response;

  const text = await response.text();
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const failure = new Failure(isJson ? parse(text) : { message: text.trim() }, response.status);
  if (response.status === 401)
    tokenEvents.dispatchEvent(new CustomEvent("refused", { detail: failure.message }));
  throw failure;
}

/** @param {Response} response */
async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const read = () => reader.read().then(({ value }) => value, () => undefined);
  for (let rest = "", piece; (piece = await read()) !== undefined; ) {
    const lines = piece.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    yield* lines;
  }
}

/**
 * Gives the method's result, or throws its Failure.
 * @param {string} method
 * @param {any} args an array, or {$red: "[...]"}
 * @param {{signal?: AbortSignal, onItem?: (item: any) => void}} [options]
 */
export async function call(method, args, { signal, onItem } = {}) {
  const headers = { "Content-Type": "application/json", Accept: "application/x-ndjson" };
  const path = `call/${encodeURIComponent(method)}`;
  const response = await request(path, { method: "POST", headers, body: JSON.stringify(args), signal });
  for await (const line of linesOf(response)) {
    const answer = parse(line);
    if ("item" in answer) onItem?.(answer.item);
    else if ("result" in answer) return answer.result;
    else throw new Failure(answer);
  }
  throw new Failure({ code: "lost", message: "the answer broke off" });
}

/** Each series of /metrics, by its name with its labels. @returns {Promise<Map<string, number>>} */
export async function metrics(/** @type {AbortSignal} */ signal) {
  const text = await (await request("metrics", { signal })).text();
  return new Map([...text.matchAll(/^(\w.*) (\S+)$/gm)].map((line) => [line[1], Number(line[2])]));
}

/** @returns {Promise<"serving" | "draining" | "away">} */
export async function health() {
  const response = await fetch("../health", { signal: AbortSignal.timeout(3000) }).catch(() => null);
  return response?.ok ? "serving" : response?.status === 503 ? "draining" : "away";
}
