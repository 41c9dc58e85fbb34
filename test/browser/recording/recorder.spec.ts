import fs from "node:fs";
import { expect, test } from "../../support/browser.js";
import { startFoxgloveRobot } from "../../support/foxglove-robot.js";
import { range, read, scenes } from "./recorded.js";

const text = (bytes) => new TextDecoder().decode(bytes);
const topicsOf = ({ topics }) => topics.map(({ topic, messageCount }) => [topic, messageCount]);

test("download() saves the file under a plain name", async ({ page, run }) => {
  const { file } = await run(scenes, "mainJob", {});
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.evaluate(() => globalThis.recording.download("../logs/flight")),
  ]);
  expect(download.suggestedFilename()).toBe("logs_flight.mcap");
  expect(fs.readFileSync(await download.path()).toString("base64")).toBe(file);

  const { reader, channel } = await read(file);
  expect(reader.header.profile).toBe("ros2");
  expect(channel("/in").schema).toMatchObject({
    name: "ringway_msgs/msg/Count",
    encoding: "ros2msg",
  });
  expect(channel("/in").metadata.get("offered_qos_profiles")).toBe("");
  expect(channel("/latched").metadata.get("offered_qos_profiles")).toContain("durability: 1");
});

for (const serving of ["isolated", "plain"] as const) {
  test.describe(`on a page that is ${serving}`, () => {
    test.use({ serving });

    test("several recorders take their own topics, and end with the runtime", async ({ run }) => {
      const [attached, filtered, json] = await run(scenes, "several");
      expect(topicsOf(attached)).toEqual([
        ["/doubled", 5],
        ["/in", 5],
        ["/mine", 2],
      ]);
      expect(topicsOf(filtered)).toEqual([
        ["/cam/rgb", 3],
        ["/imu", 3],
      ]);
      const file = await read(json.file);
      expect(file.reader.header.profile).toBe("");
      expect(file.messages.map(({ data }) => JSON.parse(text(data)))).toEqual(
        range(0, 3).map((n) => ({ n, label: "" })),
      );
      const { messageEncoding, schema } = file.channel("/imu");
      expect([messageEncoding, schema.encoding]).toEqual(["json", "jsonschema"]);
      expect(Object.keys(JSON.parse(text(schema.data)).properties)).toEqual(["n", "label"]);
    });

    test("a pause leaves out its messages but the latched one, and a signal ends it", async ({
      run,
    }) => {
      const result = await run(scenes, "paused");
      const file = await read(result.file);
      expect(file.numbers("/n")).toEqual([...range(0, 10), ...range(20, 30)]);
      expect(file.numbers("/map")).toEqual([2]);
      expect(file.on("/hand").map(({ data }) => text(data))).toEqual(["resumed"]);
      expect(result).toMatchObject({
        endReason: "aborted",
        droppedCount: 0,
        logged: [false, true, false],
        states: ["paused", "recording", "finishing", "finished"],
      });
    });
  });
}

test("a recording ends after its duration, in files that each span one period", async ({ run }) => {
  const result = await run(scenes, "timed", { durationMs: 3000, split: { durationMs: 400 } });
  const files = await Promise.all(result.files.map(read));
  const span = (messages) => Number(messages.at(-1).logTime - messages[0].logTime) / 1e6;
  expect(result.endReason).toBe("duration");
  expect(files.length).toBeGreaterThan(1);
  expect(span(files.flatMap((file) => file.on("/n")))).toBeLessThanOrEqual(3000);
  const numbers = files.flatMap((file) => file.numbers("/n"));
  expect(numbers).toEqual(range(0, numbers.length));
  for (const file of files) {
    expect(span(file.messages)).toBeLessThanOrEqual(400);
    expect(file.numbers("/map")).toEqual([9]);
    expect(file.metadata).toEqual([["robot", { name: "cub" }]]);
  }
});

test("a recording that is split by size downloads as numbered files", async ({ page, run }) => {
  const result = await run(scenes, "splitBySize");
  const files = await Promise.all(result.files.map(read));
  expect(files.flatMap((file) => file.numbers("/bulk"))).toEqual(range(0, 100));
  for (const file of result.files) expect(Buffer.from(file, "base64").length).toBeLessThan(300_000);
  expect(result.stored).toEqual(["part", "part-2", "part-3", "part-4"]);
  expect(result.blob).toMatch(/split into 4 files/);

  const names = [];
  page.on("download", (download) => names.push(download.suggestedFilename()));
  await page.evaluate(() => globalThis.recording.download());
  await expect.poll(() => names.sort()).toEqual([1, 2, 3, 4].map((n) => `part-${n}.mcap`));
  const left = await page.evaluate(async () => {
    await globalThis.recording.delete();
    return (await import("ringway")).listRecordings();
  });
  expect(left).toEqual([]);
});

test("a flight recorder saves what fits its bytes, and what follows", async ({ run }) => {
  const result = await run(scenes, "flight");
  const [past, withFuture] = [await read(result.past.file), await read(result.withFuture.file)];
  // A message takes 13 bytes of CDR and 40 of bookkeeping.
  expect(past.numbers("/n")).toEqual(range(900, 1000));
  expect(withFuture.numbers("/n")).toEqual(range(900, 2000));
  expect([past.numbers("/map"), withFuture.numbers("/map")]).toEqual([[9], [9]]);
  expect(result).toMatchObject({ storedAtFirst: 0, storedAtLast: 2 });
});

test("a flight recorder saves the time before and after the call, and no more", async ({ run }) => {
  const result = await run(scenes, "flightByTime");
  const { messages, numbers } = await read(result.file);
  const [first] = numbers("/n");
  const offsetMs = (time, from) => Number(BigInt(time) - BigInt(from)) / 1e6;
  expect(numbers("/n")).toEqual(range(first, first + messages.length));
  expect(first).toBeGreaterThan(0);
  expect(offsetMs(messages[0].logTime, result.before)).toBeGreaterThanOrEqual(-201);
  expect(offsetMs(messages.at(-1).logTime, result.after)).toBeLessThanOrEqual(201);
  expect(offsetMs(result.saved, result.before)).toBeGreaterThanOrEqual(190);
});

test("channels, bytes, metadata and attachments are written by hand", async ({ run }) => {
  const result = await run(scenes, "byHand");
  const file = await read(result.file);
  expect(file.on("/proto")).toMatchObject([
    { logTime: 7n, publishTime: 7n, sequence: 0, data: new Uint8Array(20_000).fill(1) },
    { logTime: 9n, publishTime: 8n, sequence: 40, data: Uint8Array.of(2, 2, 2) },
  ]);
  expect(file.channel("/proto")).toMatchObject({
    messageEncoding: "protobuf",
    metadata: new Map([["unit", "m"]]),
    schema: { name: "a.B", encoding: "protobuf", data: Uint8Array.of(1, 2, 3) },
  });
  expect(file.values("/pose")).toMatchObject([{ pose: { position: { x: 3 } } }]);
  expect(file.channel("/json").schema.encoding).toBe("jsonschema");
  expect(text(file.on("/json")[0].data)).toBe('{"n":1,"label":"é"}');
  expect(file.channel("/raw")).toMatchObject({ messageEncoding: "raw", schemaId: 0 });
  expect([...file.on("/raw")[0].data]).toEqual([1, 2]);
  expect(Math.abs(Number(file.on("/raw")[0].logTime) / 1e6 - Date.now())).toBeLessThan(120_000);
  expect(file.channel("/silent").messageEncoding).toBe("cbor");
  expect(file.channel("/unknown").schema.name).toBe("a/msg/Missing");
  expect(file.on("/unknown")).toHaveLength(1);
  expect(result.errors).toMatchObject([{ code: "unknown_type" }]);
  expect(file.metadata).toEqual([["robot", { name: "cub", ["__proto__"]: "plain" }]]);
  expect(file.attachments).toMatchObject([{ mediaType: "text/plain", logTime: 3n }]);
  expect(text(file.attachments[0].data)).toBe("hello");
  expect([...result.refusals, result.after]).toEqual(
    [
      /^invalid_argument.*typed array/,
      /^invalid_argument.*bigint of nanoseconds/,
      /^invalid_argument.*time is -1/,
      /^invalid_argument.*"mass" must be a string/,
      /^invalid_argument.*protobuf needs its own/,
      /^unsupported.*keepLast/,
      /^closed/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("what is logged beyond the queue's bytes is refused and counted", async ({ run }) => {
  const result = await run(scenes, "floodByHand");
  expect(result).toMatchObject({ taken: 9, messageCount: 9, droppedCount: 91 });
  expect((await read(result.file)).metadata).toEqual([
    ["ringway.drops", { "/raw": '{"overflow":91}' }],
  ]);
});

test("a bad option is named, and leaves nothing behind", async ({ run }) => {
  const { messages, open, stored } = await run(scenes, "refusals");
  expect(messages).toEqual(
    [
      /^invalid_argument.*compression is "gzip".*"zstd"/,
      /^invalid_argument.*include/,
      /^invalid_argument.*durationMs is -1/,
      /^invalid_argument.*split\.durationMs/,
      /^invalid_argument.*depth is 0/,
      /^invalid_argument.*WritableStream/,
      /^storage_failed.*locked/,
      /^invalid_argument.*several files/,
      /^aborted/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect([open, stored]).toEqual([0, 0]);
});

test.describe(() => {
  test.use({ bundled: false });

  test("each compression is loaded only when it is used", async ({ context, run }) => {
    let loaded = [];
    context.on("request", (request) => loaded.push(...(/lz4|zstd/.exec(request.url()) ?? [])));
    for (const compression of ["none", "lz4", "zstd"]) {
      loaded = [];
      expect(await run(scenes, "failureToRecord", { compression })).toBe("no error");
      expect([...new Set(loaded)]).toEqual(compression === "none" ? [] : [compression]);
    }
  });
});

test.describe("under a Content-Security-Policy that forbids eval and WebAssembly", () => {
  test.use({ headers: { "Content-Security-Policy": "script-src 'self' 'unsafe-inline'" } });

  test("LZ4 records with valid checksums, and zstd says why it cannot", async ({ run }) => {
    const { file } = await run(scenes, "mainJob", { compression: "lz4" });
    const { chunks, numbers } = await read(file);
    expect(numbers("/in")).toEqual(range(0, 1000));
    expect(chunks[0].uncompressedCrc).not.toBe(0);
    expect(await run(scenes, "failureToRecord", { compression: "zstd" })).toMatch(
      /^unsupported: Cannot load the zstd compressor.*Content Security Policy/i,
    );
  });
});

test("a robot's schemas, bytes and times are kept as they came", async ({ run }) => {
  const robot = await startFoxgloveRobot();
  const definition = "# Höhe, as the robot wrote it\r\nint32   z  # cm\n";
  const channels = [
    { topic: "/z", schemaName: "cub/Z", schemaEncoding: "ros2msg", schema: definition },
    { topic: "/proto", encoding: "protobuf", schemaName: "a.B", schema: btoa("\x01\x02") },
    { topic: "/json", encoding: "json", schemaName: "J", schema: '{ "type": "object" }' },
  ];
  const payloads = [
    Buffer.of(0, 1, 0, 0, 7, 0, 0, 0),
    Buffer.alloc(5001, "proto"),
    Buffer.from('{ "a": 1 }'),
  ];
  try {
    for (const channel of channels) robot.addChannel(channel);
    const recording = run(scenes, "fromRobot", robot.url);
    await robot.subscribed("/z", "/proto", "/json");
    channels.forEach(({ topic }, i) => robot.send(topic, payloads[i], BigInt(100 + i)));
    const file = await read((await recording).file);
    expect(file.messages.map(({ data }) => Buffer.from(data))).toEqual(payloads);
    expect(file.messages.map(({ logTime }) => logTime)).toEqual([100n, 101n, 102n]);
    expect(
      channels.map(({ topic }) => file.channel(topic).schema).map((s) => [s.name, text(s.data)]),
    ).toEqual([
      ["cub/msg/Z", definition],
      ["a.B", "\x01\x02"],
      ["J", '{ "type": "object" }'],
    ]);
  } finally {
    await robot.close();
  }
});
