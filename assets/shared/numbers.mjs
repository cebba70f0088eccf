// Numbers to and from the text in a box.

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A plain decimal or a list. Anything else stays text: the server has the one parser of 3%, 150bp and 1,250. */
export function parse(typed, whole) {
  const text = typed.trim();
  if (text.startsWith("[")) return listOrText(text.replaceAll("−", "-"));
  const value = Number(text);
  const wouldRound = whole && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return DECIMAL.test(text) && Number.isFinite(value) && !wouldRound ? value : text;
}

function listOrText(text) {
  // JSON, with what a scenario file or a hand also allows: .5 and a comma at the end.
  const strict = text.replace(/(?<!\d)\.(?=\d)/g, "0.").replace(/,\s*]/g, "]");
  try {
    return JSON.parse(strict);
  } catch {
    return text;
  }
}

export function format(value, whole) {
  return whole ? value.toLocaleString("en-US") : String(value);
}
