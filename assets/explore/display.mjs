// The parts of the page that the script sets without the server.

import { FieldError } from "../shared/errors.mjs";

const page = document.getElementById("explore");
const fieldError = new FieldError();
let problem = null;
let camera = null;

/** Sets a data attribute on the page, for the style sheets to act on. */
export function flag(name, on) {
  page.toggleAttribute(`data-${name}`, Boolean(on));
}

export function showNotice(text) {
  dash_clientside.set_props("notice-text", { children: text });
  dash_clientside.set_props("notice", { hidden: !text });
}

/** Shows what is wrong with the scenario, or clears it. Its control may be out of sight, hence both places. */
export function showProblem(error) {
  if (!error && !problem) return;
  problem = error;
  flag("invalid", error);
  if (error) fieldError.show(["scenario", ...error.location].join("/"), error.message);
  else fieldError.clear();
  const text = error ? `Not updated: ${error.message}` : null;
  dash_clientside.set_props("problem", { children: text });
}

export function markPreset(key) {
  for (const button of page.querySelectorAll("[data-action=preset]")) {
    button.setAttribute("aria-pressed", button.dataset.argument === key);
  }
}

/** Where the visitor last left the surface. Plotly's own `uirevision` forgets that across a contour map. */
export function lastCamera() {
  camera = page.querySelector("#joint .js-plotly-plot")?.layout?.scene?.camera ?? camera;
  return camera;
}

export function writeLink(fragment) {
  if (location.hash !== `#${fragment}`) history.replaceState(history.state, "", `#${fragment}`);
}
