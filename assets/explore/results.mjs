// Keeps the results in step with the state: first the curves, then other methods and the joint density.

import { hasWebGL, isDark, newTicket } from "../shared/browser.mjs";
import { Lane } from "../shared/lane.mjs";
import { Progress } from "../shared/progress.mjs";
import { Comparison } from "./comparison.mjs";
import { flag, lastCamera, markPreset, showProblem, writeLink } from "./display.mjs";

const JOINT_INTERVAL = 3000; // milliseconds between surfaces during a long run; each is slow to draw

export class Results {
  #state;
  #version = 0; // of the state
  #ticket = newTicket();
  #seized = false; // a slider is held
  #dragging = false; // and has moved
  #top = null; // of the curves' vertical axis
  #jointDue = 0;
  #webgl = hasWebGL();

  #progress = new Progress("answer");
  #answer = new Lane(
    "answer",
    () => ({ ...this.#request(), shortcut: this.#dragging }),
    (reply, request) => this.#answered(reply, request),
  );
  #joint = new Lane("joint", () => this.#request(), (reply, request) => this.#jointDrawn(reply, request));
  // An answer draws what the compared runs have so far, and then lets them proceed.
  comparison = new Comparison(() => this.#request(), () => this.#dragging || this.#answer.ask());

  constructor() {
    flag("no-webgl", !this.#webgl);
  }

  /** Follows a change to one part of the state: "scenario", "comparison" or "view". */
  update(state, part) {
    this.#state = state;
    this.#version += 1;
    this.#dragging = this.#seized;
    this.#jointDue = 0;
    if (part === "scenario") {
      this.#ticket = newTicket();
      this.#progress.restart();
    }
    if (part !== "view") this.comparison.restart(state.comparison.on);
    for (const name of ["stale", "stale-joint"]) flag(name, true);
    flag("dragging", this.#dragging);
    this.#answer.ask();
  }

  seize(seized) {
    this.#seized = seized;
    if (seized || !this.#dragging) return;
    this.#dragging = false;
    flag("dragging", false);
    this.#answer.ask();
  }

  /** Cancels or resumes the main run. */
  toggle() {
    this.#progress.toggle();
    if (!this.#progress.stopped) this.#answer.ask();
  }

  #request() {
    return {
      state: this.#state,
      version: this.#version,
      ticket: this.#ticket,
      comparison_ticket: this.comparison.ticket,
      dragging: this.#dragging,
      held_top: this.#dragging ? this.#top : null,
      camera: lastCamera(),
      dark: isDark(),
      webgl: this.#webgl,
    };
  }

  #answered(reply, request) {
    if (reply.warming) {
      this.#progress.show(reply);
      return this.#answer.ask();
    }
    this.#top = reply.top ?? this.#top;
    if (!reply.error) markPreset(reply.preset);
    if (this.#answer.superseded) return;
    showProblem(reply.error);
    if (reply.error || request.dragging) return this.#progress.hide();

    writeLink(reply.link);
    const done = reply.progress === 1;
    if (done) this.#progress.hide();
    else this.#progress.show(reply);
    const continuing = !done && !this.#progress.stopped;
    if (continuing) this.#answer.ask();
    else this.comparison.proceed();

    const running = continuing || this.comparison.busy;
    if (!running || performance.now() >= this.#jointDue) {
      this.#jointDue = performance.now() + JOINT_INTERVAL;
      flag("drawing", true);
      this.#joint.ask();
    }
    flag("running", running);
    flag("stale", false);
  }

  #jointDrawn(reply, request) {
    flag("drawing", this.#joint.superseded);
    if (reply.error || request.version !== this.#version) return;
    flag("side-by-side", reply.side_by_side);
    flag("stale-compared", !reply.compared);
    flag("stale-joint", false);
  }
}
