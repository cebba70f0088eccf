// The states that a page has been in, for undo and redo.

const MOST = 200;

export class History {
  #stacks;
  #expecting = false;

  constructor() {
    this.stacks = { undo: [], redo: [] };
  }

  get stacks() {
    return this.#stacks;
  }

  set stacks({ undo, redo }) {
    this.#stacks = { undo, redo };
    this.#show();
  }

  /** While a change is on its way, Undo can already be pressed, and after that Redo. */
  expect(expecting) {
    this.#expecting = expecting;
    this.#show();
  }

  /** Keeps the snapshot from before a change. */
  keep(snapshot) {
    this.stacks = { undo: [...this.#stacks.undo.slice(1 - MOST), snapshot], redo: [] };
  }

  /** The next snapshot one way, "undo" or "redo". The one that is `left`, if given, can then be reached the other. */
  take(way, left) {
    const found = this.#stacks[way].pop();
    if (found && left) this.#stacks[way === "undo" ? "redo" : "undo"].push(left);
    this.#show();
    return found;
  }

  #show() {
    for (const [way, stack] of Object.entries(this.#stacks)) {
      document.querySelector(`[data-action=${way}]`).disabled = !stack.length && !this.#expecting;
    }
  }
}

/** Calls `travel` with "undo" or "redo" on their keys. Text that is still being typed has the browser's own undo. */
export function watchUndoKeys(travel) {
  let typing = null;
  document.addEventListener("input", ({ target }) => (typing = target.type === "text" ? target : null));
  document.addEventListener("change", () => (typing = null));
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key) || typing === event.target) return;
    event.preventDefault();
    travel(key === "y" || event.shiftKey ? "redo" : "undo");
  });
}
