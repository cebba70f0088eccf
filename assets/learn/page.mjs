// The Learn page.

import { Answer } from "../shared/answer.mjs";
import { markPressed } from "../shared/display.mjs";
import { Page } from "../shared/page.mjs";

const TURNS = { PageDown: 1, PageUp: -1 }; // what a presenter's remote sends

class Learn extends Page {
  answer = new Answer(() => this.request(), "knobs");

  adopted({ state }) {
    markPressed("step", state.step);
  }
}

export function start() {
  const page = new Learn();
  page.start({
    step: (step) => page.perform("step", Number(step)),
    turn: (by) => page.perform("turn", Number(by)),
  });
  document.addEventListener("keydown", (event) => {
    if (!(event.key in TURNS) || event.ctrlKey || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    page.entries.inTurn(() => page.perform("turn", TURNS[event.key]));
  });
}
