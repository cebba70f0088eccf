// The Credit page.

import { Answer } from "../shared/answer.mjs";
import { flag } from "../shared/display.mjs";
import { Page } from "../shared/page.mjs";

class Assessment extends Answer {
  #marking = document.head.appendChild(document.createElement("style"));
  #marked = false;
  menus = null; // a digest of those that the server last sent

  request() {
    return { ...super.request(), argument: this.menus };
  }

  /** Marks a bad cell. The grid redraws its cells as it likes, so a rule does that rather than a class. */
  heard({ error, menus }) {
    this.menus = menus ?? this.menus;
    const [part, row, column] = error?.location ?? [];
    if (part !== "firm" && !this.#marked) return;
    this.#marked = part === "firm";
    const cell = `#firms [row-id="${row}"] [col-id="${CSS.escape(column)}"]`;
    this.#marking.textContent = this.#marked ? `${cell} { box-shadow: inset 0 0 0 2px var(--danger) }` : "";
    dash_clientside.set_props("firms-problem", { children: this.#marked ? error.message : null });
  }
}

class Credit extends Page {
  answer = new Assessment(() => this.request(), "portfolio");
  accepts = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.toml,.json";

  changed(path) {
    super.changed(path?.startsWith("view/") ? null : path);
  }

  adopted({ columns, state }, { action }) {
    dash_clientside.set_props("firms", { columnDefs: columns });
    flag("quoted", !!state.portfolio.market);
    this.answer.menus = null;
    if (action !== "add") return;
    const grid = dash_ag_grid.getApi("firms");
    const reveal = () => document.querySelector("#firms .ag-body-viewport").scrollTo(0, 1e6);
    grid.addEventListener("rowDataUpdated", function once() {
      grid.removeEventListener("rowDataUpdated", once);
      requestAnimationFrame(reveal);
    });
  }
}

/** Cells are text, such as "25%". Only their order is at stake here: the server reads them. */
function inOrder(...cells) {
  const [one, other] = cells.slice(0, 2).map((cell) => String(cell ?? ""));
  const size = (text) => parseFloat(text.replace(/,(?=\d{3}\b)/g, "").replace(",", ".")) / (text.endsWith("%") ? 100 : 1);
  return size(one) - size(other) || one.localeCompare(other, undefined, { numeric: true });
}

export async function start() {
  const page = new Credit();
  /** Calls `act` with the indices of these rows. During a redraw it waits, and finds them again by their names. */
  const withRows = (nodes, act) => {
    if (!page.entries.held) return act(nodes.map((node) => node.sourceRowIndex));
    const names = nodes.map((node) => node.data.name);
    const indexOf = (name) => page.state.portfolio.firm.findIndex((row) => row.name === name);
    page.entries.inTurn(() => act(names.map(indexOf).filter((index) => index >= 0)));
  };
  const buttons = {
    add: () => page.perform("add"),
    columns: () => page.perform("columns"),
    example: () => page.perform("example"),
    match: () => page.perform("match"),
    "save-table": () => page.perform("save-table"),
  };
  page.start(buttons, {
    remove: () => withRows(dash_ag_grid.getApi("firms").getSelectedNodes(), (rows) => page.perform("remove", rows)),
  });
  const grid = await dash_ag_grid.getApiAsync("firms");
  grid.setGridOption("defaultColDef", { ...grid.getGridOption("defaultColDef"), comparator: inOrder });
  document.addEventListener("input", ({ target }) => {
    if (target.id === "firm-search") grid.setGridOption("quickFilterText", target.value);
  });
  document.addEventListener("paste", ({ clipboardData, target }) => {
    if (target.closest?.("input, textarea")) return; // a box or an open cell takes it itself
    const text = clipboardData.getData("text/plain");
    if (!document.activeElement.matches("#firms .ag-cell") || /^(name|ticker|rating|tenor)\t/i.test(text)) {
      return void (text.trim().includes("\n") && page.open([new File([text], "the pasted table")]));
    }
    const { rowIndex, column } = grid.getFocusedCell();
    const nodes = []; // as they are sorted and searched
    grid.forEachNodeAfterFilterAndSort((node) => node.rowIndex >= rowIndex && nodes.push(node));
    withRows(nodes, (rows) => page.perform("paste", [rows, column.getColId(), text]));
  });
  grid.addEventListener("cellValueChanged", ({ node, data, colDef: { field }, oldValue, newValue, source }) => {
    if (source === "resumed") return;
    const report = (row) => page.change(`portfolio/firm/${row.sourceRowIndex}/${field}`, newValue ?? "");
    if (!page.entries.held) return report(node);
    const firm = field === "name" ? oldValue : data.name; // its row may be another's afterwards
    page.entries.inTurn(() =>
      grid.forEachNode((row) => {
        if (row.data !== data && row.data.name !== firm) return;
        row.setDataValue(field, newValue, "resumed");
        report(row);
      }),
    );
  });
}
