// The charts that the editor, the lab and the overlay share. A curve is { x, y }.

import { axis, line, plot } from "../common/plot.js";

export const drawn = (name, { x, y }, colour, more) => line(name, x, y, colour, more);

export function signed(value, digits = 0) {
  const text = Math.abs(value).toFixed(digits);
  return Number(text) ? `${value < 0 ? "−" : "+"}${text}` : text;
}

/** Rows on one time axis. Each is { title, traces, share?, more? }, where `more` sets its axis. */
export function plotRows(node, rows, layout = {}) {
  const total = rows.reduce((sum, { share = 1 }) => sum + share, 0);
  const number = (k) => (k ? k + 1 : "");
  const { x } = rows.at(-1).traces[0];
  const axes = { xaxis: axis("Time (s)", { anchor: `y${number(rows.length - 1)}`, range: [x[0], x.at(-1)] }) };
  let top = 1;
  rows.forEach(({ title, share = 1, more }, k) => {
    const bottom = Math.max(top - share / total, 0);
    axes[`yaxis${number(k)}`] = axis(title, { domain: [bottom, top - (k ? 0.045 : 0)], ...more });
    top = bottom;
  });
  const traces = rows.flatMap((row, k) => row.traces.map((trace) => ({ ...trace, yaxis: `y${number(k)}` })));
  return plot(node, traces, { ...axes, ...layout });
}

/** Decibels against a logarithmic frequency axis, from the highest value down by `depth`. */
export function plotDecibels(node, traces, title, depth, layout = {}) {
  const top = Math.max(...traces.flatMap(({ y }) => y), -100) + 6;
  const ticks = [0.05, 0.2, 0.5, 2, 5, 15, 50, 150];
  const xaxis = axis("Frequency (Hz)", { type: "log", tickvals: ticks, ticktext: ticks.map(String) });
  return plot(node, traces, { xaxis, yaxis: axis(title, { range: [top - depth, top] }), ...layout });
}
