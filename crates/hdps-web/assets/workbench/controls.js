// The levers, the changes made with them, and saving those as a scenario.

import { address, change, messagesOf } from "../api.js";
import { button, fill, make, note, readable, refill } from "../dom.js";
import { messageCard } from "./source.js";

/**
 * @typedef {import("../api.js").Control} Control
 * @typedef {import("../api.js").Value} Value
 */

export class Controls {
  #page;
  #isSteering = false;
  /** Whether the run that is shown comes from the drag that is still going on. */
  #isDragging = false;
  /**
   * The value that waits for the server to take the one before it.
   * @type {object | null}
   */
  #waiting = null;
  #isSending = false;
  /** @type {((value: Value) => void)[]} */
  #showers = [];
  #mode = make("p", { className: "mode" });
  #levers = make("div", { className: "levers" });
  #changes = make("ul", { id: "changes" });
  #made;

  /**
   * @param {HTMLElement} element
   * @param {import("../api.js").Page} page
   */
  constructor(element, page) {
    this.#page = page;
    this.#made = make("section", {}, make("h2", {}, "Changes"), this.#changes, this.#scenarioForm());
    const report = make("a", { href: address("report"), download: "report.html" }, "Download a report");
    fill(element,
      make("section", {}, make("h2", {}, "Controls"), this.#mode, this.#levers, this.#otherForm()),
      this.#made,
      make("section", {}, report));
  }

  /** @param {import("../api.js").State} state */
  update({ run, changes }) {
    const controls = run?.controls ?? [];
    this.#isSteering = run?.steering ?? false;
    this.#mode.classList.toggle("steering", this.#isSteering);
    this.#mode.textContent = run?.steering
      ? `A change takes effect now, at time ${readable(run.time)}.`
      : "A change applies from the start.";
    refill(this.#levers, controls.map((it) => ({ ...it, value: null })), () => {
      this.#showers = [];
      return controls.length ? controls.map((it) => this.#lever(it)) : [note("This model has no parameter to move.")];
    });
    if (!this.#isSending) controls.forEach((it, at) => this.#showers[at](it.value));

    this.#made.hidden = changes.length === 0;
    refill(this.#changes, changes, () => changes.map(({ path, value, time }, index) => {
      const label = controls.find((it) => it.path === path)?.label ?? path;
      const undo = button("×", () => this.#page.act("undo", { index }), "quiet");
      undo.ariaLabel = undo.title = `Undo the change of ${label}`;
      const when = time === null ? "from the start" : `at time ${readable(time)}`;
      return make("li", {}, make("span", {}, `${label} = ${value} `, make("small", {}, when)), undo);
    }));
  }

  /**
   * @param {string} path
   * @param {Value} value
   * @param {boolean} isDragged Whether more values of this one movement may follow.
   */
  async #set(path, value, isDragged = false) {
    const when = this.#isSteering ? "now" : "start";
    const isSequel = this.#isDragging;
    this.#isDragging = isDragged;
    if (this.#isSending && isSequel) {
      this.#waiting = { ...this.#waiting, path, value, when };
      return;
    }
    this.#isSending = true;
    await this.#page.act("set", { path, value, when, keep_previous: isSequel });
    while (this.#waiting) {
      const next = this.#waiting;
      this.#waiting = null;
      await this.#page.act("set", { ...next, keep_previous: true });
    }
    this.#isSending = false;
  }

  /** @param {Control} control */
  #lever(control) {
    const { path, label, unit, doc } = control;
    const isText = control.kind === "text";
    const box = make("input", { type: isText ? "text" : "number", step: "any", name: path, ariaLabel: label });
    const name = make("span", {}, label, unit && make("small", {}, ` ${unit}`));
    const lever = make("div", { className: "lever", title: doc ?? "" }, make("label", {}, name, box));
    if (control.kind === "switch") {
      Object.assign(box, { type: "checkbox", role: "switch" });
      box.onchange = () => this.#set(path, Number(box.checked));
      this.#showers.push((value) => (box.checked = Boolean(value)));
      return lever;
    }
    let isTyping = false;
    box.oninput = () => (isTyping = true);
    box.onblur = () => (isTyping = false);
    box.onchange = () => {
      isTyping = false;
      if (isText) this.#set(path, box.value);
      else if (box.value) this.#set(path, box.valueAsNumber);
      else this.#page.refresh();
    };
    const slider = control.kind === "slider" ? this.#slider(control, box) : null;
    lever.append(slider ?? "");
    this.#showers.push((value) => {
      if (isTyping || slider?.dataset.held) return;
      box.value = String(value ?? "");
      if (slider) slider.value = box.value;
    });
    return lever;
  }

  /**
   * @param {Control & {kind: "slider"}} control
   * @param {HTMLInputElement} box
   */
  #slider({ path, label, min, max, step }, box) {
    const range = { min: String(min), max: String(max), step: String(step) };
    const slider = make("input", { type: "range", ...range, ariaLabel: `${label} slider` });
    slider.oninput = () => {
      slider.dataset.held = "yes";
      box.value = slider.value;
      // In mid-run, only where the lever comes to rest is a decision.
      if (!this.#isSteering) this.#set(path, slider.valueAsNumber, true);
    };
    slider.onchange = () => {
      if (!this.#isDragging) this.#set(path, slider.valueAsNumber);
      release();
    };
    const release = () => {
      delete slider.dataset.held;
      this.#isDragging = false;
    };
    // A lever that is dragged back to where it was gets no `change`.
    slider.onpointerup = () => setTimeout(release);
    return slider;
  }

  #otherForm() {
    const path = make("input", { required: true, placeholder: "child.name", ariaLabel: "Path" });
    const value = make("input", { type: "number", step: "any", required: true, ariaLabel: "Value" });
    const form = make("form", { className: "row" }, path, value, make("button", {}, "Set"));
    form.onsubmit = (event) => {
      event.preventDefault();
      this.#set(path.value, value.valueAsNumber);
    };
    return make("details", {}, make("summary", {}, "Set another value"), form);
  }

  #scenarioForm() {
    const name = make("input", { required: true, placeholder: "Scenario's name", ariaLabel: "Scenario's name" });
    const outcome = make("div", { id: "saved", role: "status" });
    const form = make("form", { className: "row" }, name, make("button", {}, "Save"));
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        /** @type {{file: string, command: string}} */
        const saved = await change("scenario", { name: name.value });
        fill(outcome, note(`Saved in ${saved.file}. To replay it:`), make("code", {}, saved.command));
      } catch (error) {
        fill(outcome, ...messagesOf(error).map((it) => messageCard(it, this.#page)));
      }
    };
    return make("div", {}, form, outcome);
  }
}
