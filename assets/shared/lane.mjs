// One kind of request to the server. At most one is in flight, and it is worded only as it leaves,
// so the server never works through a backlog and the last request always has the latest values.

const ROOT = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
const FIRST_PATIENCE = 8000; // milliseconds
// A request that lives is answered within twice the server's budget, so sooner than this it would be done twice.
const LONGEST_PATIENCE = Math.min(FIRST_PATIENCE + 2000 * document.getElementById("page").dataset.budget, 2 ** 30);
const PAUSE = 1000; // before asking a busy or broken server again
const TEXT_INTERVAL = 250; // in a drag: quicker numbers could not be read, and would slow the plot
const LARGEST_WITHOUT_FILES = 2 ** 20;
const BUSY = "The server is busy. Waiting for a turn…";
const SILENT = "The server is not answering. Still trying…";

/** Past Dash, which would visit every component for it. The answer that ends a drag sets Dash right again. */
function drawDirectly(region, { data, layout }) {
  const plot = document.querySelector(`#${region} .js-plotly-plot`);
  if (plot?.data) Plotly.react(plot, data, { ...layout, autosize: true });
}

export class Lane {
  static #byName = new Map();
  static typed = {}; // the boxes whose text the server is to read: `Request.typed`
  static read = () => {}; // takes the path, text and number of each that it has

  #serial = 0;
  #request = null; // in flight
  #wanted = false;
  #patience = FIRST_PATIENCE;
  #troubled = false;
  #timer;
  #heldText = new Map();
  #textTimer = null;

  /** `word()` gives the request, which with `shortcut` goes past Dash; `hear(reply, request)` takes the reply. */
  constructor(name, word, hear) {
    Object.assign(this, { name: `${document.body.dataset.page}-${name}`, word, hear });
    Lane.#byName.set(this.name, this);
  }

  static deliver(reply) {
    Lane.#byName.get(reply?.lane)?.#receive(reply);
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
    const request = (this.#request = { ...structuredClone(this.word()), typed: { ...Lane.typed }, serial: ++this.#serial });
    if (JSON.stringify([request.state, request.valid, request.kept, request.argument]).length > LARGEST_WITHOUT_FILES) {
      const error = { message: "the link or the input is larger than 1 MB; use the fptd command", location: [] };
      return queueMicrotask(() => this.#receive({ serial: request.serial, error }));
    }
    // Dash does not tell a script that a callback failed, so silence is the only sign. Files take longer.
    this.#retryAfter(request.files?.length ? LONGEST_PATIENCE : this.#patience, SILENT, true);
    if (request.shortcut) return void this.#fetch(request);
    this.#showText(); // now, or it might land on top of this request's answer
    dash_clientside.set_props(`${this.name}-request`, { data: request });
  }

  async #fetch(request) {
    const options = { method: "POST", body: JSON.stringify(request) };
    const sent = fetch(`${location.origin}${ROOT}_shortcut/${this.name}`, options).then((response) => response.json());
    const { reply, changes } = await sent.catch(() => ({}));
    if (request !== this.#request) return;
    if (!reply) return this.#retryAfter(PAUSE, SILENT);
    for (const [region, props] of Object.entries(changes)) {
      if (props.figure) drawDirectly(region, props.figure);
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

  #retryAfter(delay, trouble, losingPatience = false) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      if (losingPatience) this.#patience = Math.min(2 * this.#patience, LONGEST_PATIENCE);
      this.#troubled = true;
      dash_clientside.set_props("connection", { children: trouble });
      this.#send();
    }, delay);
  }

  #receive(reply) {
    if (reply.serial !== this.#request?.serial) return;
    if (reply.busy) return this.#retryAfter(PAUSE * (0.5 + Math.random()), BUSY);
    clearTimeout(this.#timer);
    if (this.#troubled) dash_clientside.set_props("connection", { children: null });
    [this.#troubled, this.#patience] = [false, FIRST_PATIENCE];
    try {
      for (const [path, reading] of Object.entries(reply.read ?? {})) Lane.read(path, ...reading);
      this.hear(reply, this.#request);
    } finally {
      this.#request = null;
      if (this.#wanted) this.#send();
    }
  }
}
