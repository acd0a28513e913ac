// The instance tree. Only open branches are fetched, and a large group a page at a time.

import { messagesOf, read } from "../api.js";
import { button, make, readable, refill } from "../dom.js";
import { Inspector } from "./inspector.js";

/**
 * @typedef {{path: string, name: string, kind: "instance" | "group", definition: string | null,
 *   type: string | null, count: number}} Branch
 * @typedef {Branch & {offset: number, children: Branch[]}} Listing
 * @typedef {{branch: Branch, depth: number, isOpen: boolean, fate: string}} Row
 * @typedef {{pages: Listing, depth: number}} Pager
 */

const PAGE = 50;
/** For how many milliseconds an entrant is marked, and a leaver is still listed. */
const NEWS = 4000;
/** Branches open by themselves until about this many rows are shown. */
const FIRST_ROWS = 40;

export class Tree {
  #page;
  #inspector;
  #selected = "";
  /** @type {Map<string, boolean>} */
  #isOpen = new Map();
  /** @type {Map<string, number>} */
  #offsets = new Map();
  /**
   * What each open branch last listed.
   * @type {Map<string, Listing>}
   */
  #listed = new Map();
  /** @type {Map<string, {parent: string, branch: Branch, fate: string, until: number}>} */
  #news = new Map();
  #time = -Infinity;
  #list = make("ul", { className: "tree" });

  /** @param {import("../api.js").Page} page */
  constructor(page) {
    this.#page = page;
    this.#inspector = new Inspector(page);
    this.element = make("div", { className: "split" },
      make("div", { className: "card branches" }, this.#list), this.#inspector.element);
  }

  /** @param {string} path */
  select(path) {
    this.#selected = path;
    this.#page.refresh();
  }

  /** @param {import("../api.js").State} state */
  async update({ run }) {
    if (!run) return;
    if (run.time < this.#time) {
      this.#listed.clear();
      this.#news.clear();
    }
    this.#time = run.time;
    for (const [path, news] of this.#news) if (news.until <= Date.now()) this.#news.delete(path);
    /** @type {(Row | Pager)[]} */
    const rows = [];
    await this.#add(await read("tree", { limit: 0 }), 0, rows);
    refill(this.#list, [rows, this.#selected], () => rows.map((it) => ("pages" in it ? this.#pager(it) : this.#row(it))));
    await this.#inspector.show(this.#selected);
  }

  /**
   * @param {Branch} branch
   * @param {number} depth
   * @param {(Row | Pager)[]} rows
   */
  async #add(branch, depth, rows) {
    const { path, count } = branch;
    if (!this.#isOpen.has(path) && (count > 0 || branch.kind === "group")) {
      this.#isOpen.set(path, rows.length < FIRST_ROWS && !path.includes("["));
    }
    const isOpen = this.#isOpen.get(path) ?? false;
    rows.push({ branch, depth, isOpen, fate: this.#news.get(path)?.fate ?? "" });
    const lastPage = Math.max(0, Math.ceil(count / PAGE) - 1) * PAGE;
    const offset = Math.min(this.#offsets.get(path) ?? 0, lastPage);
    // In a running model, it may have left since its parent was listed.
    /** @type {Listing | import("../api.js").Message[]} */
    const listing = isOpen ? await read("tree", { path, offset, limit: PAGE }).catch(messagesOf) : [];
    if (Array.isArray(listing)) {
      this.#listed.delete(path);
      return;
    }
    this.#compare(listing);
    if (listing.count > PAGE) rows.push({ pages: listing, depth: depth + 1 });
    for (const child of listing.children) await this.#add(child, depth + 1, rows);
    for (const { parent, branch, fate } of this.#news.values()) {
      if (parent === path && fate === "left") rows.push({ branch, depth: depth + 1, isOpen: false, fate });
    }
  }

  /**
   * Notes who has entered and left. A page of a large group also changes when others do.
   * @param {Listing} now
   */
  #compare(now) {
    const before = this.#listed.get(now.path);
    this.#listed.set(now.path, now);
    if (!before || Math.max(before.count, now.count) > PAGE) return;
    for (const [fate, those, others] of /** @type {const} */ ([["entered", now, before], ["left", before, now]])) {
      const changed = those.children.filter((it) => !others.children.some(({ path }) => path === it.path));
      for (const branch of changed) {
        this.#news.set(branch.path, { parent: now.path, branch, fate, until: Date.now() + NEWS });
      }
      if (changed.length) setTimeout(this.#page.refresh, NEWS + 50);
    }
  }

  /** @param {Row} row */
  #row({ branch, depth, isOpen, fate }) {
    const { path, name, kind, definition, type, count } = branch;
    const toggle = () => {
      this.#isOpen.set(path, !isOpen);
      this.#page.refresh();
    };
    const twisty = Object.assign(button("", toggle, "twisty"), {
      ariaExpanded: String(isOpen), ariaLabel: `Members of ${name}`, disabled: count === 0 || fate === "left",
    });
    const label = button(name, kind === "group" ? toggle : () => this.select(path), "quiet label");
    const detail = kind === "group"
      ? `${readable(count)} ${count === 1 ? "member" : "members"}`
      : [definition !== name && definition, type].filter(Boolean).join(" · ");
    label.append(make("small", {}, ` ${detail}`));
    const row = make("li", { className: fate, ariaCurrent: String(path === this.#selected) },
      twisty, label, fate && make("span", { className: "badge" }, fate));
    row.dataset.path = path;
    row.style.setProperty("--depth", String(depth));
    return row;
  }

  /** @param {Pager} pager */
  #pager({ pages: { path, offset, count }, depth }) {
    /** @param {number} to */
    const turn = (to) => {
      this.#offsets.set(path, Math.max(0, to || 0));
      this.#page.refresh();
    };
    const first = make("input", { type: "number", min: "1", value: String(offset + 1), ariaLabel: "First member shown" });
    first.onchange = () => turn(Math.floor(first.valueAsNumber) - 1);
    const row = make("li", { className: "pager" },
      Object.assign(button("‹", () => turn(offset - PAGE), "small"), { disabled: offset === 0, ariaLabel: "Previous page" }),
      first,
      make("small", {}, `to ${readable(Math.min(count, offset + PAGE))}`),
      Object.assign(button("›", () => turn(offset + PAGE), "small"), { disabled: offset + PAGE >= count, ariaLabel: "Next page" }));
    row.style.setProperty("--depth", String(depth));
    return row;
  }
}
