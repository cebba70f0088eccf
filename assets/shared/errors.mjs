// A message beside the control that caused it.

import { element } from "./controls.mjs";

export class FieldError {
  #path = null;

  /** Shows it at the control with that path, or for an entry of a list, at the list's. */
  show(path, message) {
    while (path && !element({ error: path })) path = path.replace(/\/?[^/]*$/, "");
    if (path !== this.#path) this.clear();
    const place = element({ error: path });
    if (!place) return;
    dash_clientside.set_props({ error: path }, { children: message });
    place.closest("details")?.setAttribute("open", "");
    place.parentElement.querySelector("input:not(.cells *)")?.setAttribute("aria-invalid", "true");
    this.#path = path;
  }

  clear() {
    const place = this.#path && element({ error: this.#path });
    if (place) {
      dash_clientside.set_props({ error: this.#path }, { children: null });
      place.parentElement.querySelector("input:not(.cells *)")?.removeAttribute("aria-invalid");
    }
    this.#path = null;
  }
}
