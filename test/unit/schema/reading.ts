import { SchemaError, SchemaRegistry, typeFromSchema } from "ringway/schema";
import { spell } from "../../../src/layout/fingerprint.js";

export const registryOf = (files: Record<string, string | Uint8Array>) =>
  Object.entries(files).reduce(
    (all, [path, text]) => all.addFile(path, text),
    new SchemaRegistry(),
  );

export const fromWire = (name: string, encoding: string, text: string) =>
  typeFromSchema({ name, encoding, data: new TextEncoder().encode(text) });

/** A type's fields, such as `float32 x, Vector[] path`. */
export const outline = (type) => type.fields.map((f) => `${spell(f.type)} ${f.name}`).join(", ");

export function errorOf(action: () => unknown) {
  try {
    action();
  } catch (error) {
    if (error instanceof SchemaError) return error;
    throw error;
  }
  throw new Error("No SchemaError was thrown.");
}

/** The lines of the error that the files give. */
export const problemsOf = (files) => errorOf(() => registryOf(files).check()).message.split("\n");

export const SEPARATOR = "=".repeat(80);

/** One file in all the spellings of the YAML dialect. */
export const MIXED_YAML = `schemas:
  Probe:
    description: Mesure à 5 € près
    fields:
      ok: bool
        description: Whether the sweep finished

      # A comment between fields
      uint64 stamp:
      Vector at: # defined below
      gains: array<f32> # one for each channel
        # and a comment here
        length: 4
      "string name":
      samples: { type: "u16[]" }
      map<string, float64> tags:
  Vector:
    fields: { x: f32, y: f32, z: f32 }
`;
