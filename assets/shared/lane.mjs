// One kind of request to the server. At most one is in flight, and it is worded only as it leaves,
// so the server never works through a backlog and the last request always has the latest values.

const ROOT = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
const FIRST_PATIENCE = 8000; // milliseconds
const LONGEST_PATIENCE = 60000;
const TEXT_INTERVAL = 250; // in a drag: quicker numbers could not be read, and would slow the plot

export class Lane {
  static #byName = new Map();

  #serial = 0;
  #request = null; // in flight
  #wanted = false;
  #patience = FIRST_PATIENCE;
  #timer;
  #heldText = new Map();
  #textTimer = null;

  /** `word()` gives the request, which with `shortcut` goes past Dash; `hear(reply, request)` takes the reply. */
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
    if (this.#request.shortcut) return void this.#fetch(this.#request);
    this.#showText(); // now, or it might land on top of this request's answer
    dash_clientside.set_props(`${this.name}-request`, { data: this.#request });
  }

  async #fetch(request) {
    const options = { method: "POST", body: JSON.stringify(request) };
    const sent = fetch(`${ROOT}_shortcut/${this.name}`, options).then((response) => response.json());
    const { reply, changes } = await sent.catch(() => ({})); // a failure ends in a retry, as silence does
    if (!reply || request !== this.#request) return;
    for (const [region, props] of Object.entries(changes)) {
      if (props.figure) dash_clientside.set_props(region, props);
      else this.#heldText.set(region, props);
    }
    this.#textTimer ??= setTimeout(() => this.#showText(), TEXT_INTERVAL);
    this.#receive(reply);
  }

  #showText() {
    for (const [region, props] of this.#heldText) dash_clientside.set_props(region, props);
    this.#heldText.clear();
    this.#textTimer = null;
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
