// The list of recordings: uploading into it, and keeping its states live.

import { request, upload } from "../common/api.js";
import { $, el, showLocalTimes } from "../common/dom.js";
import "./manage.js";
import { chosenRecipe } from "./recipe-choice.js";

const REFRESH_MS = 1500;
let sending = 0;
let refreshTimer;

async function freshList() {
  const page = await (await request(location.href)).text();
  return $("#recordings", new DOMParser().parseFromString(page, "text/html"));
}

async function showFreshList() {
  const list = await freshList();
  showLocalTimes(list);
  $("#recordings").replaceWith(list);
  watchJobs();
}

/** Updates only the badges, so that focus and a half-typed search survive. */
function watchJobs() {
  clearTimeout(refreshTimer);
  if (!$("#recordings .badge:is(.queued, .running)")) return;
  refreshTimer = setTimeout(async () => {
    const list = await freshList().catch(() => null);
    for (const badge of list?.querySelectorAll("[data-job]") ?? []) $(`[data-job="${badge.dataset.job}"]`)?.replaceWith(badge);
    watchJobs();
  }, REFRESH_MS);
}

function progressRow(files, onCancel) {
  const label = el("span", {}, `Uploading ${files.length === 1 ? files[0].name : `${files.length} files`}…`);
  const bar = el("progress", { value: 0, "aria-label": "Upload" });
  const cancel = el("button", { class: "quiet", onclick: onCancel }, "Cancel");
  const node = el("div", { class: "stack tight" }, el("div", { class: "row spread" }, label, cancel), bar);
  const show = (share) => {
    bar.value = share;
    if (share === 1) [label.textContent, cancel.hidden] = ["Checking the files…", true];
  };
  return { node, show };
}

async function showOutcome({ accepted = [], pending, refused }) {
  const isAlone = !sending && accepted.length + pending.length === 1 && !refused.length;
  if (isAlone) return location.assign(accepted.length ? `/jobs/${accepted[0].job.id}` : `/uploads/${pending[0].upload}`);
  const count = `${accepted.length} recording${accepted.length === 1 ? " was" : "s were"} uploaded.`;
  if (accepted.length) $("#uploads").append(el("p", { class: "notice success" }, count));
  for (const { name, detail } of refused) showRefusal(el("strong", {}, name), " was not uploaded. ", detail.replaceAll("`", ""));
  await showFreshList();
}

const showRefusal = (...text) => $("#uploads").append(el("p", { class: "notice error" }, text));

async function sendFiles(files) {
  if (!files.length) return;
  const form = new FormData();
  for (const file of files) form.append("files", file);
  const { recipe, title } = chosenRecipe();
  form.append("recipe", JSON.stringify(recipe));
  form.append("title", title);
  const controller = new AbortController();
  const row = progressRow(files, () => controller.abort());
  if (!sending++) $("#uploads").replaceChildren();
  $("#uploads").append(row.node);
  const outcome = await upload("/recordings", form, row.show, controller.signal).catch((error) => error.problem);
  sending--;
  row.node.remove();
  if (outcome?.refused) await showOutcome(outcome);
  else if (outcome) showRefusal(outcome.detail);
}

$("#choose").addEventListener("click", () => $("#files").click());
$("#files").addEventListener("change", ({ target }) => {
  sendFiles([...target.files]);
  target.value = "";
});

// The whole window takes a drop: a near miss would otherwise open the file in the browser.
window.addEventListener("dragover", (event) => {
  event.preventDefault();
  $("#drop").classList.add("over");
});
window.addEventListener("dragleave", () => $("#drop").classList.remove("over"));
window.addEventListener("drop", (event) => {
  event.preventDefault();
  $("#drop").classList.remove("over");
  const hasFolder = [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory);
  if (hasFolder) showRefusal("A folder cannot be dropped. Drop the files in it, or a zip of it.");
  else sendFiles([...event.dataTransfer.files]);
});
window.addEventListener("beforeunload", (event) => sending && event.preventDefault());

watchJobs();
