// Explore's results in order: first the curves, then the joint density and whatever else is switched on.

import { Answer } from "../shared/answer.mjs";
import { flag, markPressed } from "../shared/display.mjs";
import { Lane } from "../shared/lane.mjs";
import { Comparison } from "./comparison.mjs";
import { Sweep } from "./sweep.mjs";

// Between surfaces during a long run. Not a time: on software graphics one takes seconds, and the next would be due at once.
const ANSWERS_PER_JOINT = 15;

export class Results extends Answer {
  #version = 0; // of the state
  #answersToJoint = 0;
  #samplesDue = false;
  #camera = null;

  #joint = new Lane("joint", () => this.request(), (reply, request) => this.#jointDrawn(reply, request));
  #samples = new Lane("samples", () => this.request(), (reply) => this.#samplesDrawn(reply));
  sweep = new Sweep(() => this.request());
  // An answer draws what the compared runs have so far, and then lets them proceed.
  comparison = new Comparison(() => this.request(), () => this.dragging || this.ask());

  /** Follows a change to one part of the state. */
  follow(state, part) {
    this.#version += 1;
    this.#answersToJoint = 0;
    this.#samplesDue = state.view.paths;
    if (["scenario", "comparison"].includes(part)) this.comparison.restart(state.comparison.on);
    this.sweep.restart(state.sweep.on);
    flag("stale-joint", true);
    flag("pinned", state.pin);
    flag("samples", state.view.paths);
    this.update(part === "scenario");
  }

  request() {
    // Plotly's own `uirevision` forgets the camera across a contour map.
    this.#camera = document.querySelector("#joint .js-plotly-plot")?.layout?.scene?.camera ?? this.#camera;
    const { ticket: comparison_ticket, finished: compared } = this.comparison;
    return { ...super.request(), version: this.#version, camera: this.#camera, comparison_ticket, compared };
  }

  heard(reply) {
    if ("preset" in reply) markPressed("preset", reply.preset);
  }

  drawn(continuing) {
    if (!continuing) {
      this.comparison.proceed();
      this.sweep.proceed();
    }
    const running = continuing || this.comparison.busy;
    if (!running || --this.#answersToJoint <= 0) {
      // While only the compared runs go on, a surface would hold them up and show little that is new.
      this.#answersToJoint = continuing ? ANSWERS_PER_JOINT : Infinity;
      flag("drawing", true);
      this.#joint.ask();
    }
    if (this.#samplesDue) {
      this.#samplesDue = false;
      flag("sampling", true);
      this.#samples.ask();
    }
    super.drawn(running);
  }

  #jointDrawn(reply, request) {
    if (reply.pending) this.#joint.ask();
    flag("drawing", this.#joint.superseded);
    if (reply.error || reply.pending || request.version !== this.#version) return;
    flag("side-by-side", reply.side_by_side);
    flag("stale-compared", !reply.compared);
    flag("stale-joint", false);
  }

  #samplesDrawn(reply) {
    if (reply.pending) this.#samples.ask();
    flag("sampling", this.#samples.superseded);
  }
}
