const KINDS = ["msg", "srv", "action"];

/** A type name in its parts, however it was joined. */
export interface NameParts {
  /** Everything before the kind, such as `["geometry_msgs"]`. Empty for a bare name. */
  readonly scope: readonly string[];
  /** `msg`, `srv` or `action`, where the name has it. */
  readonly kind?: string;
  readonly short: string;
}

export function splitName(name: string): NameParts {
  const scope = name.split(/::|[/.]/).filter((part) => part !== "");
  let short = scope.pop() ?? "";
  // DDS knows the ROS 2 type pkg/msg/Type as pkg::msg::dds_::Type_.
  if (scope.at(-1) === "dds_") {
    scope.pop();
    short = short.replace(/(?<=.)_$/, "");
  }
  const kind = scope.length > 1 && KINDS.includes(scope.at(-1) ?? "") ? scope.pop() : undefined;
  return { scope, kind, short };
}

/** One spelling for `pkg/Type`, `pkg/msg/Type` and `pkg::msg::Type`, to look a type up by. */
export function nameKey(name: string): string {
  const { scope, short } = splitName(name);
  return [...scope, short].join("/");
}

/** `wanted`, or the first of `wanted_2`, `wanted_3`… that is free. The result is then taken. */
export function claim(taken: Set<string>, wanted: string): string {
  let name = wanted;
  for (let n = 2; taken.has(name); n++) name = `${wanted}_${n}`;
  taken.add(name);
  return name;
}

/** `frameId` as `frame_id`, with no leading, trailing or double underscore. */
export function snakeCase(name: string): string {
  return words(name.replace(/([a-z\d])(?=[A-Z])|([A-Z])(?=[A-Z][a-z])/g, "$1$2_"))
    .join("_")
    .toLowerCase();
}

/** `frame_id` as `FrameId`. */
export function pascalCase(name: string): string {
  return words(name)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join("");
}

const words = (name: string): string[] => name.split(/[^A-Za-z\d]+/).filter((word) => word !== "");
