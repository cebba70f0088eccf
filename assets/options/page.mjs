// The Options page.

import { Answer } from "../shared/answer.mjs";
import { Page } from "../shared/page.mjs";

class Options extends Page {
  answer = new Answer(() => this.request(), "option");
  accepts = ".toml,.json";
}

export function start() {
  new Options().start();
}
