// Making elements. Text is only ever added as text, never as markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/**
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Fills an element anew only if its data has changed, so that focus and clicks are not lost.
 * @param {Element} element
 * @param {unknown} data
 * @param {() => Child[]} children
 */
export function refill(element, data, children) {
  const key = JSON.stringify(data);
  if (shown.get(element) !== key) {
    shown.set(element, key);
    fill(element, ...children());
  }
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {string} [className]
 */
export function button(text, onclick, className = "") {
  return make("button", { type: "button", onclick, className }, text);
}

/**
 * A sentence in which backquotes hold names.
 * @param {string} text
 * @param {(name: string) => Child} show
 */
export function withNames(text, show) {
  return text.split(/`([^`]*)`/).map((part, at) => (at % 2 ? show(part) : part));
}

/** @param {string} text */
export function note(text) {
  return make("p", { className: "note" }, text);
}

/**
 * A value for people to read: six significant digits, unless `decimals` is given.
 * @param {number | string | null} value
 * @param {number | null} [decimals]
 */
export function readable(value, decimals = null) {
  if (typeof value !== "number") return value ?? "–";
  const size = Math.abs(value);
  if (decimals === null && size !== 0 && (size < 1e-4 || size >= 1e15)) {
    return Number(value.toPrecision(6)).toExponential();
  }
  const most = decimals ?? Math.min(9, Math.max(0, 5 - Math.floor(Math.log10(size))));
  return value.toLocaleString("en", {
    minimumFractionDigits: decimals ?? 0,
    maximumFractionDigits: most,
    signDisplay: "negative",
  });
}
