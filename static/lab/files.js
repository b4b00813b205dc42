// Recipes as files, in the form that `ecgweb clean --recipe` takes.

import { el } from "../common/dom.js";

const LARGEST_BYTES = 5e6;

export function exportRecipe(name, recipe) {
  const href = URL.createObjectURL(new Blob([`${JSON.stringify(recipe, null, 2)}\n`], { type: "application/json" }));
  el("a", { href, download: `${name || "recipe"}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The recipe in a file, or in a result's metrics file. The server checks what it holds. */
export async function readRecipe(file) {
  if (file.size > LARGEST_BYTES) throw new Error("It is far too large to be a recipe.");
  const content = JSON.parse(await file.text());
  return content?.provenance?.recipe ?? content;
}
