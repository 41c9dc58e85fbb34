// Where the engine has them, these are many times faster than going through a string of bytes.
interface NativeBase64 {
  fromBase64?: (text: string) => Uint8Array<ArrayBuffer>;
  toBase64?: () => string;
}

const CHUNK = 8192;

export function toBase64(bytes: Uint8Array): string {
  const native = (bytes as NativeBase64).toBase64?.();
  if (native !== undefined) return native;
  let binary = "";
  for (let at = 0; at < bytes.length; at += CHUNK)
    binary += String.fromCharCode.apply(
      null,
      bytes.subarray(at, at + CHUNK) as unknown as number[],
    );
  return btoa(binary);
}

/** The bytes, or `undefined` if the text is not base64. Padding is optional. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> | undefined {
  try {
    const native = (Uint8Array as NativeBase64).fromBase64?.(text);
    if (native !== undefined) return native;
    const binary = atob(text);
    const bytes = new Uint8Array(binary.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
    return bytes;
  } catch {
    return undefined;
  }
}
