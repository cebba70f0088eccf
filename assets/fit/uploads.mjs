// A tab's price files, kept in the browser while the visitor is on another page.

import { newTicket, stored } from "../shared/browser.mjs";

const KEPT_FOR = 24 * 3600 * 1000; // milliseconds; a tab cannot tell when it is closed

const tab = stored(() => sessionStorage.getItem("fptd-tab")) ?? newTicket();
stored(() => sessionStorage.setItem("fptd-tab", tab));

const done = (request) =>
  new Promise((resolve, reject) => Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }));

async function store() {
  const opening = indexedDB.open("fptd");
  opening.addEventListener("upgradeneeded", () =>
    opening.result.createObjectStore("uploads", { keyPath: "tab" }).createIndex("time", "time"),
  );
  return (await done(opening)).transaction("uploads", "readwrite").objectStore("uploads");
}

/** A browser may forbid this; the fit then comes back without its prices. */
export async function keepUploads(files) {
  try {
    const uploads = await store();
    if (files.length) uploads.put({ tab, files, time: Date.now() });
    else uploads.delete(tab);
    const old = await done(uploads.index("time").getAllKeys(IDBKeyRange.upperBound(Date.now() - KEPT_FOR)));
    for (const key of old) uploads.delete(key);
  } catch {
    // nothing is kept
  }
}

export async function keptUploads() {
  try {
    return (await done((await store()).get(tab)))?.files ?? [];
  } catch {
    return [];
  }
}
