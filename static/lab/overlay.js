// Two results of one recording on the same axes.

import { get, latest } from "../common/api.js";
import { $, el, localTime, pageData, table } from "../common/dom.js";
import { COLOURS, line, plain, SERIES } from "../common/plot.js";
import { plotRows } from "./charts.js";
import { option } from "./parameters.js";
import { Stretch } from "./stretch.js";

const MOST_POINTS = 16_000;
const SHADES = { unreadable: "#53636e22", rhythm_only: "#c98a121c" };
const FIGURES = [
  ["Beats", (metrics) => metrics.beats],
  ["Ventricular beats", (metrics) => metrics.beats_by_class.V],
  ["Supraventricular beats", (metrics) => metrics.beats_by_class.S],
  ["Analysable (%)", (metrics) => (100 * metrics.analysable_share).toFixed(1)],
  ["Mean rate (bpm)", (metrics) => metrics.heart_rate.mean_bpm?.toFixed(1)],
  ["SDNN (ms)", (metrics) => metrics.hrv.sdnn_ms?.toFixed(1)],
  ["RMSSD (ms)", (metrics) => metrics.hrv.rmssd_ms?.toFixed(1)],
];

const data = pageData("data");
const sides = [$("#a"), $("#b")];
const names = () => sides.map((select, k) => `${"AB"[k]}: ${data.results[select.selectedIndex].title}`);
const length = () => Number($("#length").value);

const showTraces = latest(async (signal) => {
  const query = { start: stretch.start, stop: stretch.start + length(), lead: stretch.leadIndex, points: MOST_POINTS };
  const windows = await Promise.all(sides.map((select) => get(`/jobs/${select.value}/signal`, query, signal)));
  const [a, b] = windows;
  const cleaned = windows.map((side, k) => line(plain(names()[k]), side.time_s, side.cleaned[0], SERIES[k]));
  const raw = $("#raw").checked ? [line("Raw", a.time_s, a.raw[0], "#b5bec5")] : [];
  const rows = [
    { title: "", share: 0.45, traces: windows.map(labels), more: { range: [-1.6, 0.6], visible: false, fixedrange: true } },
    { title: "mV", share: 3, traces: [...raw, ...cleaned] },
  ];
  // The extremes of a thinned trace do not fall on the same samples, so they cannot be subtracted.
  if (!a.thinned) rows.push({ title: "B − A (mV)", traces: [line("B − A", a.time_s, difference(b.cleaned[0], a.cleaned[0]), COLOURS.muted)] });
  const spans = new Map(windows.flatMap(({ quality }) => quality).map((span) => [JSON.stringify(span), span]));
  plotRows($("#traces"), rows, { height: 520, shapes: [...spans.values()].map(shade) });
});

const difference = (these, those) => these.map((value, k) => (value === null || those[k] === null ? null : value - those[k]));

function labels({ beats }, k) {
  const { time_s: x = [], label: text = [] } = beats ?? {};
  return { type: "scatter", mode: "text", x, y: x.map(() => -k), text, textfont: { color: SERIES[k] }, showlegend: false, hoverinfo: "x" };
}

function shade({ start_s: x0, stop_s: x1, grade }) {
  return { type: "rect", layer: "below", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor: SHADES[grade], line: { width: 0 } };
}

const showFigures = latest(async (signal) => {
  const jobs = await Promise.all(sides.map((select) => get(`/jobs/${select.value}`, {}, signal)));
  const rows = FIGURES.map(([title, read]) => [title, ...jobs.map(({ metrics }) => String(read(metrics) ?? "–"))]);
  $("#figures").replaceChildren(table(["Whole recording", ...names()], rows));
  $("#paragraphs").replaceChildren(...jobs.map(({ metrics }, k) => el("p", {}, el("strong", {}, `${names()[k]}. `), metrics.provenance.methods)));
});

const stretch = new Stretch(length, showTraces);
stretch.use(data.source);
for (const select of sides) {
  select.append(...data.results.map(({ id, title, created_at }) => option(id, `${title} · ${localTime(created_at)}`)));
  select.addEventListener("change", () => Promise.all([showTraces(), showFigures()]));
}
$("#a").value = data.job;
$("#b").value = data.results.find(({ id }) => id !== data.job).id;
for (const control of [$("#length"), $("#raw")]) control.addEventListener("change", () => showTraces());
showTraces();
showFigures();
