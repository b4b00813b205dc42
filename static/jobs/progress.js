// A job’s live progress. The page is loaded again when the job ends.

import { followJob, send } from "../common/api.js";
import { $ } from "../common/dom.js";

function show({ state, stage, progress }) {
  const heading = state === "queued" ? "Waiting for a worker" : stage || "Finishing";
  if ($("#stage").textContent !== heading) $("#stage").textContent = heading;
  $("#progress").value = progress;
  $("#percent").textContent = state === "queued" ? "" : `${Math.floor(100 * progress)}%`;
}

const id = $("#progress")?.dataset.job;
if (id) {
  $("#cancel")?.addEventListener("click", () => send("POST", `/jobs/${id}/cancel`));
  followJob(id, show).then(() => location.reload());
}
