// What a visitor enters or presses while the server is redrawing the controls goes to the new ones, in order.

const CONTROLS = "input, [data-choice], [data-action], [role=slider]";
const labelOf = (control) => control.ariaLabel ?? control.textContent;

/** A control outlasts a redraw by its name: its path may be another's afterwards. Each file has a set. */
export const nameOf = (control) => `${control.closest(".group")?.querySelector(".file-name")?.textContent}: ${labelOf(control)}`;
export const named = (name) => [...document.querySelectorAll(CONTROLS)].find((each) => nameOf(each) === name);

export class Entries {
  #kept = []; // what to do, oldest first

  /** `missed(label)` is told of an entry whose control is gone by its turn. */
  constructor(redrawing, missed) {
    this.redrawing = redrawing;
    this.missed = missed;
  }

  /** Whether an entry has to wait. */
  get held() {
    return this.redrawing() || this.#kept.length > 0;
  }

  /** Calls `act` now, or after all that is waiting. It takes the place of the last entry if that has the same `name`. */
  inTurn(act, name = null) {
    if (!this.held) return act();
    if (name && this.#kept.at(-1)?.name === name) this.#kept.pop();
    this.#kept.push({ name, act });
  }

  /** Calls `enter` with the control now, or later with the one that has taken its place. */
  make(control, enter) {
    if (!this.held) return enter(control);
    const [name, label] = [nameOf(control), labelOf(control).replace(/, exact value$/, "")];
    const act = () => (named(name) ? enter(named(name)) : this.missed(label));
    this.inTurn(act, control.matches("[data-action], .cells *") ? null : name); // every press and every paste counts
  }

  /** An entry may itself call for a redraw, which the rest then wait for. */
  resume() {
    while (this.#kept.length && !this.redrawing()) this.#kept.shift().act();
  }
}
