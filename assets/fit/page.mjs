// The Fit page. The files and what is drawn of them stay here, out of the state and so out of the link.

import { Answer } from "../shared/answer.mjs";
import { stored } from "../shared/browser.mjs";
import { Page } from "../shared/page.mjs";
import { keepUploads, keptUploads } from "./uploads.mjs";

class Fit extends Page {
  answer = new Answer(() => this.request());
  accepts = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods";
  acceptsSeveral = true;
  #files = [];
  #portraits = [];
  #returning;

  request() {
    return { ...super.request(), portrait: this.#portraits[this.state.series] ?? this.#portraits[0] };
  }

  /** `returning` has the files of the fit that this tab left, if the page opens on that. */
  constructor(returning) {
    super();
    this.#returning = returning;
  }

  /** New files join the earlier ones, and take the place of any of the same name. */
  perform(action, argument, files = [], more = {}) {
    if (action === "file") return this.keepFiles(({ name }) => !files.some((file) => file.name === name), files);
    super.perform(action, argument, files, more);
  }

  keepFiles(wanted, added = []) {
    const kept = this.#files.flatMap((file, index) => (wanted(file, index) ? [index] : []));
    const files = [...kept.map((index) => this.#files[index]), ...added];
    super.perform(files.length ? "file" : "reset", kept, files);
  }

  snapshot() {
    return { ...super.snapshot(), files: this.#files };
  }

  restore({ state, files }, more) {
    if (files.length) this.perform("refit", null, files, { state, ...more });
    else super.restore({ state }, more);
  }

  adopted({ portraits, state }, { files }) {
    const returning = this.#returning.splice(0);
    if (returning.length && !state.sample) return this.perform("refit", null, returning);
    if (files !== this.#files) keepUploads(files);
    [this.#portraits, this.#files] = [portraits, files];
  }

  changed(path) {
    const [part, index, key] = path?.split("/") ?? [];
    if (key === "sheet") this.state.choices[index] = { sheet: this.state.choices[index].sheet }; // other columns
    if (["choices", "periods", "mend"].includes(part)) this.perform("refit", null, this.#files);
    else super.changed(path);
  }
}

export async function start() {
  const isOwn = location.hash.slice(1) === stored(() => sessionStorage.getItem("fptd-to-fit"));
  const page = new Fit(isOwn ? await keptUploads() : []);
  page.start({
    "save-sample": () => page.perform("save-sample"),
    "remove-file": (place) => page.keepFiles((_, index) => index !== Number(place)),
  });
}
