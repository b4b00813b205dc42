// The dialogs that rename, delete and rerun a recording.

import { send } from "../common/api.js";
import { $, onSubmit } from "../common/dom.js";
import { chosenRecipe } from "./recipe-choice.js";

let path;

document.addEventListener("click", ({ target }) => {
  const about = target.closest("[data-opens]")?.closest("[data-recording]")?.dataset;
  if (!about) return;
  path = `/recordings/${about.recording}`;
  $("#rename [name=name]").value = $("#delete [data-name]").textContent = about.name;
  $("#rename [name=patient_label]").value = about.patientLabel;
});

onSubmit($("#rename form"), async (data) => {
  await send("PATCH", path, Object.fromEntries(data));
  location.reload();
});

onSubmit($("#delete form"), async () => {
  await send("DELETE", path);
  location.pathname === "/" ? location.reload() : location.assign("/");
});

if ($("#run")) {
  onSubmit($("#run form"), async () => {
    const job = await send("POST", `${path}/jobs`, chosenRecipe());
    location.assign(`/jobs/${job.id}`);
  });
}
