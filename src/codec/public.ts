export type { CodecOptions } from "./codecs.js";
export { createDecoder, type Decoder } from "./decoder.js";
export { createCodec, type Codec } from "./message-codec.js";
