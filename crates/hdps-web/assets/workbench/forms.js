// Forms that add and edit interaction rules and structure events in the project's files.

import { change, messagesOf, read } from "../api.js";
import { button, fill, make, note, refill } from "../dom.js";
import { messageCard } from "./source.js";

/**
 * @typedef {{name: string, label: string, help: string, required: boolean, choices: string[],
 *   actions: string[]}} Field
 * @typedef {{element: string, title: string, doc: string, fields: Field[]}} Kind
 * @typedef {{id: number, element: string, place: string, file: string, line: number,
 *   values: Record<string, string>}} Item
 * @typedef {{version: number, kinds: Kind[], places: {id: number, name: string}[], items: Item[]}} Listing
 */

export class Forms {
  #page;
  #version = -1;
  #lists = make("div", { className: "stack" });
  #dialog = make("dialog");
  element = make("div", {}, this.#lists, this.#dialog);

  /** @param {import("../api.js").Page} page */
  constructor(page) {
    this.#page = page;
  }

  /** @param {import("../api.js").State} state */
  async update({ version }) {
    if (version === this.#version) return;
    /** @type {Listing} */
    const listing = await read("forms");
    this.#version = listing.version;
    refill(this.#lists, listing, () => (listing.places.length
      ? listing.kinds.map((kind) => this.#list(listing, kind))
      : [make("div", { className: "card" }, make("h3", {}, "Interaction rules and structure events"),
        note("These belong to definitions of the type VSDEVS, and this project has none."))]));
  }

  /**
   * @param {Listing} listing
   * @param {Kind} kind
   */
  #list(listing, kind) {
    const items = listing.items.filter((it) => it.element === kind.element).map((item) => make("li", {},
      make("div", {},
        make("strong", {}, item.values.NAME ?? kind.title), make("small", {}, ` in ${item.place}`),
        make("code", {}, summary(item)), item.values.DOC && note(item.values.DOC)),
      button(`line ${item.line}`, () => this.#page.showSource(item.file, item.line), "link"),
      button("Edit", () => this.#open(listing, kind, item), "small")));
    return make("div", { className: "card" },
      make("div", { className: "row" },
        make("h3", { className: "gap" }, `${kind.title}s`),
        button(`Add ${kind.title.toLowerCase()}`, () => this.#open(listing, kind, null))),
      note(kind.doc),
      make("ul", { className: "items" }, ...items));
  }

  /**
   * @param {Listing} listing
   * @param {Kind} kind
   * @param {Item | null} item
   */
  #open({ version, places }, kind, item) {
    const place = make("select", { name: "place" }, ...places.map((it) => new Option(it.name, String(it.id))));
    const inputs = kind.fields.map((field) => input(field, item?.values[field.name] ?? ""));
    const problems = make("div", { role: "alert" });
    /** @param {object} edit */
    const send = async (edit) => {
      const refusal = await change("edit", { version, ...edit }).then(() => [], messagesOf);
      fill(problems, ...refusal.map((it) => messageCard({ ...it, file: null }, this.#page)));
      if (refusal.length) problems.scrollIntoView({ block: "nearest" });
      else this.#dialog.close();
      this.#page.refresh();
    };
    const remove = item && button("Remove", () => {
      if (confirm(`Remove this ${kind.title.toLowerCase()} from ${item.file}?`)) send({ item: item.id, remove: true });
    }, "danger");
    const labels = kind.fields.map((field, at) => make("label", { className: field.name === "WITH" ? "whole-row" : "" },
      field.label + (field.required ? " *" : ""), inputs[at], make("small", {}, field.help)));
    const showWhatApplies = () => {
      const action = inputs.find((it) => it.name === "ACTION")?.value.toUpperCase() ?? "";
      kind.fields.forEach(({ actions }, at) => (labels[at].hidden = actions.length > 0 && !actions.includes(action)));
    };
    showWhatApplies();
    const form = make("form", { onchange: showWhatApplies },
      make("h3", {}, `${item ? "Edit" : "Add"} ${kind.title.toLowerCase()}`),
      make("div", { className: "fields" },
        !item && make("label", {}, "Belongs to", place, make("small", {}, "A definition or a class")), ...labels),
      problems,
      make("div", { className: "row" }, remove, make("span", { className: "gap" }),
        button("Cancel", () => this.#dialog.close()), make("button", { className: "primary" }, "Save")));
    form.onsubmit = (event) => {
      event.preventDefault();
      const values = Object.fromEntries(inputs.map((it, at) => [it.name, labels[at].hidden ? "" : it.value]));
      send(item ? { item: item.id, values } : { place: Number(place.value), element: kind.element, values });
    };
    fill(this.#dialog, form);
    this.#dialog.showModal();
  }
}

/** @param {Item} item */
function summary({ element, place, values: it }) {
  const words = element === "INTERACTION"
    ? [["", `${it.FROM ?? place}.${it.ON} →`], ["", `${it.TO ?? "…"}: ${it.SELECTOR}`]]
    : [["", it.ACTION], ["", it.DEFINITION ?? it.INTERACTION], ["in", it.IN], ["for", it.RECEIVER], ["at", it.AT], ["every", it.EVERY]];
  return [...words, ["if", it.CONDITION], ["after", it.DELAY]].filter(([, value]) => value).flat().filter(Boolean).join(" ");
}

/**
 * @param {Field} field
 * @param {string} value
 */
function input({ name, required, choices }, value) {
  if (choices.length) {
    const options = [...new Set(["", ...choices, value])].map((it) => new Option(it, it, false, it === value));
    return make("select", { name, required }, ...options);
  }
  const common = { name, required, value, spellcheck: false, autocapitalize: "off" };
  return name === "WITH" ? make("textarea", { ...common, rows: Math.max(2, value.split("\n").length) }) : make("input", common);
}
