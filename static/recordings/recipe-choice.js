// The menu of recipes in templates/parts/recipe_choice.html.

import { $ } from "../common/dom.js";

const select = $("[data-recipe-choice]");
const describe = () => ($("[data-recipe-summary]").textContent = select.selectedOptions[0].dataset.summary);
select?.addEventListener("change", describe);
if (select) describe();

export const chosenRecipe = () => ({ recipe: JSON.parse(select.value), title: select.selectedOptions[0].text });
