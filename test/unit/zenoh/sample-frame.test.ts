import { ZBytesSerializer } from "@eclipse-zenoh/zenoh-ts/ext";
import { expect, test } from "vitest";
import { readPlainSample } from "../../../src/link/zenoh/sample-frame.js";

const bytesOf = (length) => Uint8Array.from({ length }, (_, i) => i * 7);

/** Written by zenoh-ts's own serializer. */
function frameOf({ id = 5, payload = bytesOf(3), kind = 0, schema = "", attachment = undefined }) {
  const out = new ZBytesSerializer();
  out.serializeNumberUint8(id);
  out.serializeNumberUint32(0xf1020304);
  out.serializeString("0/é/".repeat(40));
  out.serializeUint8Array(payload);
  out.serializeNumberUint8(kind);
  out.serializeNumberUint16(7);
  out.serializeString(schema);
  out.serializeBoolean(attachment !== undefined);
  if (attachment) out.serializeUint8Array(attachment);
  // No timestamp, and the default quality of service.
  out.serializeBoolean(false);
  out.serializeNumberUint8(5);
  return out.finish().toBytes();
}

test.each([0, 127, 128, 70_000])("a payload of %i bytes is read in place", (length) => {
  for (const attachment of [undefined, bytesOf(33)]) {
    const payload = bytesOf(length);
    const frame = frameOf({ payload, attachment });
    const sample = readPlainSample(frame);
    expect(sample).toEqual({ subscriber: 0xf1020304, payload, attachment });
    expect(sample.payload.buffer).toBe(frame.buffer);
  }
});

test("other frames, and those cut before the end of the attachment, are left to zenoh-ts", () => {
  const whole = frameOf({ attachment: bytesOf(33) });
  const cuts = Array.from({ length: whole.length - 1 }, (_, end) => whole.subarray(0, end));
  const endless = new Uint8Array(400).fill(255).fill(5, 0, 1);
  const others = [frameOf({ id: 6 }), frameOf({ kind: 1 }), frameOf({ schema: "x" }), endless];
  expect([...others, ...cuts].map(readPlainSample).filter(Boolean)).toEqual([]);
});
