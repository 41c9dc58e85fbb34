import type { MessageType } from "../../layout/types.js";
import { partsOf, type ActionDefinition, type ServiceDefinition } from "../interfaces.js";
import { nameKey } from "../names.js";
import * as generated from "./types.js";

type Export = MessageType | ServiceDefinition | ActionDefinition | Record<string, unknown>;

let table: Map<string, MessageType> | undefined;

/** The messages of `ringway/ros2`, and the parts of its services and actions, by `nameKey`. */
export function builtInTypes(): ReadonlyMap<string, MessageType> {
  return (table ??= new Map(
    Object.values<Export>(generated)
      .filter((value) => "name" in value)
      .flatMap((value) => partsOf(value as MessageType))
      .map((type) => [nameKey(type.name), type]),
  ));
}

/** A type of `ringway/ros2` by either spelling of its name, such as `std_srvs/srv/SetBool_Request`. */
export function builtInType(name: string): MessageType | undefined {
  return builtInTypes().get(nameKey(name));
}
