// The keyboard. templates/review/dialogs.html lists the keys for the reviewer.

import { $ } from "../common/dom.js";
import { addBeat, deleteBeat, relabel } from "./actions.js";
import { undo } from "./edits.js";
import { stepToEvent } from "./events.js";
import { canEdit } from "./job.js";
import { pageBy, zoom } from "./paper.js";
import { clearSelection, nudge, startCalipers, stepToBeat } from "./selection.js";

const CORRECTING = {
  a: addBeat,
  delete: deleteBeat,
  backspace: deleteBeat,
  ...Object.fromEntries([..."NSVQ"].map((label) => [label.toLowerCase(), () => relabel(label)])),
};
const KEYS = {
  arrowleft: (event) => pageBy(event.shiftKey ? -0.1 : -0.9),
  arrowright: (event) => pageBy(event.shiftKey ? 0.1 : 0.9),
  "+": () => zoom(1),
  "=": () => zoom(1),
  "-": () => zoom(-1),
  j: () => stepToEvent("next"),
  k: () => stepToEvent("previous"),
  ",": () => stepToBeat(-1),
  ".": () => stepToBeat(1),
  "[": () => nudge(-1),
  "]": () => nudge(1),
  c: startCalipers,
  escape: clearSelection,
  "?": () => $("#keys").showModal(),
  ...(canEdit && CORRECTING),
};

function onKey(event) {
  if (event.defaultPrevented || event.target.closest("input, select, textarea, dialog, .hourly")) return;
  const key = event.key.toLowerCase();
  // Many layouts need AltGr or Option for the brackets.
  const isChord = (event.ctrlKey || event.metaKey || event.altKey) && !("[]".includes(key) && !event.metaKey);
  const action = isChord ? canEdit && key === "z" && !event.shiftKey && (() => undo()) : KEYS[key];
  if (!action) return;
  event.preventDefault();
  action(event);
}

export const startKeys = () => document.addEventListener("keydown", onKey);
