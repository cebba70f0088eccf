// What every page does: hold the state, and connect the controls to the results.

import { WEBGL, chooseFiles, readFiles, saveFile, watchDrops } from "./browser.mjs";
import { choiceHandler, drawSeed, keepFolds, showRead, watchBoxes, watchButtons, watchDrags, watchSliders } from "./controls.mjs";
import { flag, prepareNavigation, showNotice, showProblem } from "./display.mjs";
import { Lane } from "./lane.mjs";
import { modes, toggleMode, watchModes } from "./modes.mjs";
import { setValueAt, valueAt } from "./paths.mjs";
import { takeawayActions } from "./takeaway.mjs";

export class Page {
  state = null; // as the page's Python reads it
  answer; // an Answer, which a page must provide
  accepts = null; // the endings of the files that it opens
  acceptsSeveral = false;
  #actions = []; // waiting for the server, oldest first
  #setup = new Lane("setup", () => ({ ...this.#actions[0], state: this.state }), (reply) => this.#adopt(reply));

  request() {
    return { state: this.state, dark: modes.dark, presenting: modes.presenting, webgl: WEBGL };
  }

  /** Has the server replace the state, and the controls with it. */
  perform(action, argument, files = []) {
    flag("stale", true);
    if (this.#actions.push({ action, argument, files }) === 1) this.#setup.ask();
  }

  /** Takes a control's new value. */
  change(path, value) {
    if (this.#actions.length || JSON.stringify(value) === JSON.stringify(valueAt(this.state, path) ?? null)) return;
    if (path.startsWith("shape/")) return this.#reshape(path, value);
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
    dash_clientside.fptd = { replied: Lane.deliver, chosen: choiceHandler(change) };
    Lane.read = (path, text, value) => {
      if (valueAt(this.state, path) !== text) return; // typed over since
      setValueAt(this.state, path, value);
      showRead(path, text, value);
    };
    prepareNavigation();
    flag("no-webgl", !WEBGL);
    watchSliders((path) => valueAt(this.state, path), change);
    watchBoxes(change);
    keepFolds(document.querySelector(".sidebar"));
    watchDrags((seized) => this.answer.seize(seized));
    watchModes(() => this.state && this.changed(null));
    if (this.accepts) watchDrops((files) => this.open(files));
    watchButtons({
      ...takeawayActions(() => this.request()),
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
    if (shape !== current) this.perform("shape", [part, index, shape]);
  }

  #adopt(reply) {
    const action = this.#actions.shift();
    showNotice(reply.notice ?? reply.error?.message);
    if (reply.file) saveFile(reply.file);
    if (reply.state) {
      showProblem(null);
      this.state = reply.state;
      this.adopted(reply, action);
    }
    if (this.#actions.length) this.#setup.ask();
    else if (this.state) this.changed(reply.state ? "" : null);
    else this.perform("reset"); // the link was too large to send
  }
}
