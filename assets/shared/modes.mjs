// The dark theme, presentation mode and help, which last from page to page.

import { stored } from "./browser.mjs";

const root = document.documentElement;

export const modes = {
  get dark() {
    return root.dataset.mantineColorScheme === "dark";
  },
  get presenting() {
    return root.hasAttribute("data-presenting");
  },
  get help() {
    return root.hasAttribute("data-help");
  },
};

function set(mode, on) {
  if (mode === "dark") dash_clientside.set_props("theme", { forceColorScheme: on ? "dark" : "light" });
  else root.toggleAttribute(`data-${mode}`, on);
}

export function toggleMode(mode) {
  const on = !modes[mode];
  set(mode, on);
  stored(() => localStorage.setItem(`fptd-${mode}`, on));
}

/** Restores the modes, and calls `changed` whenever one changes. */
export function watchModes(changed) {
  const mark = () => {
    for (const button of document.querySelectorAll("[data-action=mode]")) {
      button.setAttribute("aria-pressed", modes[button.dataset.argument]);
    }
  };
  for (const mode in modes) {
    const choice = stored(() => localStorage.getItem(`fptd-${mode}`));
    if (choice) set(mode, choice === "true");
  }
  mark();
  const attributeFilter = ["data-mantine-color-scheme", "data-presenting", "data-help"];
  new MutationObserver(() => (mark(), changed())).observe(root, { attributeFilter });
}
