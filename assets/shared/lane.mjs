// One kind of request to the server. At most one is in flight, and it is worded only as it leaves,
// so the server never works through a backlog and the last request always has the latest values.

const FIRST_PATIENCE = 8000; // milliseconds
const LONGEST_PATIENCE = 60000;

export class Lane {
  static #byName = new Map();

  #serial = 0;
  #request = null; // in flight
  #wanted = false;
  #patience = FIRST_PATIENCE;
  #timer;

  /** `word()` gives the request; `hear(reply, request)` takes the reply. */
  constructor(name, word, hear) {
    Object.assign(this, { name, word, hear });
    Lane.#byName.set(name, this);
  }

  static deliver(reply) {
    Lane.#byName.get(reply.lane).#receive(reply);
  }

  /** Whether a newer request is waiting for the one in flight. */
  get superseded() {
    return this.#wanted;
  }

  get busy() {
    return this.#request !== null;
  }

  ask() {
    this.#wanted = true;
    if (!this.busy) this.#send();
  }

  #send() {
    this.#wanted = false;
    this.#request = { ...structuredClone(this.word()), serial: ++this.#serial };
    this.#timer = setTimeout(() => this.#retry(), this.#patience);
    dash_clientside.set_props(`${this.name}-request`, { data: this.#request });
  }

  // Dash does not tell a script that a callback failed, so silence is the only sign.
  #retry() {
    this.#patience = Math.min(2 * this.#patience, LONGEST_PATIENCE);
    dash_clientside.set_props("connection", { children: "The server is not answering. Still trying…" });
    this.#send();
  }

  #receive(reply) {
    if (reply.serial !== this.#request?.serial) return;
    clearTimeout(this.#timer);
    if (this.#patience > FIRST_PATIENCE) dash_clientside.set_props("connection", { children: null });
    this.#patience = FIRST_PATIENCE;
    try {
      this.hear(reply, this.#request);
    } finally {
      this.#request = null;
      if (this.#wanted) this.#send();
    }
  }
}
