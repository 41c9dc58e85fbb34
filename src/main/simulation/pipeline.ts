import type { NodeWorker, SpawnOptions } from "../node-worker.js";

/** One node of a pipeline. */
export interface PipelineNode {
  /** The name of its definition in `hostNodes`. The default is the node's own name. */
  readonly use?: string;
  /** Nodes with the same worker share a thread. The default is `"main"`. */
  readonly worker?: string;
  /** New names for its topics and services. A key is the old name, or the name of an input or output. */
  readonly rename?: Readonly<Record<string, string>>;
  readonly parameters?: Readonly<Record<string, unknown>>;
}

/** Nodes and their wiring, as data. The same keys make up the YAML form. */
export interface PipelineDefinition {
  /** Of this format. The default is 1. */
  readonly version?: 1;
  /** By name. */
  readonly nodes: Readonly<Record<string, PipelineNode>>;
  /** The topics that something else will publish. Any other input with no source is an error. */
  readonly external?: readonly string[];
}

/** They apply to each of the pipeline's workers. */
export type LaunchOptions = Omit<SpawnOptions, "name" | "parameters">;

/** A pipeline that runs. */
export interface Pipeline extends Disposable, AsyncDisposable {
  readonly workers: readonly NodeWorker[];
  close(): Promise<void>;
}
