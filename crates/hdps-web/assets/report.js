// Draws a report's charts from the data in the page.

import { ChartView, POINTS } from "./charts.js";
import { byId } from "./dom.js";
import { thinned } from "./thinning.js";

/** @typedef {import("./charts.js").Chart} Chart */

/**
 * @param {Chart} chart
 * @param {[number, number] | null} range
 * @returns {Chart}
 */
function within(chart, range) {
  if (chart.kind === "bars") return chart;
  /** @param {import("./charts.js").Curve} curve */
  const fit = (curve) => thinned(curve, range, POINTS);
  const lines = chart.lines.map((line) => ({
    ...line,
    ...fit(line),
    bands: line.bands.map(({ name, low, high }) => ({ name, low: fit(low), high: fit(high) })),
  }));
  return { ...chart, lines };
}

/** @type {Chart[]} */
const charts = JSON.parse(byId("charts").textContent ?? "[]");
const drawings = [...document.querySelectorAll("figure")].flatMap((figure) => {
  const chart = charts[Number(figure.dataset.chart)];
  if (!chart) return [];
  /** @returns {Promise<void>} */
  const draw = () => view.draw(within(chart, view.zoom));
  const view = new ChartView(figure, draw);
  return [draw];
});
for (const draw of drawings) {
  await draw();
  // The page can be read and scrolled while the rest are drawn.
  await new Promise((resolve) => setTimeout(resolve));
}
