// The Explore page.

import { Page } from "../shared/page.mjs";
import { Results } from "./results.mjs";

class Explore extends Page {
  answer = new Results(() => this.request(), "scenario");
  accepts = ".toml,.json";

  changed(path) {
    const part = path === "" ? "scenario" : path === "view/pair" ? "comparison" : (path?.split("/")[0] ?? "view");
    this.answer.follow(this.state, part);
  }
}

export function start() {
  const page = new Explore();
  const buttons = {
    preset: (key) => page.perform("preset", key),
    add: () => page.perform("add"),
    remove: (index) => page.perform("remove", index),
    pin: () => page.whenJudged(() => page.change("pin", structuredClone(page.valid.scenario))),
    unpin: () => page.change("pin", null),
  };
  page.start(buttons, {
    "comparison-toggle": () => page.answer.comparison.toggle(),
    "sweep-toggle": () => page.answer.sweep.toggle(),
  });
}
