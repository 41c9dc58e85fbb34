// Recordings in the origin's private file system. Every later release must read this layout:
//
//   ringway/recordings/<id>.mcap   the file; while unfinished, it ends in reserved zero bytes
//   ringway/recordings/<id>.json   { "version": 1, "name": "flight", "startedAtMs": 1760000000000 }
//
// Whoever writes a recording holds the Web Lock "ringway/recordings/<id>". Whether a recording is
// finished is read from the file itself, so that finishing needs no second write on a full disk.

export const STORAGE_VERSION = 1;
export const DATA_SUFFIX = ".mcap";
export const LABEL_SUFFIX = ".json";

/** What the `.json` file holds. */
export interface Label {
  version: number;
  name: string;
  startedAtMs: number;
}

export const lockName = (id: string): string => `ringway/recordings/${id}`;

/** Rejects where the page has no private file system, or may not use it. */
export async function recordingsFolder(create: boolean): Promise<FileSystemDirectoryHandle> {
  if (!(globalThis.navigator as Partial<Navigator> | undefined)?.storage?.getDirectory) {
    const cause = globalThis.isSecureContext ? "this browser" : "a page that is not https";
    throw new DOMException(`${cause} has no private file system`, "NotSupportedError");
  }
  const root = await navigator.storage.getDirectory();
  const ours = await root.getDirectoryHandle("ringway", { create });
  return ours.getDirectoryHandle("recordings", { create });
}

/** Removes whichever of a recording's files exist. */
export async function removeRecording(
  folder: FileSystemDirectoryHandle,
  id: string,
): Promise<void> {
  for (const suffix of [DATA_SUFFIX, LABEL_SUFFIX]) {
    await folder.removeEntry(id + suffix).catch((error: DOMException) => {
      if (error.name !== "NotFoundError") throw error;
    });
  }
}
