// The Paper page.

import { Answer } from "../shared/answer.mjs";
import { Page } from "../shared/page.mjs";

class Runs extends Answer {
  #drawn = 0; // so many runs' figures need not come again

  request() {
    return { ...super.request(), argument: this.#drawn };
  }

  update(anew) {
    this.#drawn = 0;
    super.update(anew);
  }

  heard({ drawn }) {
    this.#drawn = drawn ?? this.#drawn;
  }
}

class Paper extends Page {
  answer = new Runs(() => this.request());
}

export function start() {
  new Paper().start();
}
