// Run, pause, step and reset, and the clock.

import { button, fill, make, readable } from "../dom.js";

/** How many seconds a whole run takes at each speed. */
const SPEEDS = { Slow: "40", Normal: "12", Fast: "3", "Full speed": "" };
const STATUS = {
  broken: "", ready: "Ready", running: "Running", paused: "Paused", finished: "Finished", failed: "Failed",
};

export class Transport {
  #isRunning = false;
  #speed = make("select", { ariaLabel: "Speed" },
    ...Object.entries(SPEEDS).map(([name, value]) => new Option(name, value, false, name === "Normal")));
  #clock = make("span", { id: "clock" });
  #status = make("span", { className: "status" });
  #progress = make("progress", { max: 1, value: 0, ariaLabel: "Progress" });
  #run;
  #steps;

  /**
   * @param {HTMLElement} element
   * @param {import("../api.js").Page} page
   */
  constructor(element, page) {
    const play = () => page.act("play", this.#speed.value ? { seconds: Number(this.#speed.value) } : {});
    this.#speed.onchange = () => this.#isRunning && play();
    this.#run = button("Run", () => (this.#isRunning ? page.act("pause") : play()), "primary");
    this.#steps = [
      button("Step", () => page.act("step", { to: "row" })),
      button("Next event", () => page.act("step", { to: "event" }), "wide-only"),
    ];
    this.#steps[0].title = "Go on to the next saved row";
    const reset = button("Reset", () => page.act("reset"));
    fill(element,
      make("div", { className: "time" }, make("div", {}, this.#clock, this.#status), this.#progress),
      make("div", { className: "row" }, this.#run, ...this.#steps, reset, this.#speed));
  }

  /** @param {import("../api.js").State} state */
  update({ status, run }) {
    const isOver = status === "finished" || status === "failed";
    this.#isRunning = status === "running";
    const label = this.#isRunning ? "Pause" : "Run";
    if (this.#run.textContent !== label) this.#run.textContent = label;
    this.#run.disabled = !run;
    for (const step of this.#steps) step.disabled = !run || isOver || this.#isRunning;
    this.#status.textContent = STATUS[status];
    if (!run) return;
    const end = run.stop === null ? "" : ` of ${readable(run.stop)}`;
    this.#clock.textContent = `Time ${readable(run.time)}${end} ${run.unit ?? ""}`.trim();
    const length = (run.stop ?? run.start) - run.start;
    this.#progress.value = length > 0 ? (run.time - run.start) / length : Number(isOver);
  }
}
