// The browser's half of components/controls.py: a slider and its box follow each other, and both
// report to `change(path, value)`.

import { format, parse } from "./numbers.mjs";

const position = (value, log) => (log ? Math.log10(value) : value);
const valueOf = (place, log) => (log ? Number((10 ** place).toPrecision(2)) : place);

/** Dash's name in the document for a component whose id is an object. */
export function element(id) {
  return document.getElementById(JSON.stringify(id, Object.keys(id).sort()));
}

/** The controls whose change called the running callback. */
function triggered() {
  const { inputs_list: inputs, triggered: causes } = dash_clientside.callback_context;
  const names = new Set(causes.map((cause) => cause.prop_id));
  const nameOf = ({ id, property }) => `${JSON.stringify(id, Object.keys(id).sort())}.${property}`;
  return inputs.flat().filter((input) => names.has(nameOf(input)));
}

/** Handlers for the controls' callbacks. `read(path)` gives the value that the page holds. */
export function controlHandlers(read, change) {
  return {
    slid() {
      for (const { id, value: place } of triggered()) {
        // Dash also reports a slider that was only just drawn, or moved by its box.
        const held = read(id.slider) ?? 0;
        if (Math.abs(place - position(held, id.log)) < 1e-12) continue;
        const value = valueOf(place, id.log);
        dash_clientside.set_props({ box: id.slider, whole: id.log }, { value: format(value, id.log) });
        change(id.slider, value);
      }
    },

    typed() {
      const boxes = dash_clientside.callback_context.states_list[0];
      for (const { id, value: presses } of triggered()) {
        if (!presses) continue;
        const text = boxes.find((box) => box.id.box === id.box).value;
        const optional = element(id).placeholder;
        const value = optional && !text.trim() ? null : parse(text, id.whole);
        change(id.box, value);
        const slider = { slider: id.box, log: id.whole };
        const place = typeof value === "number" ? position(value, slider.log) : NaN;
        if (Number.isFinite(place) && element(slider)) dash_clientside.set_props(slider, { value: place });
      }
    },

    chosen() {
      for (const { id, value } of triggered()) change(id.choice ?? id.switch, value);
    },
  };
}

/** Calls `changed(true)` when a slider is seized, and `changed(false)` when it is let go. */
export function watchDrags(changed) {
  let dragging = false;
  const set = (now) => now !== dragging && changed((dragging = now));
  document.addEventListener("pointerdown", (event) => set(!!event.target.closest(".mantine-Slider-root")), true);
  for (const end of ["pointerup", "pointercancel"]) document.addEventListener(end, () => set(false), true);
  window.addEventListener("blur", () => set(false));
}

/** Calls `actions[name](argument)` when a button with that `data-action` is pressed. */
export function watchButtons(actions) {
  document.addEventListener("click", (event) => {
    const { action, argument } = event.target.closest("[data-action]")?.dataset ?? {};
    if (action) actions[action](argument);
  });
}
