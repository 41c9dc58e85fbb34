import type { MessageType } from "../layout/types.js";

/** A service, as a `.srv` file defines it. */
export interface ServiceDefinition {
  readonly name: string;
  readonly request: MessageType;
  readonly response: MessageType;
}

/** An action, as an `.action` file defines it. */
export interface ActionDefinition {
  readonly name: string;
  readonly goal: MessageType;
  readonly result: MessageType;
  readonly feedback: MessageType;
}

export type Interface = MessageType | ServiceDefinition | ActionDefinition;

/** The messages of a service or an action, or a message alone. */
export function partsOf(definition: Interface): MessageType[] {
  if ("kind" in definition) return [definition];
  return "request" in definition
    ? [definition.request, definition.response]
    : [definition.goal, definition.result, definition.feedback];
}
