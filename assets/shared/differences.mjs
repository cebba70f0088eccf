// How one piece of JSON data differs from another.

const isNest = (value) => typeof value === "object" && value !== null;

/** The `[keys, value]` of each part of `to` that differs from `from`. A missing value counts as null. */
export function differences(from, to, keys = []) {
  if ((from ?? null) === (to ?? null)) return [];
  const alike = isNest(from) && isNest(to) && Array.isArray(from) === Array.isArray(to);
  if (!alike || (Array.isArray(to) && from.length !== to.length)) return [to === undefined ? [keys] : [keys, to]];
  const changed = Object.keys({ ...from, ...to }).filter((key) => from[key] !== to[key]);
  return changed.flatMap((key) => differences(from[key], to[key], [...keys, key]));
}

export const differs = (from, to) => differences(from, to).length > 0;

/** The data with these differences. It shares all that is unchanged with `from`. */
export function patched(from, changes) {
  return changes.reduce((data, [keys, value]) => withValue(data, keys, value), from);
}

function withValue(data, [key, ...inner], value) {
  if (key === undefined) return value;
  const copy = Array.isArray(data) ? [...data] : { ...data };
  copy[key] = withValue(copy[key], inner, value);
  if (copy[key] === undefined) delete copy[key];
  return copy;
}
