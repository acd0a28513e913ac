// Read-outs and charts, beside those of the previous run.

import { read } from "../api.js";
import { ChartView, POINTS } from "../charts.js";
import { make, note, readable, refill } from "../dom.js";

/** @typedef {import("../charts.js").Chart} Chart */

export class Dashboard {
  #doc = make("p", { className: "lead" });
  #figures = make("dl", { className: "figures" });
  #charts = make("div", { className: "charts" });
  #notes = make("div");
  #log = make("div");
  /** @type {ChartView[]} */
  #views = [];
  #titles = "";
  #page;
  /**
   * Charts that are out of sight wait to be drawn.
   * @type {Map<Element, () => Promise<void>>}
   */
  #undrawn = new Map();
  #watcher = new IntersectionObserver(() => this.#drawVisible());
  element = make("div", {}, this.#doc, this.#figures, this.#charts, this.#notes, this.#log);

  /** @param {import("../api.js").Page} page */
  constructor(page) {
    this.#page = page;
  }

  /** @param {import("../api.js").State} state */
  async update({ run, doc, log, changes, status }) {
    if (!run) return;
    /** @type {{charts: Chart[], uncharted: number}} */
    const { charts, uncharted } = await read("charts", { points: POINTS });
    const marks = changes.flatMap((it) => it.time ?? []);
    this.#doc.textContent = doc;
    refill(this.#figures, [run.readouts, status], () => run.readouts.map((it) => figure(it, status === "finished")));
    refill(this.#log, log, () => (log.length ? [make("h2", {}, "Log"), make("pre", { className: "card" }, log.join("\n"))] : []));
    const notes = [
      status === "ready" && "Press Run or Step. Levers that you move during the run become decisions.",
      run.has_previous && charts.length > 0 && "The previous run is drawn faintly.",
      marks.length > 0 && "Upright lines mark decisions.",
      uncharted > 0 && `${uncharted} more values have no chart: choose with --record.`,
    ].filter(Boolean).join(" ");
    refill(this.#notes, notes, () => [note(notes)]);

    this.#arrange(charts);
    /** @type {[number, number] | null} */
    const span = run.stop === null || run.stop === run.start ? null : [run.start, run.stop];
    this.#views.forEach((view, at) => this.#undrawn.set(view.figure, async () => {
      /** @type {{charts: Chart[]}} */
      const zoomed = view.zoom
        ? await read("charts", { points: POINTS, from: view.zoom[0], to: view.zoom[1] })
        : { charts };
      await view.draw(zoomed.charts[at] ?? charts[at], { span, marks });
    }));
    await this.#drawVisible();
  }

  /** @param {Chart[]} charts */
  #arrange(charts) {
    const titles = JSON.stringify(charts.map((it) => [it.title, it.kind]));
    if (titles === this.#titles) return;
    this.#titles = titles;
    this.#undrawn.clear();
    this.#watcher.disconnect();
    for (const view of this.#views) view.remove();
    this.#views = charts.map(() => new ChartView(make("figure"), this.#page.refresh));
    for (const { figure } of this.#views) this.#watcher.observe(this.#charts.appendChild(figure));
  }

  async #drawVisible() {
    for (const [figure, draw] of [...this.#undrawn]) {
      const { top, bottom, width } = figure.getBoundingClientRect();
      if (width > 0 && bottom >= 0 && top <= innerHeight && this.#undrawn.delete(figure)) await draw();
    }
  }
}

/**
 * @param {import("../api.js").Readout} readout
 * @param {boolean} isFinal
 */
function figure({ path, label, doc, unit, value, decimals, previous }, isFinal) {
  const [now, before] = [readable(value, decimals), readable(previous, decimals)];
  const trend = Number(value) > Number(previous) ? "▲" : "▼";
  const comparison = now === before ? "unchanged" : `${typeof value === "number" ? trend : ""} from ${before}`;
  const card = make("div", { className: "card", title: doc ?? "" },
    make("dt", {}, label),
    make("dd", {}, make("data", { value: String(value ?? "") }, now), unit && make("small", {}, ` ${unit}`)),
    previous !== null && make("dd", { className: "note" }, isFinal ? comparison : `ended at ${before} before`));
  card.dataset.path = path;
  return card;
}
