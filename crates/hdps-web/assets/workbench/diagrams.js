// The four diagrams. A click on a box inspects or explains it.

import { address, fetched, messagesOf } from "../api.js";
import { button, make, note, refill } from "../dom.js";

const KINDS = {
  causes: "Cause and effect",
  interactions: "Interactions and pipes",
  tree: "Instances",
  hierarchy: "Types and classes",
};

/**
 * Fetches a diagram into a frame.
 * @param {HTMLElement} frame
 * @param {Record<string, string>} query
 */
export async function drawDiagram(frame, query) {
  const svg = await fetched(address("diagram", query)).then((it) => it.text(), messagesOf);
  const before = frame.firstChild;
  refill(frame, svg, () => (typeof svg === "string"
    ? [new DOMParser().parseFromString(svg, "image/svg+xml").documentElement]
    : svg.map((message) => note(message.text))));
  if (frame.firstChild !== before) frame.scrollLeft = (frame.scrollWidth - frame.clientWidth) / 2;
}

/**
 * What the box that was clicked stands for.
 * @param {Event} event
 */
export function clickedBox({ target }) {
  return target instanceof Element ? target.closest("[data-id]")?.getAttribute("data-id") : null;
}

export class Diagrams {
  #kind = "causes";
  #drawn = "";
  #frame = make("div", { className: "diagram" });
  #downloads = ["svg", "dot"].map((format) => make("a", { target: "_blank", title: format }, format.toUpperCase()));
  #choices;

  /** @param {import("../api.js").Page} page */
  constructor(page) {
    this.#choices = Object.entries(KINDS).map(([kind, title]) => Object.assign(button(title, () => {
      this.#kind = kind;
      page.refresh();
    }), { value: kind }));
    const size = button("Actual size", () => {
      size.ariaPressed = String(this.#frame.classList.toggle("actual"));
    });
    this.#frame.onclick = (event) => {
      const id = clickedBox(event);
      if (id && this.#kind === "causes") page.explain(id);
      else if (id && this.#kind !== "hierarchy") page.inspect(id);
    };
    this.element = make("div", {},
      make("div", { className: "row toolbar" }, ...this.#choices, make("span", { className: "gap" }), size, ...this.#downloads),
      make("div", { className: "card" }, this.#frame));
  }

  /** @param {import("../api.js").State} state */
  async update({ version, revision, status }) {
    const kind = this.#kind;
    for (const choice of this.#choices) choice.ariaPressed = String(choice.value === kind);
    for (const link of this.#downloads) {
      Object.assign(link, { href: address("diagram", { kind, format: link.title }), download: `${kind}.${link.title}` });
    }
    const isFixed = kind === "hierarchy" || (kind === "causes" && status === "running");
    const wanted = JSON.stringify([kind, version, isFixed || revision]);
    if (wanted !== this.#drawn) await drawDiagram(this.#frame, { kind });
    this.#drawn = wanted;
    this.#frame.classList.toggle("clickable", kind !== "hierarchy");
  }
}
