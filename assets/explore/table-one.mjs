// Runs the paper's Table 1 on request.

import { newTicket } from "../shared/browser.mjs";
import { showNotice } from "../shared/display.mjs";
import { Lane } from "../shared/lane.mjs";
import { Progress } from "../shared/progress.mjs";

export class TableOne {
  #ticket;
  #progress = new Progress("table-one");
  #lane = new Lane("table-one", () => ({ ticket: this.#ticket }), (reply) => this.#advanced(reply));

  start() {
    this.#ticket = newTicket();
    this.#progress.restart();
    this.#progress.show();
    this.#lane.ask();
  }

  toggle() {
    this.#progress.toggle();
    if (!this.#progress.stopped) this.#lane.ask();
  }

  #advanced(reply) {
    if (reply.error) showNotice(`Table 1 was not run: ${reply.error.message}`);
    if (reply.error || reply.progress === 1) return this.#progress.hide();
    this.#progress.show(reply);
    if (!this.#progress.stopped) this.#lane.ask();
  }
}
