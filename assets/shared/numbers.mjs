// Numbers to and from the text in a box.

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A plain decimal. Anything else stays text: the server has the one parser of 3%, 150bp and 1,250. */
export function parse(typed, whole) {
  const text = typed.trim();
  const value = Number(text);
  const wouldRound = whole && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return DECIMAL.test(text) && Number.isFinite(value) && !wouldRound ? value : text;
}

export function format(value, whole) {
  return whole ? value.toLocaleString("en-US") : String(value);
}
