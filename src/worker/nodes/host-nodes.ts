import type { Bus } from "../../bus/bus.js";
import type { Wait } from "../../bus/pump.js";
import { blame } from "../../bus/stored-error.js";
import { RingwayError } from "../../layout/errors.js";
import { hostWorker } from "../host.js";
import type { NodeDefinition } from "./definition.js";
import type { PackedParameters, PlainValues } from "./parameters.js";
import { RunningNode } from "./running-node.js";

export interface HostOptions {
  /** `"spin"` trades a core for the lowest latency. It needs shared memory, and sleeps without. The default is `"sleep"`. */
  wait?: Wait;
}

/** Runs nodes, by name, in this worker. Call it once, in the script that `runtime.spawn` starts. */
export function hostNodes(
  nodes: Readonly<Record<string, NodeDefinition>>,
  { wait = "sleep" }: HostOptions = {},
): void {
  if (wait !== "sleep" && wait !== "spin") {
    throw new RingwayError(
      "invalid_argument",
      `Cannot host nodes: wait is "sleep" or "spin", not ${JSON.stringify(wait)}.`,
    );
  }
  hostWorker(({ bus }) => new NodeHost(bus, new Map(Object.entries(nodes)), wait));
}

/** What the page calls in a worker of nodes. */
export class NodeHost {
  readonly #bus: Bus;
  readonly #definitions: Map<string, NodeDefinition>;
  readonly #wait: Wait;
  readonly #running = new Map<string, RunningNode>();

  constructor(bus: Bus, definitions: Map<string, NodeDefinition>, wait: Wait) {
    this.#bus = bus;
    this.#definitions = definitions;
    this.#wait = wait;
  }

  /** Opens every node's inputs before any node starts, so that none misses another's first message. */
  async start(
    parameters: ReadonlyMap<string, PlainValues>,
  ): Promise<Map<string, PackedParameters>> {
    for (const name of parameters.keys()) this.#find(this.#definitions, name);
    for (const [name, definition] of this.#definitions) {
      await this.#attempt(
        name,
        () =>
          void this.#running.set(
            name,
            new RunningNode(this.#bus, name, definition, parameters.get(name)),
          ),
      );
    }
    await this.#bus.flush();
    for (const node of this.#running.values()) await this.#attempt(node.name, () => node.start());
    await this.#bus.flush();
    this.#bus.pump.spins = this.#wait === "spin" && !this.#bus.mirroring;
    return new Map([...this.#running].map(([name, node]) => [name, node.parameters.pack()]));
  }

  setParameters(node: string, changes: PlainValues): PlainValues {
    return this.#find(this.#running, node).setParameters(changes);
  }

  async stop(): Promise<void> {
    this.#bus.pump.spins = false;
    const nodes = [...this.#running.values()];
    this.#running.clear();
    for (const node of nodes) await node.stop();
  }

  #find<T>(nodes: Map<string, T>, node: string): T {
    const found = nodes.get(node);
    if (found !== undefined) return found;
    const known = [...nodes.keys()].join(", ");
    throw new RingwayError(
      "not_found",
      `Cannot set the parameters of "${node}": this worker's nodes are ${known}.`,
      { node },
    );
  }

  async #attempt(node: string, work: () => void | Promise<void>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      const { code = "node_failed", topic, field } = thrown instanceof RingwayError ? thrown : {};
      throw blame(code, `Node "${node}" could not start`, thrown, {
        node,
        worker: this.#bus.name,
        topic,
        field,
      });
    }
  }
}
