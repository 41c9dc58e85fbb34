import { dialRelay } from "../../../src/link/webtransport/dial.js";

// One session with no link around it, so that a test sees exactly what the transport did.

export const state = {
  info: undefined,
  closed: undefined,
  problems: [],
  /** By topic, the number that each message starts with. */
  received: {},
  /** By topic and reason. */
  lost: {},
  damaged: 0,
};
const channels = new Map();
const senders = new Map();
let session;
let announced = () => {};

/** Resolves with the transport, or with the error. */
export async function open(url: string, options) {
  const events = new Proxy(
    {
      info: (info) => (state.info = info),
      announced: (channel) => channels.set(channel.topic, channel) && announced(),
      problem: (error) => state.problems.push(error.code),
      closed: (error) => (state.closed = error.message),
      lost(reason, count, topic) {
        const counts = (state.lost[topic] ??= {});
        counts[reason] = (counts[reason] ?? 0) + count;
      },
    },
    { get: (handlers, name) => handlers[name] ?? (() => {}) },
  );
  const { signal } = new AbortController();
  const attempt = { url, options, maxMessageBytes: 2 ** 26, events, signal };
  try {
    session = await dialRelay((address, names) => new WebSocket(address, names), attempt as never);
    return state.info.transport;
  } catch ({ code, message }) {
    return { code, message, topics: [...channels.keys()], info: state.info };
  }
}

export async function subscribe(topic: string, delivery = {}) {
  while (!channels.has(topic)) await new Promise<void>((resolve) => (announced = resolve));
  const numbers = (state.received[topic] = []);
  channels.get(topic).subscribe(delivery, (payload: Uint8Array) => {
    const number = new DataView(payload.buffer, payload.byteOffset).getUint32(0, true);
    if (!payload.subarray(4).every((byte, i) => byte === ((number + i) & 255))) state.damaged++;
    numbers.push(number);
  });
}

export function publish(topic: string, bytes: number[], repeat = 1, delivery = {}) {
  if (!senders.has(topic)) {
    senders.set(topic, session.advertise(topic, { encoding: "json" }, delivery));
  }
  const payload = new Uint8Array(bytes.length * repeat).map((_, i) => bytes[i % bytes.length]);
  senders.get(topic).send(payload);
}

export const read = () => state;
export const last = (topic: string) => state.received[topic].at(-1);

export function publishAndClose(topic: string, bytes: number[]) {
  publish(topic, bytes);
  session.close();
}
