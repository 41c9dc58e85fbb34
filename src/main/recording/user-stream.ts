import { storageError } from "../../mcap/storage/output.js";
import { invalid } from "./options.js";

type Destination = WritableStream<Uint8Array> | FileSystemFileHandle;

/** A user's stream or file. It stays on the page, since not every browser can post one to a worker. */
export class UserStream {
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #handle: FileSystemFileHandle | undefined;

  private constructor(stream: WritableStream<Uint8Array>, handle?: FileSystemFileHandle) {
    this.#writer = stream.getWriter();
    this.#handle = handle;
  }

  static async open(destination: Destination | null): Promise<UserStream> {
    try {
      if (destination && "getWriter" in destination) return new UserStream(destination);
      if (destination && "createWritable" in destination) {
        return new UserStream(await destination.createWritable(), destination);
      }
    } catch (error) {
      throw storageError("open the recording's storage", error);
    }
    throw invalid(
      "record",
      'storage must be "browser", "memory", a WritableStream or a file handle',
    );
  }

  async write(bytes: Uint8Array): Promise<void> {
    try {
      await this.#writer.write(bytes);
    } catch (error) {
      throw storageError("write the recording", error);
    }
  }

  /** Gives the file, if the destination is one. */
  async close(): Promise<Blob | undefined> {
    try {
      await this.#writer.close();
      return await this.#handle?.getFile();
    } catch (error) {
      throw storageError("close the recording", error);
    }
  }

  /** Tells the stream that what it has is not a whole file. */
  abort(reason: unknown): void {
    this.#writer.abort(reason).catch(() => {});
  }
}
