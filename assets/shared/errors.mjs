// A message beside the control that caused it.

import { element } from "./controls.mjs";

export class FieldError {
  #path = null;

  /** Returns whether there is a control at that path. */
  show(path, message) {
    if (path !== this.#path) this.clear();
    const place = element({ error: path });
    if (!place) return false;
    dash_clientside.set_props({ error: path }, { children: message });
    place.closest("details")?.setAttribute("open", "");
    place.parentElement.querySelector(".box input").setAttribute("aria-invalid", "true");
    this.#path = path;
    return true;
  }

  clear() {
    const place = this.#path && element({ error: this.#path });
    if (place) {
      dash_clientside.set_props({ error: this.#path }, { children: null });
      place.parentElement.querySelector(".box input").removeAttribute("aria-invalid");
    }
    this.#path = null;
  }
}
