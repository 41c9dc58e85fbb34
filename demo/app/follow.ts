import type { Graph, Handle, MessageInfo, Runtime, SubscribeOptions } from "ringway";

export interface FollowOptions extends SubscribeOptions {
  /** The names of types, without their packages, best first. */
  types: readonly string[];
  /** Which topics of those types may be taken. The default is all. */
  accept?: (topic: string) => boolean;
  /** Whether protobuf, FlatBuffers and JSON topics will do. By default only typed ones are taken. */
  opaque?: boolean;
  /** The topic to take if it is there. */
  prefer?: string;
}

/** Subscribes to the best topic of some types, whatever a robot or a recording calls it. */
export class Follower<Message> {
  /** Best first. */
  candidates: string[] = [];
  topic: string | undefined;
  /** Why the last message could not be shown. */
  failure: string | undefined;
  readonly #runtime: Runtime;
  readonly #options: FollowOptions;
  readonly #receive: (message: Message, info: MessageInfo) => unknown;
  readonly #watch: Handle;
  #subscription: Handle | undefined;

  constructor(
    runtime: Runtime,
    options: FollowOptions,
    receive: (message: Message, info: MessageInfo) => unknown,
  ) {
    this.#runtime = runtime;
    this.#options = { ...options };
    this.#receive = receive;
    this.#watch = runtime.watchGraph((graph) => this.#look(graph));
    this.#look(runtime.graph());
  }

  choose(topic: string): void {
    this.#options.prefer = topic;
    this.#look(this.#runtime.graph());
  }

  close(): void {
    this.#watch.close();
    this.#subscription?.close();
  }

  #look({ topics }: Graph): void {
    const { types, accept = () => true, prefer = "", opaque, ...options } = this.#options;
    const offered = topics.filter(({ name, publishers }) => publishers.length > 0 && accept(name));
    this.candidates = types.flatMap((type) =>
      offered
        .filter((topic) => topic.typeName?.split(/[/.:]/).at(-1) === type && (opaque || topic.type))
        .map(({ name }) => name),
    );
    const topic = this.candidates.includes(prefer) ? prefer : this.candidates[0];
    if (topic === this.topic) return;
    this.#subscription?.close();
    this.topic = topic;
    this.failure = this.#subscription = undefined;
    if (topic === undefined) return;
    // A type of the same name may have other fields, so whatever reads it may throw.
    const read = async (view: unknown, info: MessageInfo) => {
      try {
        await this.#receive(view as Message, info);
        this.failure = undefined;
      } catch (error) {
        this.failure = `Cannot show ${topic}. ${(error as Error).message}`;
      }
    };
    this.#subscription = this.#runtime.subscribe(
      topic,
      options,
      (view, info) => void read(view, info),
    );
  }
}
