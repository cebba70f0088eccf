// The Options page.

import { Answer } from "../shared/answer.mjs";
import { flag } from "../shared/display.mjs";
import { Page } from "../shared/page.mjs";

class Options extends Page {
  answer = new Answer(() => this.request(), "option");
  accepts = ".toml,.json";

  adopted({ state }) {
    flag("note", state.option.asset);
  }
}

export function start() {
  const page = new Options();
  page.start({ add: () => page.perform("add"), remove: (index) => page.perform("remove", index) });
}
