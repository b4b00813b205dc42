// The families of beats that look alike, to relabel many at once.

import { latest } from "../common/api.js";
import { $, $$, el } from "../common/dom.js";
import { SERIES, axis, line, plain, plot } from "../common/plot.js";
import { openShape } from "./dialogs.js";
import { ask, canEdit, review } from "./job.js";
import { moveCursor } from "./selection.js";
import { watchInTab } from "./state.js";
import { goTo } from "./strip.js";
import { count, fixed } from "./words.js";

const DASHES = ["solid", "dash", "dot"];
const AT_FIRST = 10;
let showsAll = false;

function tile({ shape, beats, by_class, examples_s }) {
  const labels = Object.entries(by_class).filter(([, n]) => n).sort((a, b) => b[1] - a[1]);
  let example = 0;
  const showNext = () => {
    const time = examples_s[example++ % examples_s.length];
    goTo(time);
    moveCursor(time);
  };
  const button = (text, onclick) => el("button", { class: "quiet", "aria-label": `${text} (shape ${shape + 1})`, onclick }, text);
  return el(
    "figure",
    {},
    el("figcaption", {}, `Shape ${shape + 1}: ${count(beats, "beat")}`),
    el("p", { class: "small muted" }, labels.map(([label, n]) => `${fixed(n)} ${label}`).join(", ")),
    el("div", { class: "shape" }),
    el("div", { class: "row spread" }, button("Show one", showNext), canEdit && button("Relabel…", () => openShape({ shape, beats, label: labels[0][0] }))),
  );
}

const draw = latest(async (signal) => {
  const { shapes: found, leads, times_s, unsorted } = await ask("shapes", {}, signal);
  const shapes = showsAll ? found : found.slice(0, AT_FIRST);
  $("#rarer-shapes").hidden = shapes.length === found.length;
  $("#rarer-shapes").textContent = `Show ${count(found.length - shapes.length, "rarer shape")}`;
  const rest = unsorted ? ` ${count(unsorted, "beat")} matched no shape.` : "";
  $("#shapes-note").textContent = shapes.length ? `The median cleaned beat of each family, commonest first.${rest}` : "There are no beats to sort.";
  $$("#shape-list .shape").forEach((chart) => Plotly.purge(chart));
  $("#shape-list").replaceChildren(...shapes.map(tile));
  const all = shapes.flatMap(({ mv }) => mv.flat());
  const range = [all.reduce((a, b) => Math.min(a, b), 0) - 0.1, all.reduce((a, b) => Math.max(a, b), 0) + 0.1];
  $$("#shape-list .shape").forEach((chart, k) => {
    const traces = leads.map((lead, n) => line(plain(review.leads[lead]), times_s, shapes[k].mv[n], SERIES[n], { line: { color: SERIES[n], width: 1.4, dash: DASHES[n] } }));
    const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 10 }, itemwidth: 30 };
    plot(chart, traces, { height: 190, margin: { l: 36, r: 4, t: 22, b: 32 }, showlegend: true, legend, xaxis: axis("s"), yaxis: axis("mV", { range }) }, { staticPlot: true });
  });
});

export function startShapesTab() {
  $("#rarer-shapes").addEventListener("click", () => {
    showsAll = true;
    draw();
  });
  watchInTab("shapes", ["revision"], draw);
}
