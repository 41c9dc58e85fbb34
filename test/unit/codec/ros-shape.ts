/** A value in the shape of the ROS schema that Ringway writes for its type. */
export function rosShape(type, value) {
  if (type.kind === "message")
    return Object.fromEntries(type.fields.map((f) => [f.name, rosShape(f.type, value[f.name])]));
  if (type.kind === "map")
    return [...value].map(([key, item]) => rosShape(type.entry, { key, value: item }));
  if (!type.element) return value;
  const wrapped = type.element.element || type.element.entry;
  return Array.from(value, (item) =>
    wrapped ? { data: rosShape(type.element, item) } : rosShape(type.element, item),
  );
}

/**
 * A value without what readers differ in: the kind of an array, the placeholder of an empty message,
 * and a string's leading byte-order mark, which Foxglove's readers drop.
 */
export function comparable(value) {
  if (typeof value === "string") return value.replace(/^\ufeff+/, "");
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value, comparable);
  if (typeof value !== "object" || value === null) return value;
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return Object.fromEntries(
    entries
      .filter(([name]) => name !== "structure_needs_at_least_one_member")
      .map(([name, part]) => [name, comparable(part)]),
  );
}
