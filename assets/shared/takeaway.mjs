// Copying the link, and saving results and figures.

import { download, saveFile } from "./browser.mjs";
import { currentLink, showNotice } from "./display.mjs";
import { Lane } from "./lane.mjs";

const PICTURE = { width: 960, height: 600 };
const menu = document.querySelector(".saves");
const dialog = document.getElementById("dialog");
const dialogText = document.getElementById("dialog-text");

/** The actions of the buttons. `word()` gives the page's request. */
export function takeawayActions(word) {
  const wanted = []; // oldest first
  const lane = new Lane("takeaway", () => wanted[0], (reply) => {
    if (!reply.pending) wanted.shift();
    if (wanted.length) lane.ask();
    const failure = reply.error && `Nothing was saved: ${reply.error.message}`;
    showNotice(reply.pending ? `Finishing the run first: ${reply.status}` : failure);
    if (reply.file) saveFile(reply.file);
    if (reply.text) showText(reply.text);
  });
  document.addEventListener("click", ({ target }) => {
    if (!menu.contains(target)) menu.open = false;
    else if (target.closest("[data-action]")) closeMenu();
  });
  menu.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenu());
  return {
    save: (kind) => {
      if (wanted.push({ ...structuredClone(word()), action: kind, shortcut: true }) === 1) lane.ask();
    },
    picture: savePictures,
    "copy-link": copyLink,
    "copy-dialog": copyDialog,
    "close-dialog": () => dialog.close(),
  };
}

function closeMenu() {
  menu.open = false;
  menu.querySelector("summary").focus();
}

function showText(text) {
  dialogText.textContent = text;
  dialog.showModal();
}

// A page that came over plain HTTP from another machine has no clipboard interface.
async function copyLink() {
  try {
    await navigator.clipboard.writeText(currentLink());
    const behind = document.querySelector("[data-unlinked]") ? " It holds the last inputs that were valid." : "";
    showNotice(`The link is copied.${behind}`);
  } catch {
    showText(currentLink());
  }
}

async function copyDialog() {
  getSelection().selectAllChildren(dialogText);
  if (navigator.clipboard) await navigator.clipboard.writeText(dialogText.textContent).catch(() => {});
  else document.execCommand("copy");
}

/** Saves the figures on a button's card, on the card's own colour. */
async function savePictures(format, button) {
  const card = button.closest(".card");
  const paper_bgcolor = getComputedStyle(card).backgroundColor;
  for (const plot of card.querySelectorAll(".js-plotly-plot")) {
    if (!plot.offsetParent) continue;
    const title = { text: card.querySelector("h2").textContent, x: 0.02, y: 0.97 };
    const margin = plot.layout.scene ? plot.layout.margin : { ...plot.layout.margin, t: 90, r: 36 };
    const figure = { data: plot.data, layout: { ...plot.layout, paper_bgcolor, title, margin } };
    const address = await Plotly.toImage(figure, { ...PICTURE, format, scale: format === "png" ? 2 : 1 });
    download(`${plot.closest(".plot").id}.${format}`, address);
  }
}
