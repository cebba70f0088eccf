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

const LINK_RETRY = 1000; // milliseconds
let linkTimer;
let unwritten = null;

/** This page's link, even if the address bar is behind. */
export function currentLink() {
  return unwritten === null ? location.href : `${location.href.split("#")[0]}#${unwritten}`;
}

/** Past their rate limits Safari and Firefox throw, and Chrome does nothing. So this tries until it holds. */
export function writeLink(fragment) {
  clearTimeout(linkTimer);
  const isWritten = () => location.hash === `#${fragment}`;
  if (!isWritten()) stored(() => history.replaceState(history.state, "", `#${fragment}`));
  unwritten = isWritten() ? null : fragment;
  if (unwritten !== null) linkTimer = setTimeout(() => writeLink(fragment), LINK_RETRY);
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
