// The project's files, with each error under its line.

import { messagesOf, read } from "../api.js";
import { button, make, note, refill, withNames } from "../dom.js";

/** @typedef {import("../api.js").Message} Message */

/** Of a longer file, only the lines around the one of interest are shown. */
const MOST_LINES = 3000;

/** @param {string} name */
const quoted = (name) => make("samp", {}, name);

/**
 * @param {Message} message
 * @param {import("../api.js").Page} page
 */
export function messageCard({ severity, text, hint, file, line, column, excerpt }, page) {
  const at = [...excerpt ?? ""];
  const start = (column ?? 1) - 1;
  return make("div", { className: `message ${severity}` },
    make("strong", {}, severity === "error" ? "Error: " : "Warning: "), ...withNames(text, quoted), " ",
    file && line ? button(`${file}:${line}:${column}`, () => page.showSource(file, line), "link") : null,
    excerpt && make("code", {},
      at.slice(Math.max(0, start - 80), start).join("").trimStart(),
      make("mark", {}, at[start]),
      at.slice(start + 1, start + 120).join("")),
    hint && make("p", {}, "Hint: ", ...withNames(hint, quoted)));
}

export class Source {
  #page;
  #file = "";
  #line = 0;
  #mustScroll = false;
  #shown = "";
  #files = make("select", { ariaLabel: "File" });
  #listing = make("div", { className: "card listing" });

  /** @param {import("../api.js").Page} page */
  constructor(page) {
    this.#page = page;
    this.#files.onchange = () => this.goTo(this.#files.value, 0);
    const hint = make("small", {}, "Edit it in your own editor. The page follows when you save.");
    this.element = make("div", {}, make("div", { className: "row toolbar" }, this.#files, hint), this.#listing);
  }

  /**
   * @param {string} file
   * @param {number} line
   */
  goTo(file, line) {
    [this.#file, this.#line, this.#mustScroll] = [file, line, true];
    this.#page.refresh();
  }

  /** @param {import("../api.js").State} state */
  async update({ version, files, messages }) {
    if (!files.includes(this.#file)) this.#file = files[0];
    const file = this.#file;
    const wanted = JSON.stringify([version, file, this.#line, messages]);
    if (wanted !== this.#shown) {
      refill(this.#files, files, () => files.map((it) => new Option(it)));
      this.#files.value = file;
      /** @type {{text: string} | Message[]} */
      const source = await read("source", { file }).catch(messagesOf);
      refill(this.#listing, wanted, () => (Array.isArray(source)
        ? source.map((it) => note(it.text))
        : this.#lines(source.text.split("\n"), messages.filter((it) => it.file === file))));
      this.#shown = wanted;
    }
    if (this.#mustScroll) this.#listing.querySelector(".chosen")?.scrollIntoView({ block: "center" });
    this.#mustScroll = false;
  }

  /**
   * @param {string[]} lines
   * @param {Message[]} messages
   */
  #lines(lines, messages) {
    const middle = this.#line || (messages[0]?.line ?? 0);
    const first = Math.max(0, Math.min(middle - MOST_LINES / 2, lines.length - MOST_LINES));
    const rows = lines.slice(first, first + MOST_LINES).flatMap((text, at) => {
      const number = first + at + 1;
      const here = messages.filter((it) => it.line === number);
      const row = make("div", { className: `line ${here[0]?.severity ?? ""}` }, make("code", {}, text));
      row.classList.toggle("chosen", number === this.#line);
      row.dataset.line = String(number);
      return [row, ...here.map(({ severity, text, hint }) => messageCard({ severity, text, hint }, this.#page))];
    });
    return [...rows, lines.length > MOST_LINES && note(`The file has ${lines.length} lines, of which these are a part.`)];
  }
}
