// Lists and matrices as small grids of cells. `grid` in components/widgets/controls.py leaves room for each.

import { Lane } from "./lane.mjs";
import { parse } from "./numbers.mjs";

const MOST_SHOWN = 30; // rows and columns of a matrix; a paste fills the rest too
const MOST_LISTED = 300;
const GROWING = ["list", "points"];
const SYMMETRIC = ["correlation", "covariances"];

const roots = () => [...document.querySelectorAll("[data-grid]")];
export const gridOf = (input) => input.closest?.("[data-grid]")?.grid;
const undrawn = () => roots().filter((root) => root.drawnFor !== root.dataset.grid);
const range = (length) => Array.from({ length }, (_, index) => index);
const filled = (rows, columns) => range(rows).map(() => range(columns).map(() => ""));
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

/** Every form is held as rows of cells, where "" is an empty one. */
class Grid {
  constructor(root, value, report) {
    Object.assign(this, JSON.parse(root.dataset.grid), { root, report });
    [this.least, this.most] = JSON.parse(root.closest(".field").dataset.ranges);
    this.rows = this.#rowsOf(value);
    root.replaceChildren();
    this.#draw();
  }

  /** Takes the number that the server read in a cell's text. */
  read(text, number) {
    this.rows = this.rows.map((row) => row.map((cell) => (cell === text ? number : cell)));
    this.#draw();
  }

  #rowsOf(value) {
    const { form, size } = this;
    if (!Array.isArray(value) && !size) return [[]]; // the state is yet to come
    if (!Array.isArray(value)) return filled(form === "vector" ? 1 : form === "covariances" ? size * size : size, size);
    if (form === "list") return value.map((cell) => [cell]);
    if (form === "vector") return [[...value]];
    if (form === "covariances") return range(size).flatMap((k) => value.map((row) => row.map((cells) => cells[k])));
    return value.map((row) => [row].flat());
  }

  /** The rows in the state's shape. A covariance is shown as one matrix for each process. */
  #value() {
    const { form, size } = this;
    if (GROWING.includes(form)) {
      const rows = this.rows.filter((row) => row.some((cell) => cell !== ""));
      return form === "list" ? rows.flat() : structuredClone(rows);
    }
    if (size && this.rows.flat().every((cell) => cell === "")) return null;
    const rows = this.rows.map((row) => row.map((cell) => (size && cell === "" ? 0 : cell)));
    if (form !== "covariances") return form === "vector" ? rows[0] : rows;
    return range(size).map((i) => range(size).map((j) => range(size).map((k) => rows[k * size + i][j])));
  }

  /** Takes a block of cells; a single one is left to be typed. */
  paste(event, entries) {
    const text = event.clipboardData.getData("text/plain").trim();
    const lines = text.startsWith("[") ? text.split(/\]\s*,?\s*\[/) : text.split(/\r?\n/);
    const between = text.startsWith("[") ? /,/ : text.includes("\t") ? /\t/ : /;\s*|,?\s+(?!%)/;
    const block = lines.map((line) => line.replace(/[[\]]/g, "").split(between));
    if (block.flat().length < 2) return;
    event.preventDefault();
    entries.make(event.target, (input) => gridOf(input).enter(input, this.form === "list" ? block.flat().map((cell) => [cell]) : block));
  }

  /** A block goes in from a cell on. In a list it takes the place of all that follows. */
  enter(input, block) {
    const [top, left] = input.place;
    const width = this.form === "points" ? 2 : this.form === "list" ? 1 : this.rows[0].length;
    if (GROWING.includes(this.form)) {
      if (block.length > 1) this.rows.length = Math.min(this.rows.length, top);
      this.rows.push(...filled(Math.max(top + block.length - this.rows.length, 0), width));
    }
    const cells = block.flatMap((line, i) => line.map((text, j) => [top + i, left + j, parse(text)]));
    const within = cells.filter(([i, j, cell]) => i < this.rows.length && j < width && (cell !== "" || cells.length === 1));
    // Mirrored first, so that a pasted matrix that is not symmetric shows as it is.
    for (const [i, j, cell] of SYMMETRIC.includes(this.form) ? within : []) this.rows[i - (i % width) + j][i % width] = cell;
    for (const [i, j, cell] of within) this.rows[i][j] = cell;
    const value = this.#value();
    const note = (part, path) => {
      if (Array.isArray(part)) part.forEach((inner, index) => note(inner, `${path}/${index}`));
      else if (typeof part === "string") Lane.typed[path] = false;
    };
    note(value, this.path);
    this.report(this.path, value);
    this.#draw();
  }

  keydown(event) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    const [row, column] = event.target.place;
    [...this.root.querySelectorAll("input")].find(({ place }) => place[0] === row + step && place[1] === column)?.focus();
  }

  #isBad(row, column) {
    const cell = this.rows[row]?.[column] ?? "";
    const { form, rows } = this;
    if (cell === "") return form === "points" ? !!rows[row]?.some((other) => other !== "") : !this.size && form !== "list";
    if (typeof cell !== "number" || cell < this.least || cell > this.most) return true;
    if (form === "points") return column === 0 && (row ? cell <= rows[row - 1][0] : cell !== 0);
    if (!SYMMETRIC.includes(form)) return false;
    const within = row % rows[0].length;
    return cell !== (rows[row - within + column]?.[within] || 0) || (form === "correlation" && row === column && cell !== 1);
  }

  /** Cells are kept, so that the focus is. */
  #draw() {
    const grows = GROWING.includes(this.form);
    const width = grows ? 1 + (this.form === "points") : Math.min(this.rows[0].length, MOST_SHOWN);
    const most = grows || this.form === "covariances" ? MOST_LISTED : MOST_SHOWN;
    const height = Math.min(this.rows.length + grows, most);
    const inputs = [...this.root.querySelectorAll("input")];
    for (const input of inputs.slice(width * height)) input.remove();
    for (const index of range(width * height)) {
      const place = [Math.floor(index / width), index % width];
      const input = inputs[index] ?? this.root.appendChild(element("input", { type: "text", place, spellcheck: false }));
      const value = this.rows[place[0]]?.[place[1]] ?? "";
      const named = this.form === "points" ? ["time", "level"][place[1]] : width > 1 && `column ${place[1] + 1}`;
      input.value = String(typeof value === "number" ? Number(value.toPrecision(6)) : value);
      input.placeholder = this.form === "points" ? named : grows ? "add" : "";
      input.ariaLabel = [this.root.ariaLabel, `row ${place[0] + 1}`, named].filter(Boolean).join(", ");
      input.ariaInvalid = this.#isBad(...place);
      input.classList.toggle("parted", this.form === "covariances" && place[0] > 0 && place[0] % this.size === 0);
    }
    this.root.style.setProperty("--columns", this.form === "list" ? 4 : width);
    this.root.dataset.more = this.rows.length > most ? `The first ${most} of ${this.rows.length} rows. A paste fills them all.` : "";
  }
}

/** Draws each grid as it appears. Returns ways to draw them all afresh, and to pass on what the server has read. */
export function watchGrids(valueAt, change, entries) {
  const draw = (root) => {
    root.drawnFor = root.dataset.grid;
    root.grid = new Grid(root, valueAt(JSON.parse(root.dataset.grid).path), change);
  };
  for (const type of ["paste", "keydown"]) {
    document.addEventListener(type, (event) => gridOf(event.target)?.[type](event, entries));
  }
  const observed = { childList: true, subtree: true, attributeFilter: ["data-grid"] };
  new MutationObserver(() => undrawn().forEach(draw)).observe(document.querySelector(".sidebar"), observed);
  return {
    redraw: () => roots().forEach(draw),
    read: (path, text, number) => roots().forEach(({ grid }) => path.startsWith(`${grid.path}/`) && grid.read(text, number)),
  };
}
