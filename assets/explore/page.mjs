// The Explore page: holds the state, and connects the controls to the results.

import { chooseFile, watchColourScheme } from "../shared/browser.mjs";
import { choiceHandler, keepFolds, watchBoxes, watchButtons, watchDrags, watchSliders } from "../shared/controls.mjs";
import { Lane } from "../shared/lane.mjs";
import { setValueAt, valueAt } from "../shared/paths.mjs";
import { flag, showNotice, showProblem } from "./display.mjs";
import { Results } from "./results.mjs";
import { TableOne } from "./table-one.mjs";

const results = new Results();
const tableOne = new TableOne();
const setup = new Lane("setup", () => ({ ...actions[0], state }), adopt);
const actions = []; // waiting for the server, oldest first
let state = null; // {scenario, view, comparison}, as components/explore/state.py reads it

/** Has the server replace the state, and the controls with it. */
function perform(action, argument) {
  flag("stale", true);
  if (actions.push({ action, argument }) === 1) setup.ask();
}

function adopt(reply) {
  actions.shift();
  showNotice(reply.notice);
  if (reply.state) showProblem(null);
  state = reply.state ?? state;
  if (actions.length) setup.ask();
  else results.update(state, reply.state ? "scenario" : "view");
}

function change(path, value) {
  if (actions.length || JSON.stringify(value) === JSON.stringify(valueAt(state, path) ?? null)) return;
  if (path.startsWith("shape/")) return reshape(path, value);
  setValueAt(state, path, value);
  results.update(state, path === "view/pair" ? "comparison" : path.split("/")[0]);
}

/** A shape's path names a part, its process, and the shape that it has now. */
function reshape(path, shape) {
  const [, part, index, current] = path.split("/");
  if (shape !== current) perform("shape", [part, index, shape]);
}

function openLink() {
  perform("link", location.hash.slice(1));
}

export function start() {
  dash_clientside.explore = { replied: Lane.deliver, chosen: choiceHandler(change) };
  watchSliders((path) => valueAt(state, path), change);
  watchBoxes(change);
  keepFolds(document.getElementById("scenario-controls"));
  watchDrags((seized) => results.seize(seized));
  watchColourScheme(() => state && results.update(state, "view"));
  watchButtons({
    preset: (key) => perform("preset", key),
    reset: () => perform("reset"),
    add: () => perform("add"),
    remove: (index) => perform("remove", index),
    file: () =>
      chooseFile(
        ".toml,.json",
        (file) => perform("file", file),
        (reason) => showNotice(`The file was not opened: ${reason}`),
      ),
    dismiss: () => showNotice(""),
    "answer-toggle": () => results.toggle(),
    "comparison-toggle": () => results.comparison.toggle(),
    "table-one": () => tableOne.start(),
    "table-one-toggle": () => tableOne.toggle(),
  });
  window.addEventListener("hashchange", openLink);
  openLink();
}
