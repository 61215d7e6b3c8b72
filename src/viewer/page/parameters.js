// The script's Customizer parameters, as controls that rebuild it.

/** @import { Live, Parameter, Value } from "./packet.js" */
import { make, part } from "./dom.js";
import { choose } from "./link.js";

/** @typedef {{ elements: HTMLElement[], show: (value: Value) => void }} Widget */

export class Parameters {
  /** @type {Record<string, Value>} */
  #chosen = {};
  #declared = "";
  /** @type {{ parameter: Parameter, row: HTMLElement, widget: Widget }[]} */
  #rows = [];

  constructor() {
    part("#reset").onclick = () => choose({});
  }

  /** @param {Live} live */
  show({ parameters, chosen, flags, busy }) {
    // Making the controls anew would drop a slider from under the pointer.
    const isNew = this.#declared !== JSON.stringify(parameters);
    if (isNew) this.#build(parameters);
    part("#flags").textContent = flags;
    [part("#parameters").hidden, part("#flags").hidden] = [!parameters.length, !flags];
    part("#reset").hidden = !Object.keys(chosen).length;
    if (busy && !isNew) return;
    this.#chosen = chosen;
    for (const { parameter, row, widget } of this.#rows) {
      const isChosen = Object.hasOwn(chosen, parameter.name);
      row.classList.toggle("changed", isChosen);
      if (!row.matches(":active, :has([type=number]:focus, [type=text]:focus)")) {
        widget.show(isChosen ? chosen[parameter.name] : parameter.value);
      }
    }
  }

  /** @param {Parameter[]} parameters */
  #build(parameters) {
    this.#declared = JSON.stringify(parameters);
    this.#rows = parameters.map((parameter) => {
      const { name, description } = parameter;
      const widget = widgetFor(parameter, (value) => {
        this.#chosen = { ...this.#chosen, [name]: value };
        widget.show(value);
        choose(this.#chosen);
      });
      widget.elements[0].id = `parameter-${name}`;
      const label = make("label", { htmlFor: `parameter-${name}` }, name.replaceAll("_", " "));
      const note = description ? make("small", {}, description) : null;
      return { parameter, widget, row: make("div", { className: "parameter" }, label, ...widget.elements, note) };
    });
    const elements = this.#rows.flatMap(({ parameter: { group }, row }, index) =>
      group && group !== parameters[index - 1]?.group ? [make("h3", {}, group), row] : [row],
    );
    part("#parameters > div").replaceChildren(...elements);
  }
}

/**
 * @param {Parameter} parameter
 * @param {(value: Value) => void} change
 * @returns {Widget}
 */
function widgetFor({ name, value, control }, change) {
  if (control.kind === "menu") {
    const menu = make("select", {}, ...control.options.map(([, label]) => make("option", {}, label)));
    menu.oninput = () => change(control.options[menu.selectedIndex][0]);
    const show = (/** @type {Value} */ shown) => {
      menu.selectedIndex = control.options.findIndex(([option]) => String(option) === String(shown));
    };
    return { elements: [menu], show };
  }
  if (typeof value === "boolean") {
    const box = make("input", { type: "checkbox" });
    box.oninput = () => change(box.checked);
    return { elements: [box], show: (shown) => Object.assign(box, { checked: shown }) };
  }
  if (typeof value === "string") {
    const field = make("input", { type: "text" });
    field.onchange = () => change(field.value);
    return { elements: [field], show: (shown) => Object.assign(field, { value: shown }) };
  }
  const fields = [value].flat().map(() => make("input", { type: "number", step: "any", ariaLabel: name }));
  for (const field of fields) {
    field.onchange = () => {
      const numbers = fields.map((each) => each.valueAsNumber);
      if (numbers.every(Number.isFinite)) change(Array.isArray(value) ? numbers : numbers[0]);
    };
  }
  const elements = Array.isArray(value) ? [make("span", {}, ...fields)] : [fields[0]];
  const inputs = [...fields];
  if (control.kind === "slider" && !Array.isArray(value)) {
    const { min, max } = control;
    const isWhole = [min, max, value].every(Number.isInteger) && max - min > 2;
    const step = control.step ?? (isWhole ? 1 : 10 ** Math.floor(Math.log10((max - min) / 50)));
    const slider = make("input", {
      type: "range",
      min: String(min),
      max: String(max),
      step: String(step),
      ariaLabel: name,
    });
    slider.oninput = () => change(slider.valueAsNumber);
    elements.push(slider);
    inputs.push(slider);
  }
  const show = (/** @type {Value} */ shown) => {
    for (const [index, input] of inputs.entries()) input.value = String(Array.isArray(shown) ? shown[index] : shown);
  };
  return { elements, show };
}
