// The dialog that adds recordings of one's own to a dataset.

import { ApiError, get, latest, send } from "../common/api.js";
import { $, $$, el, onSubmit } from "../common/dom.js";

const MOST = 500;

const offer = latest(async (signal, search) => {
  const { items, total } = await get("/recordings", { search, limit: MOST }, signal);
  const choice = ({ id, name, patient_label }) => el("label", { class: "check" }, el("input", { type: "checkbox", name: "recordings", value: id }), name, el("span", { class: "small muted" }, patient_label));
  $("#add-choices").replaceChildren(...items.map(choice));
  $("#add-all").checked = false;
  $("#add-count").textContent = total > items.length ? `The newest ${items.length} of ${total}` : `${total} found`;
});

export function startAdding(id) {
  const search = $("#add [type=search]");
  $("#add-own").addEventListener("click", () => offer(search.value));
  search.addEventListener("input", () => offer(search.value));
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  $("#add-all").addEventListener("change", ({ target }) => $$("#add-choices input").forEach((box) => (box.checked = target.checked)));
  onSubmit($("#add form"), async (data) => {
    if (!data.has("recordings")) throw new ApiError({ detail: "Tick the recordings to add." });
    await send("POST", `/datasets/${id}/recordings`, { recordings: data.getAll("recordings") });
    location.reload();
  });
}
