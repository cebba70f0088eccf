// What a page needs from the browser itself.

export const WEBGL = hasWebGL();

function hasWebGL() {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return context !== null;
}

/** Runs an operation on the browser's storage or history, which a browser may forbid. */
export function stored(operation) {
  try {
    return operation();
  } catch {
    return null;
  }
}

/** A name for one run, by which the server tells a fresh result from a cached one. */
export function newTicket() {
  return Math.random().toString(36).slice(2);
}

/** Asks for files, and calls `chosen` with them. */
export function chooseFiles(accept, multiple, chosen) {
  const input = Object.assign(document.createElement("input"), { type: "file", accept, multiple });
  input.onchange = () => chosen([...input.files]);
  input.click();
}

/** Calls `dropped` with files that are dropped anywhere on the page. */
export function watchDrops(dropped) {
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    dropped([...event.dataTransfer.files]);
  });
}

/** Each file as `{name, content}`, its bytes in Base64. Rejects with the reason. */
export async function readFiles(files) {
  const largest = Number(document.getElementById("page").dataset.largestUpload);
  if (files.reduce((total, file) => total + file.size, 0) > largest) {
    const subject = files.length > 1 ? "together the files are" : `${files[0].name} is`;
    throw new Error(`${subject} larger than ${largest / 2 ** 20} MB; the fptd command takes more`);
  }
  const read = (file) => (resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} could not be read`));
    reader.readAsDataURL(file);
  };
  return Promise.all(files.map((file) => new Promise(read(file))));
}

export function download(name, address) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}

/** Saves a file from the server. */
export function saveFile({ name, content }) {
  const address = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (byte) => byte.charCodeAt(0))]));
  download(name, address);
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
