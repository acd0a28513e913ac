// The pages load plotly.js as a plain script.
declare const Plotly: typeof import("plotly.js");
