// The sweep, which starts once the main run is over and is drawn when it is whole.

import { flag } from "../shared/display.mjs";
import { FieldError } from "../shared/errors.mjs";
import { Lane } from "../shared/lane.mjs";
import { Progress } from "../shared/progress.mjs";

export class Sweep {
  #due = false;
  #error = new FieldError();
  #progress = new Progress("sweep");
  #lane;

  /** `word()` gives a request. */
  constructor(word) {
    this.#lane = new Lane("sweep", word, (reply) => this.#advanced(reply));
  }

  restart(on) {
    this.#due = on;
    this.#progress.restart();
    this.#progress.hide();
    flag("sweep", on);
    flag("stale-sweep", on);
  }

  proceed() {
    if (!this.#due || this.#progress.stopped) return;
    this.#due = false;
    this.#lane.ask();
  }

  toggle() {
    this.#progress.toggle();
    this.proceed();
  }

  #advanced(reply) {
    if (this.#due || this.#lane.superseded || !document.querySelector("[data-sweep]")) return; // out of date
    const beside = reply.error?.location[0] === "sweep";
    if (beside) this.#error.show(reply.error.location.join("/"), reply.error.message);
    else this.#error.clear();
    dash_clientside.set_props("sweep-problem", { children: beside ? null : (reply.error?.message ?? null) });
    flag("stale-sweep", reply.pending || reply.error);
    if (!reply.pending) return this.#progress.hide();
    this.#progress.show(reply);
    this.#due = true;
    this.proceed();
  }
}
