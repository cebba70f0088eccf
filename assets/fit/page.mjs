// The Fit page. The files and what is drawn of them stay here, out of the state and so out of the link.

import { Answer } from "../shared/answer.mjs";
import { Page } from "../shared/page.mjs";

class Fit extends Page {
  answer = new Answer(() => this.request());
  accepts = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods";
  acceptsSeveral = true;
  #files = [];
  #portraits = [];

  request() {
    return { ...super.request(), portrait: this.#portraits[this.state.series] ?? this.#portraits[0] };
  }

  adopted({ portraits }, { files }) {
    [this.#portraits, this.#files] = [portraits, files];
  }

  changed(path) {
    const [part, index, key] = path?.split("/") ?? [];
    if (key === "sheet") this.state.choices[index] = { sheet: this.state.choices[index].sheet }; // other columns
    if (["choices", "periods", "mend"].includes(part)) this.perform("refit", null, this.#files);
    else super.changed(path);
  }
}

export function start() {
  const page = new Fit();
  page.start({ "save-sample": () => page.perform("save-sample") });
}
