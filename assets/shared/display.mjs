// The parts of a page that its script sets without the server.

import { stored } from "./browser.mjs";
import { FieldError } from "./errors.mjs";

export const PAGE = document.body.dataset.page;

const fieldError = new FieldError();
let problem = null;

/** Sets a data attribute on the page, for the style sheets to act on. */
export function flag(name, on) {
  document.getElementById(PAGE).toggleAttribute(`data-${name}`, Boolean(on));
}

export function showNotice(text) {
  dash_clientside.set_props("notice-text", { children: text ?? "" });
  dash_clientside.set_props("notice", { hidden: !text });
}

/** Shows what is wrong in a part of the state, or clears it. Its control may be out of sight, hence both places. */
export function showProblem(error, part) {
  if (!error && !problem) return;
  problem = error;
  flag("invalid", error);
  // Away from what is being typed.
  const low = document.activeElement?.closest("main *")?.getBoundingClientRect().bottom > innerHeight / 2;
  document.querySelector(".messages").toggleAttribute("data-above", Boolean(error) && low);
  if (error) fieldError.show([part ?? [], error.location].flat().join("/"), error.message);
  else fieldError.clear();
  dash_clientside.set_props("problem", { children: error ? `Not updated: ${error.message}` : null });
}

/** Presses the button of an action that has this argument, and releases its others. */
export function markPressed(action, argument) {
  for (const button of document.querySelectorAll(`[data-action=${action}]`)) {
    button.setAttribute("aria-pressed", button.dataset.argument === String(argument));
  }
}

export function writeLink(fragment) {
  if (location.hash !== `#${fragment}`) history.replaceState(history.state, "", `#${fragment}`);
  stored(() => sessionStorage.setItem(`fptd-to-${PAGE}`, fragment));
}

/** Marks this page in the masthead, and has the links to the others go back to where this tab left them. */
export function prepareNavigation() {
  document.getElementById(`to-${PAGE}`).setAttribute("aria-current", "page");
  for (const link of document.querySelectorAll(".masthead nav a")) {
    const aim = () => (link.hash = stored(() => sessionStorage.getItem(`fptd-${link.id}`)) ?? "");
    for (const moment of ["pointerdown", "focus"]) link.addEventListener(moment, aim);
  }
}
