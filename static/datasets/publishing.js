// A version's progress. The page is loaded again when publishing ends.

import { follow } from "../common/api.js";
import { $ } from "../common/dom.js";

const bar = $("[data-version]");
if (bar) {
  await follow(`/versions/${bar.dataset.version}`, ({ state }) => state === "publishing", ({ progress }) => (bar.value = progress));
  location.reload();
}
