// Presses of buttons. None is lost because the page's script is yet to start, or because a redraw comes in mid-click.

const PRESSABLE = "[data-action], a.button, label, summary";
const likeness = (control) => [control.tagName, control.ariaLabel, control.textContent].join("\n");

const early = [];
let press = (button) => early.push(button);

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-action]");
  if (button) press(button);
});

/** Calls `pressed(button)` for each press of a button that has a `data-action`, from the first that the page has seen. */
export function watchButtons(pressed) {
  press = pressed;
  early.splice(0).forEach(pressed);
}

// A browser sends no click to a control that was replaced or moved between the mouse's press and its release.
let held = null;

document.addEventListener("mousedown", ({ target, button }) => {
  const control = button === 0 && target.closest?.(PRESSABLE);
  held = control ? { control, likeness: likeness(control), place: control.getBoundingClientRect() } : null;
});

document.addEventListener("click", ({ target }) => target.closest(PRESSABLE) && (held = null), true);

document.addEventListener("mouseup", ({ clientX: x, clientY: y }) => {
  setTimeout(() => {
    const missed = held;
    held = null;
    if (!missed) return;
    const { left, right, top, bottom } = missed.place;
    if (x < left || x > right || y < top || y > bottom) return; // the visitor has thought better of it
    const candidates = [missed.control, document.elementFromPoint(x, y)?.closest(PRESSABLE), ...document.querySelectorAll(PRESSABLE)];
    candidates.find((control) => control?.isConnected && likeness(control) === missed.likeness)?.click();
  });
});
