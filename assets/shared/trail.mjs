// A page's history, in the tab's storage while the visitor is on another page or reloads this one.
//
// A trail is `{link, present, undo, redo}`: the end of the page's link, its snapshot as it was left, and its two stacks.
// Each step is stored as its differences from the one before, so a large portfolio is stored once.

import { stored } from "./browser.mjs";
import { differences, patched } from "./differences.mjs";

const KEY = `fptd-trail-${document.body.dataset.page}`;
const MOST_STORED = 450_000; // characters; a browser has room for 2.5 to 5 million
const LARGEST_EXTRA = 350_000; // a matrix of 125 firms, kept beside its average

const sizeOf = (data) => JSON.stringify(data ?? null).length;
const read = () => stored(() => sessionStorage.getItem(KEY));
let known = read(); // the text that this document last read or wrote

/** Stores a trail. Where room is short, the steps furthest from the present go first. */
export function saveTrail({ link, present, undo, redo }) {
  // Fit's price files may be too large, and are then taken from the page when a step is restored.
  const fitting = Object.entries(present).filter(([key, part]) => key === "state" || sizeOf(part) <= LARGEST_EXTRA);
  const trail = { link, present: Object.fromEntries(fitting) };
  let room = MOST_STORED - sizeOf(trail);
  for (const [way, stack] of Object.entries({ undo, redo })) {
    trail[way] = [];
    let nearer = present;
    for (const snapshot of stack.toReversed()) {
      const step = stepBetween(nearer, snapshot);
      const isLatest = way === "undo" && !trail.undo.length; // it may be all that a link has replaced
      if (sizeOf(step) > room + (isLatest ? MOST_STORED : 0)) break;
      room -= sizeOf(step);
      trail[way].push(step);
      nearer = snapshot;
    }
  }
  stored(() => sessionStorage.removeItem(KEY)); // an old trail must not pass for this one
  while (!write(trail) && trail.undo.length + trail.redo.length) {
    for (const steps of [trail.undo, trail.redo]) steps.length = Math.floor(steps.length / 2);
  }
  known = read();
}

function write(trail) {
  return stored(() => {
    sessionStorage.setItem(KEY, JSON.stringify(trail));
    return true;
  });
}

/** The differences of the state, and any other part of a snapshot whole if it differs. */
function stepBetween(from, to) {
  return Object.keys({ ...from, ...to }).flatMap((key) => {
    const changes = differences(from[key], to[key], [key]);
    return key === "state" || !changes.length ? changes : [key in to ? [[key], to[key]] : [[key]]];
  });
}

/** The trail that this tab left, or null if there is none that can be read. */
export function loadTrail() {
  known = read();
  return stored(() => {
    const { link, present, undo, redo } = JSON.parse(known);
    const stackOf = (steps) => {
      let snapshot = present;
      return steps.map((step) => (snapshot = patched(snapshot, step))).toReversed();
    };
    return present.state ? { link, present, undo: stackOf(undo), redo: stackOf(redo) } : null;
  });
}

/** Whether a later visit to this page has left a trail, while the browser kept this one for its Back button. */
export const hasNewerTrail = () => read() !== known;
