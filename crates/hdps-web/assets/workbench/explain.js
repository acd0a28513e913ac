// Three questions about any component, answered in words and aloud.

import { messagesOf, read } from "../api.js";
import { button, fill, make, refill, withNames } from "../dom.js";
import { clickedBox, drawDiagram } from "./diagrams.js";

const QUESTIONS = {
  what: "What is it?",
  affected_by: "Which decisions affect it?",
  affects: "What does it affect?",
};

export class Explain {
  #page;
  #name = "";
  #question = "what";
  #answered = "";
  /** Only what the user has just asked is spoken, not an answer that is fetched again. */
  #wasAsked = false;
  #components = make("select", { ariaLabel: "Component" });
  #aloud = make("input", { type: "checkbox", role: "switch", checked: true });
  #answer = make("p", { id: "answer", role: "status" });
  #frame = make("div", { className: "diagram clickable" });
  #questions;

  /** @param {import("../api.js").Page} page */
  constructor(page) {
    this.#page = page;
    this.#components.onchange = () => this.choose(this.#components.value);
    this.#aloud.onchange = () => speechSynthesis.cancel();
    this.#frame.onclick = (event) => this.choose(clickedBox(event) ?? this.#name);
    this.#questions = Object.entries(QUESTIONS).map(([value, text]) => Object.assign(button(text, () => {
      this.#question = value;
      this.#wasAsked = true;
      page.refresh();
    }), { value }));
    const aloud = "speechSynthesis" in window && make("label", { className: "row" }, this.#aloud, "Read aloud");
    this.element = make("div", { className: "stack" },
      make("div", { className: "card" },
        make("div", { className: "row toolbar" }, this.#components, ...this.#questions, make("span", { className: "gap" }), aloud),
        this.#answer),
      make("div", { className: "card" }, this.#frame));
  }

  /** @param {string} name */
  choose(name) {
    this.#name = name;
    this.#page.refresh();
  }

  /** @param {import("../api.js").State} state */
  async update({ version, revision, status }) {
    const asked = JSON.stringify([version, status === "running" || revision, this.#name, this.#question]);
    if (asked === this.#answered && !this.#wasAsked) return;
    /** @type {{components: {name: string, decision: boolean}[]}} */
    const { components } = await read("components");
    refill(this.#components, components, () => [true, false].map((decision) => {
      const options = components.filter((it) => it.decision === decision).map((it) => new Option(it.name));
      return options.length > 0 && make("optgroup", { label: decision ? "Decisions" : "Components" }, ...options);
    }));
    if (!components.some((it) => it.name === this.#name)) this.#name = this.#components.value;
    const name = this.#components.value = this.#name;
    for (const it of this.#questions) it.ariaPressed = String(it.value === this.#question);

    /** @type {Record<string, string> | import("../api.js").Message[]} */
    const answers = await read("explain", { name }).catch(messagesOf);
    const answer = Array.isArray(answers) ? answers[0].text : answers[this.#question];
    fill(this.#answer, ...withNames(answer, (it) => make("strong", {}, it.replaceAll("_", " "))));
    if (this.#wasAsked && this.#aloud.checked) speak(this.#answer.innerText);
    this.#wasAsked = false;
    await drawDiagram(this.#frame, { kind: "causes", focus: name });
    this.#answered = asked;
  }
}

/** @param {string} text */
function speak(text) {
  if (!("speechSynthesis" in window)) return;
  const utterance = new SpeechSynthesisUtterance(text);
  utterance.lang = "en";
  // Other voices send the text to a server.
  utterance.voice = speechSynthesis.getVoices().find((it) => it.localService && it.lang.startsWith("en")) ?? null;
  speechSynthesis.cancel();
  speechSynthesis.speak(utterance);
}
