import type { Bus } from "../../bus/bus.js";
import type { Delivery } from "../../bus/delivery.js";
import type { Inlet } from "../../bus/inlet.js";
import type { TypedPublisher } from "../../bus/publisher.js";
import type { Task } from "../../bus/pump.js";
import { Scope } from "../../bus/scope.js";
import { RingwayError } from "../../layout/errors.js";
import type { NodeContext, NodeDefinition, Outputs, OutputDefinitions } from "./definition.js";
import { NodeMeter } from "./node-meter.js";
import { ParameterStore, type PlainValues } from "./parameters.js";
import { Period } from "./period.js";

interface Port {
  readonly name: string;
  readonly inlet: Inlet;
  /** For an input that is not the trigger, its latest message, kept between ticks. */
  held: Delivery | undefined;
}

/** One node on the bus: its inputs, its outputs and its ticks. */
export class RunningNode implements Task {
  scheduled = false;
  readonly name: string;
  readonly parameters: ParameterStore;
  readonly #bus: Bus;
  readonly #definition: NodeDefinition;
  readonly #meter: NodeMeter;
  readonly #scope: Scope;
  readonly #trigger: Port | undefined;
  readonly #others: Port[];
  readonly #period: Period | undefined;
  readonly #publishers: TypedPublisher[];
  readonly #outputs: Outputs<OutputDefinitions>;
  readonly #inputs: Record<string, Record<string, unknown> | undefined>;
  readonly #info: Record<string, Delivery | undefined>;
  readonly #context: NodeContext;
  #started = false;
  /** An async tick, or the wait for a blocked output. */
  #busy: Promise<void> | undefined;

  constructor(bus: Bus, name: string, definition: NodeDefinition, parameters?: PlainValues) {
    const { inputs = {}, outputs = {}, trigger } = definition;
    checkTrigger(name, definition);
    this.name = name;
    this.#bus = bus;
    this.#definition = definition;
    const store = (this.parameters = new ParameterStore(name, definition.parameters, parameters));
    this.#meter = new NodeMeter(bus, name);
    this.#scope = new Scope(bus, { origin: "node", owner: name }, (thrown) =>
      this.#meter.failed("a subscription's callback", thrown),
    );
    const ports = Object.entries(inputs).map(([port, input]): Port => {
      const options =
        port === trigger
          ? input
          : { ...input, depth: input.depth ?? 1, overflow: input.overflow ?? "drop-oldest" };
      return { name: port, inlet: this.#scope.inlet(input.topic, options), held: undefined };
    });
    this.#trigger = ports.find((port) => port.name === trigger);
    this.#others = ports.filter((port) => port !== this.#trigger);
    this.#period =
      typeof trigger === "object" ? new Period(bus, trigger.periodMs, this.#wake) : undefined;
    const publishers = Object.entries(outputs).map(
      ([port, output]) => [port, this.#scope.publisher(output.topic, output)] as const,
    );
    this.#publishers = publishers.map(([, publisher]) => publisher);
    this.#outputs = Object.fromEntries(publishers);
    this.#inputs = Object.fromEntries(ports.map((port) => [port.name, undefined]));
    this.#info = Object.fromEntries(ports.map((port) => [port.name, undefined]));
    this.#context = Object.defineProperty(
      {
        ...this.#scope.access,
        name,
        state: definition.state?.(),
        info: this.#info,
        now: () => bus.clock.time(),
      },
      "parameters",
      { get: () => store.values, enumerable: true },
    ) as unknown as NodeContext;
  }

  async start(): Promise<void> {
    await this.#definition.start?.(this.#outputs, this.#context);
    this.#started = true;
    if (this.#trigger) this.#trigger.inlet.onReady = this.#wake;
    this.#period?.start();
    this.#wake();
  }

  setParameters(changes: PlainValues): PlainValues {
    this.parameters.set(changes);
    try {
      this.#definition.onParameters?.(this.#outputs, this.#context);
    } catch (thrown) {
      this.#meter.failed("onParameters", thrown);
    }
    return this.parameters.values;
  }

  async stop(): Promise<void> {
    const started = this.#started;
    this.#started = false;
    this.#period?.stop();
    await this.#busy;
    try {
      if (started) await this.#definition.stop?.(this.#outputs, this.#context);
    } catch (thrown) {
      this.#meter.failed("stop", thrown);
    }
    await Promise.allSettled(
      this.#publishers.map(({ outlet }) => outlet.backpressure.clear ?? Promise.resolve()),
    );
    for (const { inlet, held } of [...this.#others, ...(this.#trigger ? [this.#trigger] : [])]) {
      held?.release();
      inlet.close();
    }
    this.#scope.close();
    this.#meter.close();
  }

  run(): boolean {
    if (!this.#started || this.#busy !== undefined || this.#blocked()) return false;
    const { pump } = this.#bus;
    if (this.#trigger !== undefined) {
      const { name, inlet } = this.#trigger;
      const delivery = inlet.take();
      if (delivery === undefined) return pump.polling || !inlet.park();
      this.#show(name, delivery);
      this.#tick(delivery);
    } else if (this.#period !== undefined) {
      const periods = this.#period.elapsed();
      if (periods === 0) return pump.polling || this.#period.wait();
      this.#meter.missed(periods - 1);
      this.#tick(undefined);
    } else {
      return false;
    }
    return true;
  }

  readonly #wake = (): void => this.#bus.pump.schedule(this);

  /** A node whose output is blocked does not tick, so the pressure passes on to its inputs. */
  #blocked(): boolean {
    for (let i = 0; i < this.#publishers.length; i++) {
      const { clear } = (this.#publishers[i] as TypedPublisher).outlet.backpressure;
      if (clear === undefined) continue;
      this.#resumeAfter(clear.catch(() => undefined));
      return true;
    }
    return false;
  }

  #resumeAfter(work: Promise<void>): void {
    this.#busy = work.then(() => {
      this.#busy = undefined;
      this.#wake();
    });
  }

  #show(name: string, delivery: Delivery | undefined): void {
    this.#inputs[name] = delivery?.view as Record<string, unknown> | undefined;
    this.#info[name] = delivery;
  }

  #tick(trigger: Delivery | undefined): void {
    const start = this.#bus.clock.now;
    for (let i = 0; i < this.#others.length; i++) this.#freshen(this.#others[i] as Port);
    try {
      const result = this.#definition.tick?.(this.#inputs as never, this.#outputs, this.#context);
      if (result instanceof Promise) return this.#await(result, trigger, start);
    } catch (thrown) {
      this.#meter.failed("tick", thrown);
    }
    this.#finish(trigger, start);
  }

  #await(tick: Promise<void>, trigger: Delivery | undefined, start: number): void {
    this.#resumeAfter(
      tick
        .catch((thrown) => this.#meter.failed("tick", thrown))
        .then(() => this.#finish(trigger, start)),
    );
  }

  #freshen(port: Port): void {
    const newer = port.inlet.takeLatest();
    if (newer !== undefined || port.held?.expired) {
      port.held?.release();
      port.held = newer;
      this.#show(port.name, newer);
    }
  }

  #finish(trigger: Delivery | undefined, start: number): void {
    trigger?.release();
    this.#meter.ticked(start);
  }
}

function checkTrigger(name: string, definition: NodeDefinition): void {
  const { inputs = {}, trigger } = definition;
  const refuse = (cause: string) =>
    new RingwayError("invalid_argument", `Cannot run node "${name}": ${cause}.`, { node: name });
  if ((trigger === undefined) !== (definition.tick === undefined))
    throw refuse("it needs both a trigger and a tick, or neither");
  if (typeof trigger === "string" && !Object.hasOwn(inputs, trigger)) {
    throw refuse(
      `its trigger "${trigger}" is not one of its inputs (${Object.keys(inputs).join(", ")})`,
    );
  }
  if (typeof trigger === "object" && !(trigger.periodMs > 0))
    throw refuse("its trigger needs a periodMs above 0");
}
