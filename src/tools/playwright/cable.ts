import { once } from "node:events";
import net from "node:net";

const HOST = "127.0.0.1";

/** A TCP connection to a loopback port that a test can cut. Its own port stays the same throughout. */
export class Cable {
  readonly #server: net.Server;
  readonly #sockets = new Set<net.Socket>();
  #state: "whole" | "broken" | "silent" = "whole";

  constructor(target: number) {
    this.#server = net.createServer({ noDelay: true }, (near) => {
      this.#keep(near);
      if (this.#state === "broken") near.destroy();
      if (this.#state !== "whole") return;
      const far = this.#keep(net.connect({ host: HOST, port: target, noDelay: true }));
      near.pipe(far).pipe(near);
      near.on("close", () => far.destroy());
      far.on("close", () => this.#state === "silent" || near.end());
    });
  }

  #keep(socket: net.Socket): net.Socket {
    this.#sockets.add(socket);
    // An error closes the socket, which is all that the other end needs to know.
    return socket.on("error", () => {}).on("close", () => this.#sockets.delete(socket));
  }

  /** Resolves with its `ws://` address. */
  async listen(): Promise<string> {
    await once(this.#server.listen(0, HOST), "listening");
    return `ws://${HOST}:${(this.#server.address() as net.AddressInfo).port}`;
  }

  cut(silent: boolean): void {
    this.#state = silent ? "silent" : "broken";
    for (const socket of this.#sockets) {
      if (silent) socket.unpipe();
      else socket.destroy();
    }
  }

  /** Connections that went quiet are ended, as a peer that has forgotten them would end them. */
  restore(): void {
    if (this.#state === "silent") this.cut(false);
    this.#state = "whole";
  }

  async close(): Promise<void> {
    this.cut(false);
    await new Promise((resolve) => this.#server.close(resolve));
  }
}
