// The Credit page.

import { Answer } from "../shared/answer.mjs";
import { Page } from "../shared/page.mjs";

class Assessment extends Answer {
  #marking = document.head.appendChild(document.createElement("style"));
  #marked = false;

  /** Marks a bad cell. The grid redraws its cells as it likes, so a rule does that rather than a class. */
  heard({ error }) {
    const [part, row, column] = error?.location ?? [];
    if (part !== "firm" && !this.#marked) return;
    this.#marked = part === "firm";
    const cell = `#firms [row-index="${row}"] [col-id="${CSS.escape(column)}"]`;
    this.#marking.textContent = this.#marked ? `${cell} { box-shadow: inset 0 0 0 2px var(--danger) }` : "";
    dash_clientside.set_props("firms-problem", { children: this.#marked ? error.message : null });
  }
}

class Credit extends Page {
  answer = new Assessment(() => this.request(), "portfolio");
  accepts = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.toml,.json";
}

export async function start() {
  const page = new Credit();
  const ticked = () => dash_ag_grid.getApi("firms").getSelectedNodes().map((node) => node.rowIndex);
  page.start({
    add: () => page.perform("add"),
    remove: () => page.perform("remove", ticked()),
    match: () => page.perform("match"),
    "save-table": () => page.perform("save-table"),
  });
  const grid = await dash_ag_grid.getApiAsync("firms");
  document.addEventListener("paste", ({ clipboardData }) => {
    if (!document.activeElement.matches("#firms .ag-cell")) return; // a cell that is being edited takes it itself
    const { rowIndex, column } = grid.getFocusedCell();
    page.perform("paste", [rowIndex, column.getColId(), clipboardData.getData("text/plain")]);
  });
  grid.addEventListener("cellValueChanged", ({ rowIndex, colDef, newValue }) =>
    page.change(`portfolio/firm/${rowIndex}/${colDef.field}`, newValue ?? ""),
  );
}
