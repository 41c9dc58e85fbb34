// A browser's collector lets tens of dead chunks pile up. Posting them into a channel that then closes
// frees them now. `transfer(0)` does not: in Chromium it only hides a Blob's bytes from the collector.

/** Smaller buffers are not worth it. */
const MIN_BYTES = 2 ** 17;
/** A closed channel is itself some kilobytes of garbage, so one takes this much, or waits this long. */
const CHANNEL_BYTES = 4 * 2 ** 20;
const CHANNEL_MS = 200;

let open: { channel: MessageChannel; timer: ReturnType<typeof setTimeout> } | undefined;
let posted = 0;

/** Empties a buffer, and frees its memory soon. */
export function discard(buffer: ArrayBufferLike): void {
  if (buffer.byteLength < MIN_BYTES || !("isSecureContext" in globalThis)) return;
  open ??= { channel: new MessageChannel(), timer: setTimeout(free, CHANNEL_MS) };
  posted += buffer.byteLength;
  open.channel.port1.postMessage(0, [buffer as ArrayBuffer]);
  if (posted >= CHANNEL_BYTES) free();
}

function free(): void {
  clearTimeout(open?.timer);
  open?.channel.port1.close();
  open?.channel.port2.close();
  open = undefined;
  posted = 0;
}
