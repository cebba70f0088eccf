// What the page needs from the browser itself.

const LARGEST_FILE = 5 * 2 ** 20;

export function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return context !== null;
}

export function isDark() {
  return document.documentElement.dataset.mantineColorScheme === "dark";
}

export function watchColourScheme(changed) {
  new MutationObserver(changed).observe(document.documentElement, { attributeFilter: ["data-mantine-color-scheme"] });
}

/** A name for one run, by which the server tells a fresh result from a cached one. */
export function newTicket() {
  return Math.random().toString(36).slice(2);
}

/** Asks for a file, then calls `opened({name, content})` with its bytes in Base64, or `refused(reason)`. */
export function chooseFile(accept, opened, refused) {
  const input = Object.assign(document.createElement("input"), { type: "file", accept });
  input.onchange = () => {
    const [file] = input.files;
    if (file.size > LARGEST_FILE) return refused(`${file.name} is larger than ${LARGEST_FILE / 2 ** 20} MB`);
    const reader = new FileReader();
    reader.onload = () => opened({ name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => refused(`${file.name} could not be read`);
    reader.readAsDataURL(file);
  };
  input.click();
}
