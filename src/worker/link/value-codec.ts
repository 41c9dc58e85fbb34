import { createDecoder } from "../../codec/decoder.js";
import { parseJson } from "../../codec/json/parse.js";
import type { LayoutEncoding } from "../../codec/layout-codec.js";
import { createCodec } from "../../codec/message-codec.js";
import { RingwayError } from "../../layout/errors.js";
import { firstDifference } from "../../layout/fingerprint.js";
import type { MessageType } from "../../layout/types.js";
import type { WireFormat } from "../../layout/wire-format.js";
import { findType, type KnownSchemas } from "../../link/find-type.js";
import type { RobotInfo } from "../../link/robot.js";
import { toJsonBytes } from "../../link/rosbridge/json.js";
import { jsonDialectOf } from "./wire-choice.js";

/** Converts one side of a service or an action between plain values and the robot's encoding. */
export interface ValueCodec {
  encode(value: unknown): Uint8Array;
  /** Gives a promise where a decoder has to be loaded, and the bytes where there is none. */
  decode(payload: Uint8Array): unknown;
}

interface Context {
  /** Completes "Cannot …". */
  readonly action: string;
  readonly robot: RobotInfo;
  readonly schemas: KnownSchemas;
}

const LAYOUT_ENCODINGS = ["cdr", "ros1", "json"];

/** `given` is the caller's type, which must agree with the robot's where both are known. */
export function valueCodec(
  format: WireFormat,
  given: MessageType | undefined,
  { action, robot, schemas }: Context,
): ValueCodec {
  const { encoding, schema } = format;
  const theirs = schema && findType(schema, schemas)?.type;
  const difference = given && theirs && firstDifference(given, theirs);
  if (difference) {
    const { field, left, right } = difference;
    throw new RingwayError(
      "type_mismatch",
      `Cannot ${action}: ${given.name} and the robot's ${theirs.name} first differ at field "${field}": ${left} here, ${right} there.`,
      { field },
    );
  }
  const type = given ?? theirs;
  if (type && LAYOUT_ENCODINGS.includes(encoding)) {
    const codec = createCodec(type, encoding as LayoutEncoding, { dialect: jsonDialectOf(robot) });
    return {
      encode: (value) => (value instanceof Uint8Array ? value : codec.encode(value as never)),
      decode: (payload) => codec.decode(payload),
    };
  }
  return {
    encode(value) {
      if (value instanceof Uint8Array) return value;
      if (encoding === "json") return toJsonBytes(value);
      // An empty definition is how a bridge describes a request that has no fields.
      if (schema?.data.length === 0 && Object.keys(value as object).length === 0) {
        if (encoding === "cdr") return Uint8Array.of(0, 1, 0, 0, 0);
        if (encoding === "ros1") return Uint8Array.of();
      }
      throw new RingwayError(
        "unknown_type",
        `Cannot ${action}: the robot wants ${encoding}, which cannot be written from an object with what is known of its type. Give the type option, or bytes.`,
      );
    },
    decode(payload) {
      if (encoding === "json") return parseJson(payload);
      return createDecoder(format).then(
        (decode) => decode(payload),
        () => payload.slice(),
      );
    },
  };
}
