// What a visitor enters while the server is redrawing the controls goes into the new ones, in order.

/** A control outlasts a redraw by its name: its path may be another's afterwards. Each file has a set. */
export const nameOf = (control) => `${control.closest(".group")?.querySelector(".file-name")?.textContent}: ${control.ariaLabel}`;
export const named = (name) => [...document.querySelectorAll("input, [data-choice]")].find((each) => nameOf(each) === name);

export class Entries {
  #kept = new Map(); // what to do, by the control's name

  constructor(redrawing) {
    this.redrawing = redrawing;
  }

  /** Whether an entry has to wait. */
  get held() {
    return this.redrawing() || this.#kept.size > 0;
  }

  /** Calls `enter` with the control now, or later with the one that has taken its place. */
  make(control, enter) {
    if (!this.held) return enter(control);
    const name = nameOf(control);
    this.keep(name, () => named(name) && enter(named(name)));
  }

  keep(name, enter) {
    this.#kept.delete(name);
    this.#kept.set(name, enter);
  }

  /** An entry may itself call for a redraw, which the rest then wait for. */
  resume() {
    for (const [name, enter] of this.#kept) {
      if (this.redrawing()) return;
      this.#kept.delete(name);
      enter();
    }
  }
}
