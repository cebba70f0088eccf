// What every page does: hold the state, and connect the controls to the results.

import { WEBGL, chooseFiles, readFiles, saveFile, watchDrops } from "./browser.mjs";
import { choiceHandler, drawSeed, enterInBox, keepFolds, showRead, watchButtons, watchDrags, watchSliders } from "./controls.mjs";
import { flag, prepareNavigation, showNotice, showProblem } from "./display.mjs";
import { Entries } from "./entries.mjs";
import { gridOf, watchGrids } from "./grids.mjs";
import { History, watchUndoKeys } from "./history.mjs";
import { Lane } from "./lane.mjs";
import { modes, toggleMode, watchModes } from "./modes.mjs";
import { setValueAt, valueAt } from "./paths.mjs";
import { takeawayActions } from "./takeaway.mjs";
import { watchTyping } from "./typing.mjs";

export class Page {
  state = null; // as the page's Python reads it
  answer; // an Answer, which a page must provide
  accepts = null; // the endings of the files that it opens
  acceptsSeveral = false;
  entries = new Entries(() => this.#actions.length > 0);
  #actions = []; // waiting for the server, oldest first
  #setup = new Lane("setup", () => ({ state: this.state, ...this.#actions[0] }), (reply) => this.#adopt(reply));
  #history = new History();
  #keptThisDrag = null; // null unless a slider is held
  #matrices = {}; // by path: those that one number has taken the place of
  #grids;
  #resumeTyping;

  request() {
    return { state: this.state, dark: modes.dark, presenting: modes.presenting, webgl: WEBGL };
  }

  /** Has the server replace the state, and the controls with it. */
  perform(action, argument, files = [], more = {}) {
    flag("stale", true);
    if (this.#actions.push({ action, argument, files, ...more }) === 1) this.#setup.ask();
  }

  /** All that undo must bring back. */
  snapshot() {
    return { state: structuredClone(this.state) };
  }

  /** `more` goes with the action. */
  restore({ state }, more) {
    this.perform("restore", null, [], { state, ...more });
  }

  /** Undoes or redoes. One that has to wait for the server is asked for again after it. */
  #travel(way, leaving = true) {
    if (this.#actions.length) return void setTimeout(() => this.#travel(way, leaving), 50);
    const snapshot = this.#history.take(way, leaving && this.snapshot());
    if (snapshot) this.restore(snapshot, { way });
  }

  /** Takes a control's new value. */
  change(path, value) {
    if (this.#actions.length || JSON.stringify(value) === JSON.stringify(valueAt(this.state, path) ?? null)) return;
    if (path.startsWith("shape/")) return this.#reshape(path, value);
    if (!this.#keptThisDrag) this.#history.keep(this.snapshot());
    if (this.#keptThisDrag === false) this.#keptThisDrag = true;
    setValueAt(this.state, path, value);
    this.changed(path);
  }

  /** Called when a part of the state has changed: "" for all of it, and null for nothing but the look. */
  changed(path) {
    this.answer.update(path !== null);
  }

  /** Called with the server's reply to an action that replaced the state. */
  adopted(_reply, _action) {}

  async open(files, argument) {
    try {
      this.perform("file", argument, await readFiles(this.acceptsSeveral ? files : files.slice(0, 1)));
    } catch (error) {
      showNotice(`The file was not opened: ${error.message}`);
    }
  }

  /** `buttons` has the actions of the page's own buttons. */
  start(buttons = {}) {
    const change = (path, value) => this.change(path, value);
    const openLink = () => this.perform("link", location.hash.slice(1));
    dash_clientside.fptd = { replied: Lane.deliver, chosen: choiceHandler(change, this.entries) };
    Lane.read = (path, text, value) => {
      if (valueAt(this.state, path) !== text) return; // typed over since
      setValueAt(this.state, path, value);
      showRead(path, text, value);
      this.#grids.read(path, text, value);
    };
    prepareNavigation();
    flag("no-webgl", !WEBGL);
    const enter = (input, text) => (gridOf(input) ? gridOf(input).enter(input, [[text]]) : enterInBox(input, text, change));
    this.#resumeTyping = watchTyping((input, text) => this.entries.make(input, (now) => enter(now, text)));
    watchSliders((path) => valueAt(this.state, path), change, this.entries);
    keepFolds(document.querySelector(".sidebar"));
    this.#grids = watchGrids((path) => valueAt(this.state, path), change, this.entries);
    watchDrags((seized) => {
      this.#keptThisDrag = seized ? false : null;
      this.answer.seize(seized);
    });
    watchUndoKeys((way) => this.#travel(way));
    // Plotly's 3-D scene would take the wheel, even though it does not zoom.
    document.addEventListener("wheel", (event) => event.target.closest?.(".gl-container") && event.stopPropagation(), { capture: true, passive: true });
    watchModes(() => this.state && this.changed(null));
    if (this.accepts) watchDrops((files) => this.open(files));
    watchButtons({
      ...takeawayActions(() => this.request()),
      undo: () => this.#travel("undo"),
      redo: () => this.#travel("redo"),
      reset: () => this.perform("reset"),
      file: (argument) => chooseFiles(this.accepts, this.acceptsSeveral, (files) => this.open(files, argument)),
      seed: (path) => drawSeed(path, change),
      dismiss: () => showNotice(""),
      mode: toggleMode,
      skip: () => document.querySelector("main").focus(),
      "answer-toggle": () => this.answer.toggle(),
      ...buttons,
    });
    window.addEventListener("hashchange", openLink);
    openLink();
  }

  /** A shape's path names a part, its owner, and the shape that it has now. */
  #reshape(path, shape) {
    const [, part, index, current] = path.split("/");
    if (shape === current) return;
    const [place, state] = [`${this.answer.part}/${part}`, structuredClone(this.state)];
    if (current === "matrix") this.#matrices[place] = valueAt(state, place);
    if (shape === "matrix" && this.#matrices[place]) setValueAt(state, place, this.#matrices[place]);
    this.perform("shape", [part, index, shape], [], { state });
  }

  #adopt(reply) {
    const action = this.#actions.shift();
    if (action.way && !reply.state) { // its controls cannot be drawn, since it held a mistake
      this.changed(null);
      return this.#travel(action.way, false);
    }
    showNotice(reply.notice ?? reply.error?.message);
    if (reply.file) saveFile(reply.file);
    if (reply.state) {
      showProblem(null);
      const isNew = this.state && JSON.stringify(reply.state) !== JSON.stringify(this.state);
      if (isNew && !action.way && action.action !== "refit") this.#history.keep(this.snapshot());
      if (action.action !== "shape") this.#matrices = {};
      this.state = reply.state;
      this.#grids.redraw();
      this.adopted(reply, action);
    }
    if (this.#actions.length) this.#setup.ask();
    else if (this.state) this.changed(reply.state ? "" : null);
    else this.perform("reset"); // the link was too large to send
    requestAnimationFrame(() => {
      this.#resumeTyping();
      this.entries.resume();
    });
  }
}
