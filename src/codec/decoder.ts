import { messageOf, RingwayError } from "../layout/errors.js";
import type { Schema, WireFormat } from "../layout/wire-format.js";

/** Turns a payload, in any memory, into a plain value that stays valid. Throws `invalid_message`. */
export type Decoder = (payload: Uint8Array) => unknown;

type ReaderMaker = (schema: Schema) => Decoder;

/** By message encoding, the schema encodings that can describe it. None means that it describes itself. */
const SCHEMA_ENCODINGS = new Map([
  ["cdr", ["ros2msg", "ros2idl", "omgidl"]],
  ["ros1", ["ros1msg"]],
  ["json", []],
  ["cbor", []],
  ["protobuf", ["protobuf"]],
  ["flatbuffer", ["flatbuffer"]],
]);

/**
 * The decoder for a topic or a channel. It loads only the code that the encoding needs. Rejects with
 * `unsupported` for an encoding that it does not know, and `invalid_schema` for a bad or missing schema.
 */
export async function createDecoder({ encoding, schema }: WireFormat): Promise<Decoder> {
  const described = SCHEMA_ENCODINGS.get(encoding);
  const action = `Cannot decode ${JSON.stringify(encoding)} messages`;
  if (described === undefined) {
    const known = [...SCHEMA_ENCODINGS.keys()].join(", ");
    throw new RingwayError(
      "unsupported",
      `${action}: the encodings that Ringway reads are ${known}.`,
    );
  }
  if (encoding === "json") return (await import("./json/parse.js")).parseJson;
  if (encoding === "cbor") return coded((await import("./opaque/cbor.js")).parseCbor, "CBOR");
  if (schema === undefined)
    throw new RingwayError("invalid_schema", `${action}: they came with no schema.`);
  if (!described.includes(schema.encoding)) {
    throw new RingwayError(
      "unsupported",
      `${action}: their schema is ${JSON.stringify(schema.encoding)} and not ${described.join(" or ")}.`,
    );
  }
  if (encoding === "protobuf")
    return fromLibrary((await import("./opaque/protobuf.js")).protobufReader, schema, encoding);
  if (encoding === "flatbuffer")
    return fromLibrary((await import("./opaque/flatbuffer.js")).flatbufferReader, schema, encoding);
  return throughLayout(schema, encoding as "cdr" | "ros1");
}

async function throughLayout(schema: Schema, encoding: "cdr" | "ros1"): Promise<Decoder> {
  const [{ typeFromSchema }, { createCodec }] = await Promise.all([
    import("../schema/wire-schema.js"),
    import("./message-codec.js"),
  ]);
  try {
    const codec = createCodec(typeFromSchema(schema), encoding);
    return (payload) => codec.decode(payload);
  } catch (error) {
    const hasNoLayout = error instanceof RingwayError && error.code === "unsupported";
    if (!hasNoLayout || !schema.encoding.endsWith("idl")) throw error;
    return fromLibrary((await import("./opaque/idl.js")).idlReader, schema, "CDR");
  }
}

function fromLibrary(makeReader: ReaderMaker, schema: Schema, encoding: string): Decoder {
  const name = JSON.stringify(schema.name);
  try {
    return coded(makeReader(schema), `${name} from ${encoding}`);
  } catch (cause) {
    throw new RingwayError(
      "invalid_schema",
      `Cannot read the schema of ${name}: ${reasonOf(cause)}.`,
      { cause },
    );
  }
}

/** Gives a code to whatever a library throws. */
function coded(read: Decoder, subject: string): Decoder {
  return (payload) => {
    try {
      return read(payload);
    } catch (cause) {
      throw new RingwayError("invalid_message", `Cannot read ${subject}: ${reasonOf(cause)}.`, {
        cause,
      });
    }
  };
}

function reasonOf(cause: unknown): string {
  const [line = ""] = messageOf(cause).split("\n", 1);
  if (/call stack|too much recursion/.test(line)) return "it nests too deeply";
  return /bounds/i.test(line) && cause instanceof RangeError
    ? "it is cut short"
    : line.replace(/[.:]$/, "");
}
