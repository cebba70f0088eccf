// Keeps a page's main results in step with its state: quick during a drag, then sharper until the run ends.

import { newTicket } from "./browser.mjs";
import { flag, showProblem, writeLink } from "./display.mjs";
import { Lane } from "./lane.mjs";
import { Progress } from "./progress.mjs";

export class Answer {
  ticket = newTicket();
  dragging = false; // a slider is held, and has moved
  finished = false;
  behind = true; // the server has yet to say whether the latest state is valid
  judged = () => {}; // called when it has, with whether it is
  #seized = false;
  #top = null; // of the main plot's vertical axis
  #progress = new Progress("answer");
  #lane;

  /** `word()` gives the page's request. Errors are located within `part` of the state. */
  constructor(word, part) {
    this.part = part;
    this.word = word;
    this.#lane = new Lane(
      "answer",
      () => ({ ...this.request(), shortcut: this.dragging }),
      (reply, request) => this.#answered(reply, request),
    );
  }

  request() {
    const { ticket, dragging, finished } = this;
    return { ...this.word(), ticket, dragging, finished, held_top: dragging ? this.#top : null };
  }

  ask() {
    this.#lane.ask();
  }

  /** Follows a change. Unless `anew`, the run is the same one and is only to be drawn again. */
  update(anew) {
    this.dragging = this.#seized;
    this.finished = false;
    this.behind = true;
    if (anew) {
      this.ticket = newTicket();
      this.#progress.restart();
    }
    flag("stale", true);
    flag("dragging", this.dragging);
    this.ask();
  }

  seize(seized) {
    this.#seized = seized;
    if (seized || !this.dragging) return;
    this.dragging = false;
    flag("dragging", false);
    this.ask();
  }

  /** Cancels or resumes the run. */
  toggle() {
    this.#progress.toggle();
    if (!this.#progress.stopped) this.ask();
  }

  /** Called with every reply, even one that is already out of date. */
  heard(_reply) {}

  /** Called once the latest state is drawn in full; `continuing` if its run goes on. */
  drawn(continuing) {
    flag("running", continuing);
  }

  #answered(reply, request) {
    this.#top = reply.top ?? this.#top;
    this.heard(reply);
    if (this.#lane.superseded) return;
    showProblem(reply.error, this.part);
    if (reply.link && !request.dragging) writeLink(reply.link);
    flag("unlinked", reply.error && !reply.link);
    if (this.behind && !request.dragging) {
      this.behind = false;
      this.judged(!reply.error);
    }
    if (reply.error || (request.dragging && !reply.pending)) return this.#progress.hide();

    this.finished = reply.progress === 1;
    if (this.finished) this.#progress.hide();
    else this.#progress.show(reply);
    const continuing = !this.finished && !this.#progress.stopped;
    if (continuing) this.ask();
    if (reply.pending) return;
    this.drawn(continuing);
    flag("stale", false);
  }
}
