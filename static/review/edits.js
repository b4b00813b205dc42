// Sending corrections, taking them back, and hearing of other people's.

import { send } from "../common/api.js";
import { el, toast } from "../common/dom.js";
import { ask, jobPath, refresh, review } from "./job.js";

const POLL_MS = 10_000;
let queue = Promise.resolve();

const described = (entries) => entries.map((entry) => `${entry.summary} (${entry.by})`).join("; ");

/** One at a time, so that quick keys never conflict with each other. */
async function inTurn(work) {
  const turn = queue.then(work);
  queue = turn.catch(() => {});
  return await turn; // a promise of its own, so that a refusal which the caller ignores is still shown
}

/** Saves an edit. If someone else changed the same thing first, nothing is saved and the error says so. */
export const correct = (edit, seenRevision) =>
  inTurn(async () => {
    try {
      const saved = await send("POST", `${jobPath}/edits`, { base_revision: seenRevision ?? review.revision, edit });
      const undoButton = el("button", { class: "quiet", onclick: () => undo(saved.edit.number) }, "Undo");
      if (saved.missed.length) toast(`${saved.edit.summary}. Meanwhile: ${described(saved.missed)}.`, "warning", undoButton);
      else toast(saved.edit.summary, "success", undoButton);
      await refresh();
    } catch (error) {
      if (error.problem?.code !== "edit_conflict") throw error;
      await refresh();
      error.message = `Not saved, because this changed first: ${described(error.problem.conflicts)}. Look again, and repeat your correction if it still holds.`;
      throw error;
    }
  });

/** Takes back an edit; by default, one's own latest. */
export const undo = (number) =>
  inTurn(async () => {
    const target = number ?? (await ask("edits", { limit: 0 })).undoable;
    if (target === null) return toast("You have no correction to undo.");
    toast((await send("POST", `${jobPath}/edits/${target}/undo`)).edit.summary);
    await refresh();
  });

async function catchUp() {
  const { edits, total } = await ask("edits", { after: review.revision, limit: 3 });
  if (!edits.length) return;
  toast(`Changed elsewhere: ${described(edits)}${total > edits.length ? " and more" : ""}.`, "warning");
  await refresh();
}

export function watchForOthers() {
  setInterval(() => document.hidden || inTurn(catchUp).catch(() => {}), POLL_MS);
}
