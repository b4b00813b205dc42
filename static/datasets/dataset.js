// A dataset's page: uploading into it, and keeping its progress, table and plots live.

import { $, toast } from "../common/dom.js";
import { freshPage, renew } from "../common/fresh.js";
import { showOutcome, startUploads } from "../recordings/upload.js";
import { startAdding } from "./adding.js";
import { drawOutliers } from "./outliers.js";

const REFRESH_MS = 1500;
const REDRAW_MS = 10_000; // the plots take far longer than the table
const { id } = $("#dataset").dataset;
let [refreshTimer, drawn] = [null, { done: "0", at: -Infinity }];

async function refresh() {
  const page = await freshPage();
  if ($("#filters", page)) $("#filters").hidden = $("#filters", page).hidden;
  for (const part of ["#progress", "#pending", "#rows"]) renew(part, page);
}

function watch() {
  const { done, active } = $("#progress").dataset;
  if (done !== drawn.done && (active === undefined || performance.now() - drawn.at > REDRAW_MS)) {
    drawn = { done, at: performance.now() };
    drawOutliers(id);
  }
  clearTimeout(refreshTimer);
  if (active === undefined) return;
  const onFailure = (error) => (error.problem?.status === 404 ? toast(error.message, "error") : watch());
  refreshTimer = setTimeout(() => refresh().then(watch, onFailure), REFRESH_MS);
}

if ($("#drop")) {
  startAdding(id);
  startUploads(
    () => ({ dataset: id }),
    async (outcome) => {
      showOutcome(outcome);
      await refresh();
      watch();
    },
  );
}
watch();
