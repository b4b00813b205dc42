// The review page's dialogs.

import { ApiError } from "../common/api.js";
import { $, $$, onSubmit, toast } from "../common/dom.js";
import { clock, clockHint, hasDate, parseClock } from "./clock.js";
import { correct } from "./edits.js";
import { ask, review } from "./job.js";
import { THRESHOLD_KEYS, state, update } from "./state.js";
import { count } from "./words.js";

let shape;

const refuse = (detail) => new ApiError({ detail });

function fill(id, values) {
  for (const [name, value] of Object.entries(values)) $(`#${id} [name=${name}]`).value = value;
  $(`#${id} .notice.error`).textContent = "";
}

function handle(id, action) {
  onSubmit($(`#${id} form`), async (data) => {
    await action(Object.fromEntries(data));
    $(`#${id}`).close();
  });
}

function typedTime(text, near) {
  const time = parseClock(text, near);
  if (time === null) throw refuse(clockHint());
  return time;
}

export function openNote(time) {
  fill("note", { text: "", time: clock(Math.min(time, review.duration_s), 1) });
  $("#note").showModal();
}

export function openShape(found) {
  if (found.shape === null) return toast("This beat is like no other, so there are none to relabel with it.");
  shape = found.shape;
  $("#relabel-shape-title").textContent = `Shape ${shape + 1}: ${count(found.beats, "beat")}`;
  fill("relabel-shape", { label: found.label, only: "" });
  $("#relabel-shape [name=only]").disabled = false;
  $("#relabel-shape").showModal();
}

function prefill(id, values) {
  for (const opener of $$(`[data-opens=${id}]`)) opener.addEventListener("click", () => fill(id, values()));
}

export function startDialogs() {
  prefill("thresholds", () => Object.fromEntries(THRESHOLD_KEYS.map((key) => [key, state[key]])));
  handle("thresholds", async ({ pause, slow, fast }) => {
    await ask("events", { pause_s: pause, slow_bpm: slow, fast_bpm: fast, limit: 0 }); // the server's refusal, if any
    update({ pause: Number(pause), slow: Number(slow), fast: Number(fast) });
  });

  prefill("choose-span", () => ({ from: clock(state.from ?? 0), to: clock(state.to ?? review.duration_s) }));
  handle("choose-span", (typed) => {
    const from = typedTime(typed.from, 0);
    const to = typedTime(typed.to, from + 43200); // of several days, the first such time after `from`
    if (to <= from) throw refuse("The span must end after it starts.");
    update({ from, to });
  });

  prefill("set-start", () => ({ start: hasDate() ? review.start.slice(0, 19) : "" }));
  handle("set-start", ({ start }) => correct({ kind: "set_start", start }));

  handle("note", ({ text, time }) => correct({ kind: "note", time_s: typedTime(time, state.t), text }));

  $("#relabel-shape [name=label]").addEventListener("change", ({ target }) => (target.form.only.disabled = !target.value));
  handle("relabel-shape", ({ label, only }) => correct(label ? { kind: "relabel_shape", shape, label, only: only || null } : { kind: "delete_shape", shape }));
}
