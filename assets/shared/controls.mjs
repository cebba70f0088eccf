// The browser's half of components/widgets/controls.py: a slider and its box follow each other, and both
// report to `change(path, value)`.

import { Lane } from "./lane.mjs";
import { format, parse } from "./numbers.mjs";

// The sliders of whole numbers are logarithmic.
const position = (value, whole) => (whole ? Math.log10(value) : value);
const valueOf = (place, whole) => (whole ? Number((10 ** place).toPrecision(2)) : place);
const domId = (id) => JSON.stringify(id, Object.keys(id).sort()); // as Dash spells an id that is an object

export function element(id) {
  return document.getElementById(domId(id));
}

/** The controls whose change called the running callback. */
function triggered() {
  const { inputs_list: inputs, triggered: causes } = dash_clientside.callback_context;
  const names = new Set(causes.map((cause) => cause.prop_id));
  const propId = ({ id, property }) => `${domId(id)}.${property}`;
  return inputs.flat().filter((input) => names.has(propId(input)));
}

/** The handler for the callback of choices and switches, which a redraw calls too. */
export function choiceHandler(change, entries) {
  let pressed = null; // since the last call
  document.addEventListener("click", ({ target }) => (pressed = target), true);
  document.addEventListener("keydown", ({ key, target }) => /^(Enter|Backspace)$/.test(key) && (pressed = target), true);

  function choose({ dataset: { choice: path } }, value) {
    showValue(path, value);
    change(path, value);
  }

  return () => {
    for (const { id, value } of triggered()) {
      const path = id.choice ?? id.switch;
      const control = pressed && entries.held && document.querySelector(`[data-choice="${CSS.escape(path)}"]`);
      // A menu's options lie outside it, but it has the focus.
      if (control && (control.contains(pressed) || control === document.activeElement)) entries.make(control, (now) => choose(now, value));
      else change(path, value);
    }
    pressed = null;
  };
}

/**
 * Reports a slider's moves. `read(path)` gives the value that the page holds. A Dash callback would
 * visit every control on the page several times for each move.
 *
 * In a redraw the server moves thumbs too. Only the visitor's moves count, and are entered in the box.
 * Where `isMistaken(path)`, the server has put the thumb at the last valid value.
 */
export function watchSliders(read, change, entries, hand, isMistaken) {
  new MutationObserver((moves) => {
    for (const { target: thumb } of moves) {
      const root = thumb.closest(".mantine-Slider-root");
      if (!root) continue; // a progress bar
      const { slider: path, whole } = JSON.parse(root.id);
      const [low, place, high] = ["min", "now", "max"].map((end) => Number(thumb.getAttribute(`aria-value${end}`)));
      // A thumb also moves to show a typed value, and stops at its end if the value lies beyond.
      const shown = Math.min(Math.max(position(read(path), whole), low), high);
      if (Math.abs(place - shown) < 1e-12) continue;
      const value = valueOf(place, whole);
      if (entries.held) {
        if (hand.moves(root)) entries.make(element({ box: path, whole }), (box) => enterInBox(box, format(value, whole), change));
      } else if (hand.moves(root) || !isMistaken(path)) {
        dash_clientside.set_props({ box: path, whole }, { value: format(value, whole) });
        change(path, value);
      }
    }
  }).observe(document.body, { subtree: true, attributeFilter: ["aria-valuenow"] });
}

/** Reports a box's text, and has the slider follow. */
export function enterInBox(box, text, change) {
  const { box: path, whole } = JSON.parse(box.id);
  const value = box.placeholder && !text.trim() ? null : parse(text, whole);
  if (typeof value === "string") Lane.typed[path] = box.closest("[data-share-of]")?.dataset.shareOf ?? !!box.closest(".percent");
  if (box.value !== text) dash_clientside.set_props({ box: path, whole }, { value: text });
  change(path, value);
  follow(path, whole, value);
}

/** Puts a fresh seed in its box, and reports it. Six digits fit there. */
export function drawSeed(path, change) {
  const seed = crypto.getRandomValues(new Uint32Array(1))[0] % 1e6;
  dash_clientside.set_props({ box: path, whole: true }, { value: format(seed, true) });
  change(path, seed);
}

/** Shows a value in the control that has this path, if there is one. */
export function showValue(path, value) {
  if (document.querySelector(`[data-choice="${CSS.escape(path)}"]`)) {
    if (typeof value === "boolean") dash_clientside.set_props({ switch: path }, { checked: value });
    else dash_clientside.set_props({ choice: path }, { value });
  }
  const whole = !!element({ box: path, whole: true });
  if (!element({ box: path, whole })) return;
  dash_clientside.set_props({ box: path, whole }, { value: typeof value === "number" ? format(value, whole) : (value ?? "") });
  follow(path, whole, value);
}

/** Shows the number that the server read in a box's text. A grouped one, or a share, is written out, as it may surprise. */
export function showRead(path, text, value) {
  const whole = !!element({ box: path, whole: true });
  const plain = typeof value === "number" && (text.includes(",") || typeof Lane.typed[path] === "string") && element({ box: path, whole });
  if (plain) dash_clientside.set_props({ box: path, whole }, { value: format(value, whole) });
  follow(path, whole, value);
}

function follow(path, whole, value) {
  const slider = { slider: path, whole };
  const place = typeof value === "number" ? position(value, whole) : NaN;
  if (!Number.isFinite(place) || !element(slider)) return;
  dash_clientside.set_props(slider, { value: place, ...(whole ? {} : reaching(element(slider), value)) });
}

/** The range and step for a slider to reach a valid value: its usual ones, if they do. */
function reaching(slider, value) {
  const [least, most, low, high, usualStep] = JSON.parse(slider.closest(".field").dataset.ranges);
  if (value < least || value > most) return {};
  if (value >= low && value <= high) return { min: low, max: high, step: usualStep };
  const [from, to] = [Math.min(low, value < 0 ? 2 * value : value / 2), Math.max(high, value > 0 ? 2 * value : value / 2)];
  const step = 10 ** Math.floor(Math.log10((to - from) / 100));
  const rounded = (end, towards) => Number((step * towards(end / step)).toPrecision(12));
  const min = rounded(value < low ? Math.max(from, least) : low, Math.ceil);
  return { min, max: rounded(value > high ? Math.min(to, most) : high, Math.floor), step };
}

/** Calls `changed(true)` when a slider is seized, and `changed(false)` when it is let go. */
export function watchDrags(changed) {
  let dragging = false;
  const set = (now) => now !== dragging && changed((dragging = now));
  document.addEventListener("pointerdown", (event) => set(!!event.target.closest(".mantine-Slider-root")), true);
  for (const end of ["pointerup", "pointercancel"]) document.addEventListener(end, () => set(false), true);
  window.addEventListener("blur", () => set(false));
}

/** Reopens the folded groups that were open before the server rebuilt the controls in a region. */
export function keepFolds(region) {
  const open = new Set();
  region.addEventListener("toggle", ({ target }) => open[target.open ? "add" : "delete"](target.dataset.fold), true);
  new MutationObserver(() => {
    for (const group of region.querySelectorAll("[data-fold]")) {
      if (group.seenAs === group.dataset.fold) continue; // React may use one group's element for another
      group.seenAs = group.dataset.fold;
      group.open ||= open.has(group.dataset.fold);
    }
  }).observe(region, { childList: true, subtree: true, attributeFilter: ["data-fold"] });
}
