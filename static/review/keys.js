// The keyboard. templates/review/dialogs.html lists the keys for the reviewer.

import { $ } from "../common/dom.js";
import { addBeat, deleteBeat, relabel } from "./actions.js";
import { undo } from "./edits.js";
import { stepToEvent } from "./events.js";
import { pageBy, zoom } from "./paper.js";
import { clearSelection, nudge, startCalipers, stepToBeat } from "./selection.js";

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
  a: addBeat,
  delete: deleteBeat,
  backspace: deleteBeat,
  escape: clearSelection,
  "?": () => $("#keys").showModal(),
  ...Object.fromEntries([..."NSVQ"].map((label) => [label.toLowerCase(), () => relabel(label)])),
};

function onKey(event) {
  if (event.defaultPrevented || event.target.closest("input, select, textarea, dialog, .hourly")) return;
  const key = event.key.toLowerCase();
  // Many layouts need AltGr or Option for the brackets.
  const isChord = (event.ctrlKey || event.metaKey || event.altKey) && !("[]".includes(key) && !event.metaKey);
  const action = isChord ? key === "z" && !event.shiftKey && (() => undo()) : KEYS[key];
  if (!action) return;
  event.preventDefault();
  action(event);
}

export const startKeys = () => document.addEventListener("keydown", onKey);
