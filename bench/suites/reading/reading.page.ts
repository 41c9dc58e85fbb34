import { parse } from "@foxglove/rosmsg";
import { MessageReader } from "@foxglove/rosmsg2-serialization";
import { McapIndexedReader } from "@mcap/core";
import { openRecording } from "ringway/mcap";
import { madeUpFlight, repeated } from "./files.js";

const PASSES = 3;

let flight: Uint8Array;
let expected: Tally;
const blobs = new Map<number, Blob>();

class Tally {
  count = 0;
  sum = 0;

  add(value) {
    this.count++;
    this.sum += value.pose
      ? value.pose.position.z + value.pose.orientation.w + value.header.frame_id.length
      : value.data[0];
  }

  check(times = 1) {
    const near = Math.abs(this.sum / (times * expected.sum) - 1) < 1e-9;
    if (this.count !== times * expected.count || !near) throw new Error("The readers disagree.");
  }
}

const readers = {
  async ringway(source: Uint8Array | Blob = flight) {
    const tally = new Tally();
    const recording = await openRecording(source);
    for await (const message of recording.messages()) tally.add(message.decode());
    recording.close();
    return tally;
  },
  async peer() {
    const tally = new Tally();
    const readable = {
      size: async () => BigInt(flight.length),
      read: async (offset, size) => flight.subarray(Number(offset), Number(offset + size)),
    };
    const reader = await McapIndexedReader.Initialize({ readable });
    const decoders = new Map();
    for (const { id, schemaId } of reader.channelsById.values()) {
      const text = new TextDecoder().decode(reader.schemasById.get(schemaId).data);
      decoders.set(id, new MessageReader(parse(text, { ros2: true })));
    }
    for await (const { channelId, data } of reader.readMessages())
      tally.add(decoders.get(channelId).readMessage(data));
    return tally;
  },
};

export async function prepare(base64?: string) {
  flight = base64
    ? Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))
    : await madeUpFlight();
  expected = await readers.peer();
  for (const times of [1, 10]) blobs.set(times, await repeated(flight, times));
}

export async function rate(reader: keyof typeof readers) {
  const start = performance.now();
  for (let pass = 0; pass < PASSES; pass++) (await readers[reader]()).check();
  return (PASSES * expected.count * 1000) / (performance.now() - start);
}

export async function timeToRead(times: number) {
  const start = performance.now();
  (await readers.ringway(blobs.get(times))).check(times);
  return performance.now() - start;
}

/** Chromium counts array buffers in the heap's size. It frees them a little after a collection. */
async function heldBytes() {
  await gc({ type: "major", execution: "async" });
  await gc({ type: "major", execution: "async" });
  return performance.memory.usedJSHeapSize;
}

export async function memoryToRead(times: number) {
  const before = await heldBytes();
  const tally = new Tally();
  const every = Math.floor((times * expected.count) / 8.5);
  let peak = 0;
  for await (const message of (await openRecording(blobs.get(times))).messages()) {
    tally.add(message.decode());
    if (tally.count % every === 0) peak = Math.max(peak, (await heldBytes()) - before);
  }
  tally.check(times);
  return peak / 2 ** 20;
}
