import { RingwayError } from "../../layout/errors.js";
import { blobSource, type ByteSource, bytesSource } from "./byte-source.js";
import { fileSource } from "./file-source.js";
import { httpSource } from "./http-source.js";
import type { OpenRecordingOptions, RecordingSource } from "./types.js";

/** Chooses how to read whatever the user gave. */
export async function openSource(
  source: RecordingSource,
  options: OpenRecordingOptions,
): Promise<ByteSource> {
  if (ArrayBuffer.isView(source)) return bytesSource(source);
  if (source instanceof Blob) return blobSource(source);
  if (typeof source === "string" || source instanceof URL) {
    const place = locate(source);
    return typeof place === "string" || place.protocol === "file:"
      ? fileSource(place)
      : httpSource(place, options);
  }
  // By its tag, since a buffer from another realm is no instance of this one's class.
  if (/ArrayBuffer\]$/.test(Object.prototype.toString.call(source)))
    return bytesSource(new Uint8Array(source));
  throw new RingwayError(
    "invalid_argument",
    "Cannot open the recording: give bytes, a Blob, a URL or, in Node, a path.",
  );
}

/** A whole URL, or a path where there is no page to resolve it against. */
export function locate(source: string | URL): string | URL {
  if (source instanceof URL) return source;
  const inNode = globalThis.process?.versions?.node !== undefined;
  const base = inNode ? undefined : (globalThis.document?.baseURI ?? globalThis.location?.href);
  if (base === undefined && !/^(https?:\/\/|file:\/\/|blob:|data:)/i.test(source)) return source;
  try {
    return new URL(source, base);
  } catch (cause) {
    throw new RingwayError(
      "invalid_argument",
      `Cannot open the recording: ${JSON.stringify(source)} is not a URL.`,
      { cause },
    );
  }
}
