// The reviewer's conclusion, and who corrected what.

import { latest } from "../common/api.js";
import { $, el, localTime, onSubmit } from "../common/dom.js";
import { correct, undo } from "./edits.js";
import { ask, canEdit, review } from "./job.js";
import { watch, watchInTab } from "./state.js";
import { goTo } from "./strip.js";

const PAGE = 100;
const box = $("#conclusion textarea");
let draft = null; // while the box holds unsaved text: the revision from which it started

function entryRow(entry) {
  const time = entry.to_s ?? entry.time_s ?? entry.start_s;
  const button = (text, onclick) => el("button", { class: "quiet", "aria-label": `${text}: ${entry.summary}`, onclick }, text);
  const about = el("div", { class: "small muted" }, `${entry.by}${entry.at ? `, ${localTime(entry.at)}` : ""}${entry.undone ? " · undone" : ""}`);
  const actions = [time != null && button("Show", () => goTo(time)), canEdit && entry.kind !== "undo" && !entry.undone && button("Undo", () => undo(entry.number))];
  return el("li", {}, el("div", {}, el(entry.undone ? "s" : "span", {}, entry.summary), about), el("div", { class: "number" }, actions));
}

function rows({ edits, total }, offset) {
  const shown = offset + edits.length;
  const onclick = async () => more.replaceWith(...rows(await ask("edits", { offset: shown, limit: PAGE }), shown));
  const more = el("li", {}, el("button", { class: "link", onclick }, "Earlier corrections"));
  return [...edits.map(entryRow), ...(shown < total ? [more] : [])];
}

const drawLog = latest(async (signal) => {
  const log = await ask("edits", { limit: PAGE }, signal);
  $("#edit-list").replaceChildren(log.total ? el("ul", {}, rows(log, 0)) : el("p", {}, "None so far."));
});

function showConclusion() {
  const saved = review.conclusion;
  if (draft === null) box.value = saved?.text ?? "";
  $("#conclusion-state").textContent = draft !== null ? "Not saved yet." : saved ? `Saved by ${saved.by}, ${localTime(saved.at)}.` : "";
}

async function saveConclusion() {
  try {
    await correct({ kind: "conclusion", text: box.value }, draft);
    draft = null;
  } catch (error) {
    if (error.problem?.code === "edit_conflict") {
      draft = review.revision;
      error.message = `Not saved: someone else saved “${review.conclusion?.text ?? ""}” meanwhile. Save again to replace it with yours.`;
    }
    throw error;
  } finally {
    showConclusion();
  }
}

export function startLogTab() {
  box.addEventListener("input", () => {
    draft ??= review.revision;
    showConclusion();
  });
  onSubmit($("#conclusion"), saveConclusion);
  window.addEventListener("beforeunload", (event) => draft !== null && event.preventDefault());
  watch(["revision"], showConclusion);
  watchInTab("log", ["revision"], drawLog);
}
