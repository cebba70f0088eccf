// The compared runs, which go one slice further each time that they are told to.

import { newTicket } from "../shared/browser.mjs";
import { FieldError } from "../shared/errors.mjs";
import { Lane } from "../shared/lane.mjs";
import { Progress } from "../shared/progress.mjs";

export class Comparison {
  ticket = newTicket();
  finished = false;
  #unfinished = false;
  #error = new FieldError();
  #progress = new Progress("comparison");
  #lane;

  /** `word()` gives a request; `advanced()` is called after each slice. */
  constructor(word, advanced) {
    this.#lane = new Lane("comparison", word, (reply, request) => {
      if (request.comparison_ticket === this.ticket) this.#report(reply);
      advanced();
    });
  }

  get busy() {
    return this.#lane.busy;
  }

  restart(on) {
    this.ticket = newTicket();
    [this.finished, this.#unfinished] = [false, on];
    this.#error.clear();
    this.#progress.restart();
    if (on) this.#progress.show();
    else this.#progress.hide();
  }

  proceed() {
    if (this.#unfinished && !this.#progress.stopped && !this.busy) this.#lane.ask();
  }

  toggle() {
    this.#progress.toggle();
    this.proceed();
  }

  #report(reply) {
    this.#unfinished = !reply.error && reply.progress < 1;
    this.finished = reply.progress === 1;
    if (!reply.error) return this.#progress.show(reply);
    const field = reply.error.location.at(-1) === "step" ? "step" : "paths";
    this.#error.show(`comparison/${field}`, reply.error.message);
    this.#progress.hide();
  }
}
