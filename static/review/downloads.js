// The download menu. A format that cannot hold the result says why on the page.

import { address, request } from "../common/api.js";
import { $, $$, el } from "../common/dom.js";
import { jobPath } from "./job.js";
import { THRESHOLD_KEYS, thresholds, watch } from "./state.js";

async function checkFirst(event) {
  event.preventDefault();
  const { href } = event.currentTarget;
  // Only the status is wanted: the browser itself streams the file to disk.
  await (await request(href)).body.cancel();
  el("a", { href, download: true }).click();
}

export function startDownloads() {
  for (const link of $$("#downloads a:not([data-kind=report])")) link.addEventListener("click", checkFirst);
  watch(THRESHOLD_KEYS, () => ($("#downloads [data-kind=report]").href = address(`${jobPath}/download/report`, thresholds())));
}
