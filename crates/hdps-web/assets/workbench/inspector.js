// One instance: its values, the events due to it, and its pipes.

import { messagesOf, read } from "../api.js";
import { button, make, note, readable, refill } from "../dom.js";

/**
 * @typedef {import("../api.js").Value} Value
 * @typedef {import("../dom.js").Child} Child
 * @typedef {{name: string, role: string, unit: string | null, doc: string | null, value: Value}} Held
 * @typedef {{time: number, event: string, arguments: string[]}} Due
 * @typedef {{from: string, to: string[], carries: string, delay: number, value: Value, waiting: string[]}} Pipe
 * @typedef {{path: string, name: string, definition: string, type: string, doc: string | null,
 *   file: string, line: number, values: Held[], queue: Due[], pipes: Pipe[],
 *   counts: {values: number, queue: number, pipes: number}}} Instance
 */

export class Inspector {
  #page;
  #heading = make("div");
  #details = make("div");
  element = make("div", { className: "card inspector" }, this.#heading, this.#details);

  /** @param {import("../api.js").Page} page */
  constructor(page) {
    this.#page = page;
  }

  /** @param {string} path */
  async show(path) {
    /** @type {Instance | import("../api.js").Message[]} */
    const it = await read("instance", { path }).catch(messagesOf);
    if (Array.isArray(it)) {
      refill(this.#heading, path, () => [make("h3", {}, path)]);
      refill(this.#details, it, () => it.map((message) => note(message.text)));
      return;
    }
    refill(this.#heading, [path, it.name, it.definition, it.type, it.doc, it.file, it.line], () => [
      make("h3", {}, path || it.name, make("small", {}, ` ${it.definition} · ${it.type}`)),
      it.doc && note(it.doc),
      button(`${it.file}:${it.line}`, () => this.#page.showSource(it.file, it.line), "link"),
    ]);
    refill(this.#details, it, () => [
      ...table("Values", it.counts.values, ["Name", "Value", "Kind"], it.values.map((held) => [
        make("span", { title: held.doc ?? "" }, held.name),
        make("span", {}, readable(held.value), held.unit && make("small", {}, ` ${held.unit}`)),
        held.role,
      ])),
      ...table("Queue", it.counts.queue, ["Event", "Time", "With"], it.queue.map((due) => [
        due.event, readable(due.time), due.arguments.join(", "),
      ])),
      ...table("Pipes", it.counts.pipes, ["From and to", "Holds", "Carries"], it.pipes.map((pipe) => [
        `${pipe.from} → ${pipe.to.join(", ")}`,
        pipe.waiting.length ? pipe.waiting.join(", ") : readable(pipe.value),
        pipe.delay ? `${pipe.carries}, delay ${readable(pipe.delay)}` : pipe.carries,
      ])),
    ]);
  }
}

/**
 * @param {string} title
 * @param {number} count
 * @param {string[]} headings
 * @param {Child[][]} rows
 * @returns {Child[]}
 */
function table(title, count, headings, rows) {
  /**
   * @param {"th" | "td"} tag
   * @param {Child[]} cells
   */
  const line = (tag, cells) => make("tr", {}, ...cells.map((cell, at) => make(tag, { className: at === 1 ? "number" : "" }, cell)));
  const body = make("tbody", {}, ...rows.map((row) => line("td", row)));
  return [
    make("h2", {}, title),
    rows.length ? make("table", { ariaLabel: title }, make("thead", {}, line("th", headings)), body) : note("None."),
    count > rows.length && note(`and ${readable(count - rows.length)} more`),
  ];
}
