// The box or cell that is being typed in. The server may redraw the controls at any moment, which replaces
// the box or its text; the typing then goes on where it was.

import { nameOf, named } from "./entries.mjs";

/**
 * Calls `enter(box, text)` on Enter, or on leaving an edited box. A Dash callback would come too late:
 * after the click on a slider that made the box lose focus. Returns what to call after a redraw.
 */
export function watchTyping(enter) {
  let draft = null;

  function note(box, edited) {
    draft = box.matches?.(".box input, .cells input") ? { box, edited, text: box.value, from: box.selectionStart, to: box.selectionEnd } : null;
  }

  function resume() {
    if (!draft || (draft.box.isConnected && draft.box.value === draft.text)) return;
    const [{ edited, text, from, to }, box] = [draft, named(nameOf(draft.box))];
    draft = null;
    if (!box) return;
    box.focus();
    box.select();
    if (edited) document.execCommand("insertText", false, text); // React would overlook a new value
    if (to - from < text.length) box.setSelectionRange(from, to);
    note(box, edited);
  }

  function afterMove() {
    resume();
    if (draft) note(draft.box, draft.edited);
  }

  document.addEventListener("focusin", ({ target }) => note(target, false));
  document.addEventListener("input", ({ target }) => note(target, true));
  window.addEventListener("paste", ({ target, defaultPrevented }) => defaultPrevented && note(target, false)); // a grid took it
  for (const type of ["keyup", "pointerup", "select"]) document.addEventListener(type, afterMove);
  document.addEventListener("keydown", ({ key, isComposing }) => {
    resume(); // before the key lands
    if (key !== "Enter" || isComposing || !draft?.edited) return;
    draft.edited = false;
    enter(draft.box, draft.text);
  });
  document.addEventListener("focusout", () => {
    const left = draft;
    queueMicrotask(() => {
      if (!left?.box.isConnected) return; // a box also loses focus as it is removed
      if (draft === left) draft = null;
      if (left.edited) enter(left.box, left.text);
    });
  });
  return resume;
}
