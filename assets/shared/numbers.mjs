// Numbers to and from the text in a box.

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^\d{1,3}([, _]\d{3})+$/;
const THOUSANDS = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
const EITHER_WAY = /^[+-]?[1-9]\d{0,2},\d{3}$/; // 1,250: a guess could be out by a thousand

/** The number or the list that was typed. Anything else stays text, for the server to quote in its message. */
export function parse(typed, whole, inPercent) {
  let text = typed.trim().replaceAll("−", "-");
  if (text.startsWith("[")) return listOrText(text);
  if (whole && GROUPED.test(text)) text = text.replace(/\D/g, "");
  if (!whole && !EITHER_WAY.test(text)) text = THOUSANDS.test(text) ? text.replaceAll(",", "") : text.replace(",", ".");
  if (!whole && !inPercent) text = text.replace(/^([^e]*?)\s*%$/, "$1e-2");
  const value = Number(text);
  const wouldRound = whole && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return DECIMAL.test(text) && Number.isFinite(value) && !wouldRound ? value : whole ? text : typed.trim();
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
