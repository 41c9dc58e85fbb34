export { RingwayError, type ErrorCode, type ErrorContext } from "../layout/errors.js";
export { t } from "../layout/field-types.js";
export { message, type MessageOptions } from "../layout/message.js";
export type {
  ArrayType,
  Constant,
  Draft,
  Field,
  Fields,
  FieldType,
  FixedArrayType,
  FixedStringType,
  Input,
  MapType,
  MessageType,
  PrimitiveType,
  Reservation,
  StringType,
  Struct,
  Value,
  View,
} from "../layout/types.js";
export type { Schema, WireFormat } from "../layout/wire-format.js";
export type { MessageInfo } from "../bus/delivery.js";
export type { DropReason, Drops } from "../bus/drops.js";
export type { Origin } from "../bus/endpoint.js";
export type { EndpointInfo, Graph, TopicInfo } from "../bus/graph.js";
export type { Handle } from "../bus/handle.js";
export type { Percentiles } from "../bus/histogram-reading.js";
export type { Rate } from "../bus/meter-reading.js";
export type { OpaqueMessage } from "../bus/opaque.js";
export type { Loan, Publisher, PublisherOptions } from "../bus/publisher.js";
export type { Overflow, Preset, QueueOptions } from "../bus/quality.js";
export type { BusAccess, UnknownMessage } from "../bus/scope.js";
export type { ServiceHandler, ServiceType } from "../bus/service.js";
export type { Stamp } from "../bus/slot.js";
export type { NodeStats, PublisherStats, SubscriptionStats } from "../bus/statistics.js";
export type { MessageCallback, SubscribeOptions, Subscription } from "../bus/subscription.js";
export type { TopicFilter, TopicPattern } from "../bus/topic-filter.js";
export type { CallOptions } from "../bus/waiting.js";
export type { NodeWorker, RestartPolicy, SpawnOptions, WorkerState } from "../main/node-worker.js";
export type { NodeParameters } from "../main/parameters.js";
export { createRuntime, type Runtime, type RuntimeOptions } from "../main/runtime.js";
export type { RuntimeStats, TopicStats } from "../main/stats.js";
export type { Transport } from "../main/transport.js";
export * from "../main/playback/public.js";
export * from "../layout/cast/public.js";
export * from "../main/link/public.js";
export * from "../main/recording/public.js";
export * from "../main/simulation/public.js";
export * from "../ui/draw/public.js";
