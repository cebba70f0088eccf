// Numbers to and from the text in a box.

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^\d{1,3}([, _]\d{3})+$/;

/** The number or the list that was typed. Anything else stays text, for the server to quote in its message. */
export function parse(typed, whole) {
  let text = typed.trim().replaceAll("−", "-");
  if (text.startsWith("[")) return listOrText(text);
  if (whole && GROUPED.test(text)) text = text.replace(/\D/g, "");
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
