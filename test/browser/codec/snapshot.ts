/** A value as data that crosses from a page to its test with nothing lost. Keys are sorted. */
export function snapshot(value) {
  if (typeof value !== "object" || value === null)
    return `${typeof value} ${Object.is(value, -0) ? "-0" : value}`;
  if (Array.isArray(value)) return value.map(snapshot);
  if (ArrayBuffer.isView(value)) return `${value.constructor.name} ${value}`;
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  const sorted = entries
    .map(([key, part]) => [snapshot(key), snapshot(part)])
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return value instanceof Map ? { map: sorted } : { object: sorted };
}
