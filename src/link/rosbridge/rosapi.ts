import { messageOf, RingwayError } from "../../layout/errors.js";
import { parseExact, stringifyExact } from "../exact-json.js";
import { list, object, optional, string, type Shape } from "../json-shape.js";
import type { ParameterValue } from "../robot.js";
import { toJsonBytes } from "./json.js";
import type { BridgeRequests } from "./requests.js";

const strings = list(string);
const topicList = object({ topics: strings, types: strings });
const definitionList = object({ types: strings, typedefs_full_text: strings });
const nothing = () => undefined;

/** How long the server waits for rosapi, which may well not be running. */
const TIMEOUT_SECONDS = 3;

/** The services of the rosapi node, through which rosbridge clients look around. */
export class Rosapi {
  readonly #requests: BridgeRequests;

  constructor(requests: BridgeRequests) {
    this.#requests = requests;
  }

  async #ask<T>(name: string, args: object, shape: Shape<T>, signal: AbortSignal): Promise<T> {
    const service = `/rosapi/${name}`;
    const values = await this.#requests.call(service, toJsonBytes(args), signal, TIMEOUT_SECONDS);
    return shape(values, service);
  }

  /** Each topic's type name. */
  async topics(signal: AbortSignal): Promise<Map<string, string>> {
    const { topics, types } = await this.#ask("topics", {}, topicList, signal);
    return new Map(topics.map((topic, index) => [topic, types[index] ?? ""]));
  }

  /** The concatenated definition of each type in use that rosapi could load. */
  async definitions(signal: AbortSignal): Promise<Map<string, string>> {
    const all = await this.#ask("topics_and_raw_types", {}, definitionList, signal);
    return new Map(
      all.typedefs_full_text
        .map((text, index) => [all.types[index] ?? "", text] as const)
        .filter(([, text]) => !text.trimStart().startsWith("# failed")),
    );
  }

  async services(signal: AbortSignal): Promise<string[]> {
    return (await this.#ask("services", {}, object({ services: strings }), signal)).services;
  }

  /** Empty if there is no such service. */
  async serviceType(service: string, signal: AbortSignal): Promise<string> {
    return (await this.#ask("service_type", { service }, object({ type: string }), signal)).type;
  }

  async getParameters(names: readonly string[], signal: AbortSignal) {
    const wanted =
      names.length > 0
        ? names
        : (await this.#ask("get_param_names", {}, object({ names: strings }), signal)).names.map(
            (name) => name.replace(":", "."),
          );
    const values = new Map<string, ParameterValue>();
    for (const name of wanted) {
      const reply = object({ value: optional(string) });
      const { value } = await this.#ask("get_param", { name: rosapiName(name) }, reply, signal);
      const parsed = value ? parseParameter(name, value) : null;
      if (parsed !== null) values.set(name, parsed);
    }
    return values;
  }

  async setParameters(
    values: ReadonlyMap<string, ParameterValue | undefined>,
    signal: AbortSignal,
  ) {
    const changes = [...values].map(([name, value]) => {
      const action = `Cannot set the parameter "${name}"`;
      if (value instanceof Uint8Array) {
        throw new RingwayError("unsupported", `${action}: rosapi takes no bytes.`);
      }
      const text = value === undefined ? {} : { value: stringifyExact(value, action) };
      return { name: rosapiName(name), ...text };
    });
    for (const change of changes) {
      await this.#ask("value" in change ? "set_param" : "delete_param", change, nothing, signal);
    }
    if (values.size === 0) return new Map<string, ParameterValue>();
    return this.getParameters([...values.keys()], signal);
  }
}

/** Users write `/node.name`, as foxglove_bridge does. rosapi puts a colon there. */
function rosapiName(name: string): string {
  return name.includes(":") ? name : name.replace(".", ":");
}

function parseParameter(name: string, text: string): ParameterValue | null {
  try {
    return parseExact(text) as ParameterValue | null;
  } catch (cause) {
    const reason = `Cannot read the parameter "${name}": ${messageOf(cause)}`;
    throw new RingwayError("protocol_error", reason, { cause });
  }
}
