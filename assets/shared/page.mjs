// What every page does: hold the state, and connect the controls to the results.

import { WEBGL, chooseFiles, readFiles, saveFile, watchDrops } from "./browser.mjs";
import { watchButtons } from "./buttons.mjs";
import { choiceHandler, drawSeed, enterInBox, keepFolds, showRead, showValue, watchDrags, watchSliders } from "./controls.mjs";
import { differences, differs, patched } from "./differences.mjs";
import { currentLink, flag, prepareNavigation, showNotice, showProblem } from "./display.mjs";
import { Entries } from "./entries.mjs";
import { gridOf, watchGrids } from "./grids.mjs";
import { Hand } from "./hand.mjs";
import { History, watchUndoKeys } from "./history.mjs";
import { Lane } from "./lane.mjs";
import { modes, toggleMode, watchModes } from "./modes.mjs";
import { setValueAt, valueAt } from "./paths.mjs";
import { takeawayActions } from "./takeaway.mjs";
import { hasNewerTrail, loadTrail, saveTrail } from "./trail.mjs";
import { watchTyping } from "./typing.mjs";

const REPLACED = "The link has replaced what this page held. Undo brings that back.";
const FRESH_STARTS = ["link", "file", "reset", "preset", "example"]; // after these, no form of the old state comes back

/** The last valid version of a snapshot's state, if that is another. */
const validOf = ({ state, toValid }) => (toValid?.length ? patched(state, toValid) : null);
/** A link's fragment may be long, and ends with its checksum. */
const endOf = (fragment) => fragment.slice(-40);

export class Page {
  state = null; // as the page's Python reads it
  valid = null; // the last state that the server accepted
  answer; // an Answer, which a page must provide
  accepts = null; // the endings of the files that it opens
  acceptsSeveral = false;
  entries = new Entries(
    () => this.#actions.length > 0 || this.#onceJudged !== null,
    (label) => showNotice(`“${label}” was gone by the time that the page had changed, so it had no effect.`),
  );
  #actions = []; // waiting for the server, oldest first
  #setup = new Lane("setup", () => this.#setupRequest(), (reply) => this.#adopt(reply));
  #history = new History();
  #keptThisDrag = null; // null unless a slider is held
  #kept = {}; // the values of the forms that were switched away from: `Request.kept`
  #mistakes = new Set(); // the paths whose controls the server has drawn from `valid`, until they are edited
  #onceJudged = null; // what waits for the server to judge the latest state
  #hand = new Hand();
  #grids;
  #resumeTyping;

  request() {
    return { state: this.state, dark: modes.dark, presenting: modes.presenting, webgl: WEBGL };
  }

  #setupRequest() {
    const { action, argument, files, state = this.state, valid, kept } = this.#actions[0];
    return { action, argument, files, state, valid, kept };
  }

  /** Has the server replace the state, and the controls with it. */
  perform(action, argument, files = [], more = {}) {
    flag("stale", true);
    this.#history.expect(this.state !== null);
    if (this.#actions.push({ action, argument, files, ...more }) === 1) this.#setup.ask();
  }

  /** Calls `act` once `valid` and the link have caught up with the state. Later entries wait for it. */
  whenJudged(act) {
    if (this.answer.behind) this.#onceJudged = act;
    else act();
  }

  /** All that undo must bring back. */
  snapshot() {
    return { state: structuredClone(this.state), kept: this.#kept };
  }

  /** `more` goes with the action. */
  restore({ state }, more) {
    this.perform("restore", null, [], { state, ...more });
  }

  /** A snapshot that comes back even if it holds a mistake. Undo passes over any other that does. */
  #wholeSnapshot() {
    return { ...this.snapshot(), toValid: differences(this.state, this.valid) };
  }

  #return(snapshot, way) {
    const whole = { ...this.snapshot(), ...snapshot }; // a stored one may lack a part that was too large
    this.restore(whole, { way, valid: validOf(whole), keptThen: whole.kept });
  }

  /** Undoes or redoes. */
  #travel(way, leaving = true) {
    const snapshot = this.#history.take(way, leaving && this.#wholeSnapshot());
    if (snapshot) this.#return(snapshot, way);
  }

  /** Takes a control's new value. */
  change(path, value) {
    if (this.#actions.length || !differs(valueAt(this.state, path), value)) return;
    if (path.startsWith("shape/")) return this.#reshape(path, value);
    if (!this.#keptThisDrag) this.#history.keep(this.snapshot());
    if (this.#keptThisDrag === false) this.#keptThisDrag = true;
    this.#kept = Object.fromEntries(Object.entries(this.#kept).filter(([, form]) => form.until_edited !== path));
    this.#mistakes.delete(path);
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
      const read = await readFiles(this.acceptsSeveral ? files : files.slice(0, 1));
      this.entries.inTurn(() => this.perform("file", argument, read));
    } catch (error) {
      showNotice(`The file was not opened: ${error.message}`);
    }
  }

  /** The actions of the page's own buttons: `buttons` wait their turn during a redraw, and those `atOnce` do not. */
  start(buttons = {}, atOnce = {}) {
    const change = (path, value) => this.change(path, value);
    const openLink = (trail) => {
      const fragment = location.hash.slice(1);
      this.entries.inTurn(() => this.perform("link", fragment, [], { trail }));
    };
    this.answer.judged = (isValid) => this.#judged(isValid);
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
    const isMistaken = (path) => this.#mistakes.has(path);
    watchSliders((path) => valueAt(this.state, path), change, this.entries, this.#hand, isMistaken);
    keepFolds(document.querySelector(".sidebar"));
    this.#grids = watchGrids((path) => valueAt(this.state, path), change, this.entries);
    watchDrags((seized) => {
      this.#keptThisDrag = seized ? false : null;
      this.answer.seize(seized);
    });
    watchUndoKeys((way) => this.entries.inTurn(() => this.#travel(way)));
    // Plotly's 3-D scene would take the wheel, even though it does not zoom.
    document.addEventListener("wheel", (event) => event.target.closest?.(".gl-container") && event.stopPropagation(), { capture: true, passive: true });
    watchModes(() => this.state && this.changed(null));
    if (this.accepts) watchDrops((files) => this.open(files));
    window.addEventListener("hashchange", () => openLink());
    window.addEventListener("pagehide", () => this.#leave());
    window.addEventListener("pageshow", ({ persisted }) => {
      if (persisted && hasNewerTrail() && this.#rejoin(loadTrail(), null)) showNotice(REPLACED);
    });
    openLink(loadTrail());
    this.#watchButtons(buttons, atOnce);
  }

  #watchButtons(own, ownAtOnce) {
    const { save, "copy-link": copyLink, ...takeaways } = takeawayActions(() => this.request());
    const inTurn = {
      save,
      "copy-link": () => this.whenJudged(copyLink),
      undo: () => this.#travel("undo"),
      redo: () => this.#travel("redo"),
      reset: () => this.perform("reset"),
      seed: (path) => drawSeed(path, (...entry) => this.change(...entry)),
      ...own,
    };
    const atOnce = {
      ...takeaways,
      file: (argument) => chooseFiles(this.accepts, this.acceptsSeveral, (files) => this.open(files, argument)),
      dismiss: () => showNotice(""),
      mode: toggleMode,
      skip: () => document.querySelector("main")?.focus(),
      "answer-toggle": () => this.answer.toggle(),
      ...ownAtOnce,
    };
    watchButtons((button) => {
      const { action, argument } = button.dataset;
      if (action in atOnce) atOnce[action](argument, button);
      else this.entries.make(button, (now) => inTurn[action](now.dataset.argument, now));
    });
  }

  #judged(isValid) {
    if (isValid && !this.#actions.length) this.valid = structuredClone(this.state);
    const act = this.#onceJudged;
    if (!act) return;
    requestAnimationFrame(() => {
      if (this.#onceJudged !== act) return;
      this.#onceJudged = null;
      act();
      this.#resume();
    });
  }

  /** Goes on with what the visitor has done meanwhile. */
  #resume() {
    this.entries.resume();
    this.#hand.resume();
    this.#history.expect(this.entries.held && this.state !== null);
  }

  /** A shape's path names a part, its owner, and the shape that it has now. */
  #reshape(path, shape) {
    const [, part, index, current] = path.split("/");
    if (shape === current) return;
    const valid = validOf(this.#wholeSnapshot());
    this.perform("shape", [part, index, shape], [], { valid, kept: this.#kept, chooser: [path, current] });
  }

  #leave() {
    if (this.state) saveTrail({ link: endOf(new URL(currentLink()).hash.slice(1)), present: this.#wholeSnapshot(), ...this.#history.stacks });
  }

  /**
   * Goes on from the trail that this tab left, on a page that was opened by `link`. If that is the trail's own, the page gets
   * back what a link lacks, such as a mistake. Any other is one more step. Returns whether it was.
   */
  #rejoin(trail, link) {
    if (!trail) return false;
    this.#history.stacks = trail;
    if (!differs(trail.present.state, this.state)) {
      this.#kept = trail.present.kept ?? {};
      return false;
    }
    if (link === null || endOf(link) !== trail.link) {
      this.#history.keep(trail.present);
      return true;
    }
    const goBack = () => this.#return(trail.present, null);
    if (this.#actions.length) this.entries.inTurn(goBack); // Fit is still fetching its files
    else goBack();
    return false;
  }

  #adopt(reply) {
    const action = this.#actions.shift();
    const waiting = this.#actions.length > 0;
    if (!reply.state && action.way) this.#travel(action.way, false); // it held a mistake, so its controls cannot be drawn
    else showNotice(reply.notice ?? reply.error?.message);
    if (reply.file) saveFile(reply.file);
    if (reply.state) this.#take(reply, action);
    else if (action.chooser) showValue(...action.chooser);
    if (waiting) this.#setup.ask();
    else if (!this.#actions.length && this.state) this.changed(reply.state ? "" : null);
    else if (!this.#actions.length) this.perform("reset", null, [], { trail: action.trail }); // the link was too large to send
    requestAnimationFrame(() => {
      if (reply.state) for (const path of this.#mistakes) showValue(path, valueAt(this.state, path));
      this.#resumeTyping();
      this.#resume();
    });
  }

  /** Takes the state that an action has brought. */
  #take(reply, action) {
    showProblem(null);
    const isStep = this.state && differs(this.state, reply.state) && !("way" in action) && action.action !== "refit";
    if (isStep) this.#history.keep(["link", "shape"].includes(action.action) ? this.#wholeSnapshot() : this.snapshot());
    this.#kept = reply.kept ?? action.keptThen ?? (FRESH_STARTS.includes(action.action) ? {} : this.#kept);
    this.state = reply.state;
    this.valid = structuredClone(reply.valid ?? reply.state);
    this.#mistakes = new Set(differences(this.valid, this.state).map(([keys]) => keys.join("/")));
    this.#grids.redraw();
    this.adopted(reply, action);
    const isReplaced = this.#rejoin(action.trail, action.argument) || (isStep && action.action === "link");
    if (isReplaced) showNotice([reply.notice, REPLACED].filter(Boolean).join(" "));
  }
}
