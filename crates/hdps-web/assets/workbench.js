// The workbench's page: it follows the server's state, and keeps the view in front up to date.

import { change, messagesOf, read } from "./api.js";
import { button, byId, fill, note, refill } from "./dom.js";
import { Controls } from "./workbench/controls.js";
import { Dashboard } from "./workbench/dashboard.js";
import { Diagrams } from "./workbench/diagrams.js";
import { Explain } from "./workbench/explain.js";
import { Forms } from "./workbench/forms.js";
import { Source, messageCard } from "./workbench/source.js";
import { Transport } from "./workbench/transport.js";
import { Tree } from "./workbench/tree.js";

/** @typedef {import("./api.js").State} State */

/** Milliseconds between two looks at the server. */
const WHILE_RUNNING = 80;
const WHILE_IDLE = 500;
const MOST_MESSAGES = 5;

let isOutdated = true;
let wake = () => {};

/** @type {import("./api.js").Page} */
const page = {
  async act(name, body) {
    const refusal = await change(name, body).then(() => [], messagesOf);
    const dismiss = refusal.length > 0 && button("Dismiss", () => fill(byId("refusal")), "small");
    fill(byId("refusal"), ...refusal.map((it) => messageCard(it, page)), dismiss);
    page.refresh();
    return refusal.length === 0;
  },
  refresh() {
    isOutdated = true;
    wake();
  },
  showSource(file, line) {
    views.Source.goTo(file, line);
    open("Source");
  },
  explain(name) {
    views.Ask.choose(name);
    open("Ask");
  },
  inspect(path) {
    views.Instances.select(path);
    open("Instances");
  },
};

const transport = new Transport(byId("transport"), page);
const controls = new Controls(byId("controls"), page);
const views = {
  Dashboard: new Dashboard(page),
  Instances: new Tree(page),
  Diagrams: new Diagrams(page),
  Ask: new Explain(page),
  Rules: new Forms(page),
  Source: new Source(page),
};
const names = /** @type {(keyof typeof views)[]} */ (Object.keys(views));
const tabs = names.map((name) => Object.assign(button(name, () => open(name)), { role: "tab" }));
let front = names[0];

/** @param {keyof typeof views} chosen */
function open(chosen) {
  front = chosen;
  document.body.dataset.view = chosen;
  names.forEach((name, at) => {
    tabs[at].ariaSelected = String(name === chosen);
    views[name].element.hidden = name !== chosen;
  });
  // Charts that were hidden have missed any change of the window's size.
  if (chosen === "Dashboard") dispatchEvent(new Event("resize"));
  page.refresh();
}

/**
 * @param {import("./api.js").Message[]} messages
 * @param {boolean} isStale
 */
function showProblems(messages, isStale) {
  const rest = messages.length - MOST_MESSAGES;
  refill(byId("problems"), [messages, isStale], () => [
    ...messages.slice(0, MOST_MESSAGES).map((it) => messageCard(it, page)),
    rest > 0 && note(`${rest} more are shown under Source.`),
    isStale && note("Until this is mended, the last version that loaded keeps running."),
  ]);
}

/** @param {State} state */
async function show(state) {
  const name = state.name.replaceAll("_", " ");
  document.title = `${name} · hdps`;
  byId("name").textContent = name;
  document.body.dataset.status = state.status;
  showProblems(state.messages, state.stale);
  transport.update(state);
  controls.update(state);
  if (!state.run && front !== "Source") open("Source");
  await views[front].update(state);
}

fill(byId("tabs"), ...tabs);
fill(byId("views"), ...names.map((name) => Object.assign(views[name].element, { role: "tabpanel" })));
open(front);

for (let revision = -1; ;) {
  const wasOutdated = isOutdated;
  let pause = WHILE_IDLE;
  isOutdated = false;
  try {
    /** @type {State} */
    const state = await read("state");
    if (wasOutdated || state.revision !== revision) await show(state);
    revision = state.revision;
    if (state.status === "running") pause = WHILE_RUNNING;
  } catch (error) {
    showProblems(messagesOf(error), false);
    revision = -1;
  }
  await new Promise((resolve) => {
    wake = () => resolve(null);
    setTimeout(wake, isOutdated ? 0 : pause);
  });
}
