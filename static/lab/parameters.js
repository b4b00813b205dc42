// Form fields made from a method's declaration. An empty field means the default.

import { el } from "../common/dom.js";

const SYNTHESISED = ["mains", "constant"];
let lastId = 0;

export const option = (value, text = value) => el("option", { value }, text);

/** The values that were set, in a few words. */
export function brief(declaration, values) {
  const words = declaration.parameters
    .filter(({ name }) => values[name] != null)
    .map(({ name, title, unit, type }) => {
      const label = title[0].toLowerCase() + title.slice(1);
      if (type === "boolean") return `${label} ${values[name] ? "on" : "off"}`;
      return `${label} ${[values[name]].flat().join(" + ")} ${unit}`.trim();
    });
  return words.join(", ") || (declaration.parameters.length ? "defaults" : "no settings");
}

/** One field for each parameter. They write into `values`; `channels` are offered as references. */
export function parameterFields(declaration, values, channels = []) {
  return declaration.parameters.map((parameter) => {
    const id = `parameter-${++lastId}`;
    const set = (value) => (value === undefined ? delete values[parameter.name] : (values[parameter.name] = value));
    const help = parameter.description && el("p", { class: "help", id: `${id}-help` }, parameter.description);
    const current = values[parameter.name];
    if (parameter.type === "array") {
      const boxes = references(current ?? parameter.default, channels, set);
      return el("fieldset", { class: "parameter" }, el("legend", {}, parameter.title), boxes, help);
    }
    const control = (parameter.choices ? choice : parameter.type === "boolean" ? toggle : number)(parameter, current, set);
    control.id = id;
    if (help) control.setAttribute("aria-describedby", help.id);
    const label = el("label", { for: id }, parameter.title, parameter.unit && ` (${parameter.unit})`);
    return el("div", { class: "parameter" }, label, control, help);
  });
}

function number(parameter, current, set) {
  // What the browser cannot read must be refused, not taken for an empty field.
  const read = ({ value, validity }) => (validity.badInput ? "unreadable" : value === "" ? undefined : Number(value));
  return el("input", {
    type: "number",
    step: parameter.type === "integer" ? 1 : "any",
    min: parameter.minimum ?? parameter.above,
    max: parameter.maximum ?? parameter.below,
    value: current,
    placeholder: parameter.default ?? parameter.empty ?? "automatic",
    oninput: ({ target }) => set(read(target)),
  });
}

function toggle(parameter, current, set) {
  const oninput = ({ target }) => set(target.checked === parameter.default ? undefined : target.checked);
  return el("input", { type: "checkbox", checked: current ?? parameter.default, oninput });
}

function choice(parameter, current, set) {
  const select = el("select", { oninput: () => set(select.value) }, parameter.choices.map((value) => option(value)));
  select.value = current ?? parameter.default;
  return select;
}

/** Any of the recording's channels, or one synthesised reference. */
function references(chosen, channels, set) {
  const names = [...new Set([...channels, ...SYNTHESISED, ...chosen])];
  const oninput = ({ target }) => {
    const clashes = (box) => box !== target && [box, target].some(({ value }) => SYNTHESISED.includes(value));
    if (target.checked) for (const box of boxes.filter(clashes)) box.checked = false;
    set(boxes.filter((box) => box.checked).map((box) => box.value));
  };
  const boxes = names.map((name) => el("input", { type: "checkbox", value: name, checked: chosen.includes(name), oninput }));
  const absent = (name) => !channels.includes(name) && !SYNTHESISED.includes(name);
  return el("div", { class: "row" }, boxes.map((box) => el("label", { class: "check" }, box, box.value, absent(box.value) && " (not in this recording)")));
}

/** The steps of the catalogue, as [heading, steps]. */
export function stepGroups(methods) {
  const steps = methods.filter(({ kind }) => kind === "step");
  return [...new Set(steps.map(({ against }) => against))].map((against) => [against, steps.filter((step) => step.against === against)]);
}
