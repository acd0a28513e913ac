// The client of the JSON API. docs/api.md describes each call.

/**
 * @typedef {number | string | null} Value
 * @typedef {{severity: "error" | "warning", text: string, hint?: string | null, file?: string | null,
 *   line?: number | null, column?: number | null, excerpt?: string | null}} Message
 * @typedef {{path: string, label: string, doc: string | null, unit: string | null, value: Value}} Gauge
 * @typedef {Gauge & ({kind: "slider", min: number, max: number, step: number} | {kind: "switch" | "text"})} Control
 * @typedef {Gauge & {decimals: number | null, previous: Value}} Readout
 * @typedef {{path: string, value: Value | Value[], time: number | null}} Change
 * @typedef {{time: number, start: number, stop: number | null, unit: string | null, seed: number,
 *   rows: number, steering: boolean, has_previous: boolean, controls: Control[], readouts: Readout[]}} Run
 * @typedef {{revision: number, version: number, name: string, doc: string | null, files: string[],
 *   status: "broken" | "ready" | "running" | "paused" | "finished" | "failed", stale: boolean,
 *   run: Run | null, changes: Change[], messages: Message[], log: string[]}} State
 */

/**
 * What a view may ask of the page.
 * @typedef {object} Page
 * @property {(name: string, body?: object) => Promise<boolean>} act Makes a change, or shows why not.
 * @property {() => void} refresh
 * @property {(file: string, line: number) => void} showSource
 * @property {(name: string) => void} explain
 * @property {(path: string) => void} inspect
 */

/** A call that the server has refused. */
export class Refusal extends Error {
  /** @param {Message[]} messages */
  constructor(messages) {
    super(messages[0]?.text);
    this.messages = messages;
  }
}

/**
 * @param {unknown} error
 * @returns {Message[]}
 */
export function messagesOf(error) {
  if (error instanceof Refusal) return error.messages;
  throw error;
}

/** Keeps the token from the address for this tab, and out of the browser's history. */
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    sessionStorage.setItem("token", token);
    history.replaceState(null, "", "/");
  }
}

takeToken();
addEventListener("hashchange", takeToken);

/**
 * @param {string} name
 * @param {Record<string, string | number>} [query]
 */
export function address(name, query = {}) {
  return `/api/${name}?${new URLSearchParams(Object.entries(query).map(([key, it]) => [key, String(it)]))}`;
}

/**
 * @param {string} url
 * @param {RequestInit} [request]
 */
export async function fetched(url, request) {
  const response = await fetch(url, request).catch(() => {
    const hint = "start `hdps serve` again, and open the address that it prints";
    throw new Refusal([{ severity: "error", text: "the server does not answer", hint }]);
  });
  if (!response.ok) throw new Refusal((await response.json()).messages);
  return response;
}

/**
 * @template Answer
 * @param {string} name
 * @param {Record<string, string | number>} [query]
 * @returns {Promise<Answer>}
 */
export async function read(name, query) {
  return (await fetched(address(name, query))).json();
}

/**
 * @template Answer
 * @param {string} name
 * @param {object} [body]
 * @returns {Promise<Answer>}
 */
export async function change(name, body = {}) {
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}` };
  return (await fetched(`/api/${name}`, { method: "POST", headers, body: JSON.stringify(body) })).json();
}
