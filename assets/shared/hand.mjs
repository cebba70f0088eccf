// The slider that the pointer or a key is moving. If the server replaces it meanwhile, the move goes on with the new one.

import { nameOf, named } from "./entries.mjs";

const SLIDER = ".mantine-Slider-root";
const listen = (type, listener) => document.addEventListener(type, listener, true);
const nextFrame = () => new Promise(requestAnimationFrame);

export class Hand {
  #press = null; // on a slider: its root, its thumb's name, and where the pointer is unless a key moves it
  #focused = null; // the thumb that has the focus, and its name

  constructor() {
    listen("pointerdown", (event) => this.#seize(event.target, event));
    listen("keydown", (event) => this.#seize(/^(Arrow|Home|End)/.test(event.key) ? event.target : null, null));
    listen("pointermove", (event) => this.#move(event));
    for (const type of ["pointerup", "pointercancel", "keyup"]) listen(type, () => this.#release());
    listen("focusin", ({ target }) => (this.#focused = target.matches("[role=slider]") ? { thumb: target, name: nameOf(target) } : null));
  }

  moves(slider) {
    return this.#press?.slider === slider;
  }

  /** To be called after a redraw. */
  resume() {
    const { thumb: focused, name: focusedName } = this.#focused ?? {};
    const lostFocus = focused && !focused.isConnected && document.activeElement === document.body;
    if (lostFocus) named(focusedName)?.focus({ preventScroll: true });

    const press = this.#press;
    const successor = press?.pointer && named(press.name)?.closest(SLIDER);
    if (!successor || successor === press.slider) return;
    document.dispatchEvent(new MouseEvent("mouseup")); // the old slider may now be another's
    press.slider = successor;
    press.relayed = true;
    this.#relay("mousedown", named(press.name));
  }

  #seize(target, pointer) {
    const slider = target?.closest?.(SLIDER);
    this.#press = slider ? { slider, name: nameOf(slider.querySelector("[role=slider]")), pointer } : null;
  }

  #move(event) {
    if (!this.#press?.pointer) return;
    this.#press.pointer = event;
    if (this.#press.relayed) this.#relay("mousemove", document); // a finger's own events still go to the old slider
  }

  #relay(type, target) {
    const { clientX, clientY } = this.#press.pointer;
    target.dispatchEvent(new MouseEvent(type, { clientX, clientY, bubbles: true, cancelable: true }));
  }

  async #release() {
    const ended = this.#press;
    if (!ended) return;
    if (ended.relayed && ended.pointer) this.#relay("mouseup", document);
    ended.pointer = null;
    await nextFrame(); // a thumb follows the pointer a frame late
    await nextFrame();
    if (this.#press === ended) this.#press = null;
  }
}
