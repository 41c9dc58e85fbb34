/** The options of `connect` that concern `ringway relay` and `ringway serve`. */
export interface RelayOptions {
  /** The server's token. `?token=` in the address does the same. */
  token?: string;
  /** SHA-256 hashes, in hex, of the self-signed certificates to trust. The relay prints them. */
  certificateHashes?: readonly string[];
  /**
   * The WebSocket address to try when WebTransport fails. By default it is `wss://` on the same
   * port, and on loopback `ws://` too. Naming a `ws://` address accepts an unencrypted link.
   */
  fallbackUrl?: string;
  /** Uses only this transport for an `https://` address. */
  transport?: "webtransport" | "websocket";
}
