// One chart, drawn by plotly.js, with a legend that turns its series on and off.

import { button, fill, make, readable, refill } from "./dom.js";

/**
 * @typedef {{x: number[], y: (number | null)[]}} Curve
 * @typedef {{name: string, low: Curve, high: Curve}} Band
 * @typedef {Curve & {name: string, colour: number, faint: boolean, dots: boolean, bands: Band[]}} Line
 * @typedef {{title: string, doc: string | null, unit: string | null}} Heading
 * @typedef {Heading & {kind: "lines", axis: string, lines: Line[]}} LineChart
 * @typedef {{name: string, values: (number | null)[]}} Bars
 * @typedef {Heading & {kind: "bars", labels: string[], series: Bars[]}} BarChart
 * @typedef {LineChart | BarChart} Chart
 * @typedef {{span?: [number, number] | null, marks?: number[]}} Backdrop
 * @typedef {Partial<import("plotly.js").PlotData>} Trace
 * @typedef {Partial<import("plotly.js").Layout>} Layout
 */

/** How many points of a line are worth drawing. */
export const POINTS = 2400;

const COLOURS = [
  "#2563c9", "#e07b1a", "#1a9474", "#cc3d55", "#7d57c2",
  "#1c9bb8", "#a67c12", "#c4519f", "#5e8c1f", "#64748b",
];
const VALUE_AXIS = {
  automargin: true, fixedrange: true, gridcolor: "#e9ecf1", zerolinecolor: "#cfd6df",
  separatethousands: true, minexponent: 6,
};
/** With more lines than this, hovering shows only the nearest. */
const MOST_HOVERED = 12;

/** @param {number} number */
const colour = (number) => COLOURS[number % COLOURS.length];

/**
 * plotly.js reads some HTML in its labels.
 * @param {string} text
 */
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export class ChartView {
  /**
   * The range that the user has zoomed to.
   * @type {[number, number] | null}
   */
  zoom = null;
  /** @type {Set<string>} */
  #off = new Set();
  #heading = make("figcaption");
  #legend = make("div", { className: "legend" });
  #plot = make("div", { className: "plot" });
  #whole = button("Show all", () => this.#zoomTo(null), "small whole");
  #isListening = false;
  #redraw;

  /**
   * @param {HTMLElement} figure
   * @param {() => unknown} redraw Must call `draw`, with the points within `zoom`.
   */
  constructor(figure, redraw) {
    this.figure = figure;
    this.#redraw = redraw;
    figure.className = "card chart";
    fill(figure, this.#heading, this.#legend, this.#plot, this.#whole);
    this.#whole.hidden = true;
  }

  /**
   * @param {Chart} chart
   * @param {Backdrop} [backdrop]
   */
  async draw(chart, backdrop = {}) {
    this.#describe(chart);
    this.#whole.hidden = !this.zoom;
    const [traces, layout] = chart.kind === "lines" ? this.#lines(chart, backdrop) : this.#bars(chart);
    const plot = await Plotly.react(this.#plot, traces, {
      font: { family: getComputedStyle(this.figure).fontFamily, size: 12, color: "#5b6776" },
      margin: { l: 8, r: 14, t: 8, b: 8 },
      hoverlabel: { bgcolor: "#ffffff", bordercolor: "#cfd6df", font: { color: "#1c2530" }, namelength: 60 },
      showlegend: false,
      ...layout,
    }, { displayModeBar: false, responsive: true, doubleClick: false, showTips: false });
    if (!this.#isListening) {
      this.#isListening = true;
      this.#plot.ondblclick = () => this.#zoomTo(null);
      plot.on("plotly_relayout", (change) => {
        const [from, to] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
        if (from !== undefined && to !== undefined) this.#zoomTo([from, to]);
      });
    }
  }

  remove() {
    Plotly.purge(this.#plot);
    this.figure.remove();
  }

  /** @param {[number, number] | null} range */
  #zoomTo(range) {
    this.zoom = range;
    this.#redraw();
  }

  /** @param {Chart} chart */
  #describe(chart) {
    refill(this.#heading, [chart.title, chart.unit, chart.doc], () => [
      make("h3", {}, chart.title, chart.unit && make("small", {}, ` ${chart.unit}`)),
      chart.doc && make("p", { className: "note" }, chart.doc),
    ]);
    const keys = [...new Map(chart.kind === "lines"
      ? chart.lines.map((line) => [line.name, line.colour])
      : chart.series.map((bars, at) => [bars.name, at]))];
    const bands = chart.kind === "lines" ? chart.lines[0]?.bands.map((band) => band.name) ?? [] : [];
    const isObvious = keys.length === 1 && keys[0][0] === chart.title && !bands.length;
    refill(this.#legend, [keys, bands], () => isObvious ? [] : [
      ...keys.map(([name, number]) => this.#key(name, colour(number))),
      ...bands.map((name, at) => this.#key(name, `rgb(100 116 139 / ${0.2 * (at + 1)})`)),
    ]);
  }

  /**
   * @param {string} name
   * @param {string} paint
   */
  #key(name, paint) {
    const key = button(name, () => {
      if (!this.#off.delete(name)) this.#off.add(name);
      key.ariaPressed = String(!this.#off.has(name));
      this.#redraw();
    });
    key.ariaPressed = String(!this.#off.has(name));
    key.style.setProperty("--key", paint);
    return key;
  }

  /**
   * @param {LineChart} chart
   * @param {Backdrop} backdrop
   * @returns {[Trace[], Layout]}
   */
  #lines(chart, { span, marks = [] }) {
    const lines = chart.lines.filter((line) => !this.#off.has(line.name));
    const bands = lines.flatMap((line) => line.bands
      .filter((band) => !this.#off.has(band.name))
      .flatMap((band) => bandTraces(band, colour(line.colour), lines.length > 1 ? `${line.name}, ` : "")));
    const range = this.zoom ?? span;
    return [[...bands, ...lines.map(lineTrace)], {
      hovermode: lines.length + bands.length / 2 > MOST_HOVERED ? "closest" : "x unified",
      // On a touch screen, dragging must scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      xaxis: {
        title: { text: literal(chart.axis), standoff: 6, font: { size: 12 } },
        ...(range ? { range: [...range] } : { autorange: true }),
        automargin: true, showgrid: false, zeroline: false, linecolor: "#cfd6df", ticks: "outside",
        tickcolor: "#cfd6df", exponentformat: "none", spikethickness: -2, spikecolor: "#aab3c0",
      },
      yaxis: { ...VALUE_AXIS, ticksuffix: " " },
      shapes: marks.map((x) => ({
        type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1,
        line: { color: "#d9730d", width: 1, dash: "dot" },
      })),
    }];
  }

  /**
   * @param {BarChart} chart
   * @returns {[Trace[], Layout]}
   */
  #bars({ labels, series }) {
    const rows = labels.map((_, at) => at);
    const thickness = 14 + 12 * series.length;
    this.#plot.style.height = `${Math.max(120, 44 + thickness * rows.length)}px`;
    const traces = series.map((bars, at) => /** @type {Trace} */ ({
      type: "bar", orientation: "h", name: literal(bars.name), x: bars.values, y: rows,
      hovertext: bars.values.map((value, row) => literal(`${labels[row]}: ${readable(value)}`)),
      hoverinfo: "text", marker: { color: colour(at) }, visible: !this.#off.has(bars.name),
    }));
    const room = Math.floor(this.#plot.clientWidth / 15);
    const clipped = labels.map((it) => (it.length > room ? `…${it.slice(1 - room)}` : it));
    return [traces, {
      barmode: "group", bargap: 0.3, hovermode: "closest", dragmode: false,
      xaxis: { ...VALUE_AXIS },
      yaxis: {
        automargin: true, fixedrange: true, range: [rows.length - 0.5, -0.5], showgrid: false,
        zeroline: false, tickvals: rows, ticktext: clipped.map((it) => `${literal(it)} `),
      },
    }];
  }
}

/**
 * @param {Line} line
 * @returns {Trace}
 */
function lineTrace({ x, y, name, faint, dots, colour: number }) {
  const isAlone = y.map((value, at) => value !== null && (y[at - 1] ?? y[at + 1] ?? null) === null);
  return {
    type: "scatter", x, y, name: literal(faint ? `${name} (previous)` : name),
    opacity: faint ? 0.45 : 1,
    line: { color: colour(number), width: x.length > 1000 ? 1.2 : 2.2, dash: faint && x.length <= 1000 ? "dot" : "solid" },
    hovertemplate: "%{y:,.6~g}",
    mode: dots ? "markers" : isAlone.includes(true) ? "lines+markers" : "lines",
    marker: { size: isAlone.map((it) => (it || dots ? 6 : 0)), opacity: 1, color: colour(number) },
  };
}

/**
 * @param {Band} band
 * @param {string} paint
 * @param {string} whose
 * @returns {Trace[]}
 */
function bandTraces({ name, low, high }, paint, whose) {
  /** @type {Trace} */
  const edge = { type: "scatter", mode: "lines", line: { width: 0, color: paint } };
  const isPaired = low.x.length === high.x.length && low.x.every((x, at) => x === high.x[at]);
  const ranges = high.y.map((top, at) => `${readable(low.y[at])} to ${readable(top)}`);
  return [
    { ...edge, ...low, hoverinfo: "skip" },
    {
      ...edge, ...high, name: literal(whose + name), fill: "tonexty", fillcolor: `${paint}29`,
      ...(isPaired ? { text: ranges, hovertemplate: "%{text}" } : { hoverinfo: "skip" }),
    },
  ];
}
