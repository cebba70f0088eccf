// The bar, words and button of a run that takes more than a moment.

export class Progress {
  stopped = false;
  #last = { progress: 0, status: "Starting" };
  #visible = false;

  constructor(name) {
    this.name = name;
  }

  restart() {
    this.stopped = false;
    this.#last = { progress: 0, status: "Starting" };
  }

  /** Cancels or resumes. */
  toggle() {
    this.stopped = !this.stopped;
    this.show();
  }

  show(reply = this.#last) {
    const { progress, status } = (this.#last = reply);
    const done = progress === 1;
    this.#set("progress", { value: 100 * progress });
    this.#set("status", { children: done ? `Done: ${status}` : this.stopped ? `Cancelled: ${status}` : status });
    this.#set("button", { children: this.stopped ? "Resume" : "Cancel", hidden: done });
    this.#setVisible(true);
  }

  hide() {
    this.#setVisible(false);
  }

  #setVisible(visible) {
    if (visible !== this.#visible) this.#set("run", { hidden: !(this.#visible = visible) });
  }

  #set(part, props) {
    dash_clientside.set_props(`${this.name}-${part}`, props);
  }
}
