import dgram from "node:dgram";
import { once } from "node:events";
import net from "node:net";
import { seeded } from "../support/random-types.js";

/** The same in each direction. It may be changed while the proxy runs. */
export interface Conditions {
  bytesPerSecond?: number;
  /** One way. */
  delayMs?: number;
  /** The share of packets lost. TCP sends them again, which holds up the stream for a round trip. */
  loss?: number;
  /** How much the bottleneck buffers. Then UDP is dropped, and TCP's sender is made to wait. */
  bufferMs?: number;
  /** Nothing passes. UDP is dropped and TCP waits. */
  outage?: boolean;
}

const SEGMENT_BYTES = 1400;

/** One direction of the path: a queue that drains at the path's rate, then a delay. */
class Bottleneck {
  #freeAt = 0;
  #queue: { at: number; deliver(): void }[] = [];
  #timer;

  constructor(
    readonly conditions: Conditions,
    readonly random: () => number,
  ) {}

  get full() {
    const { bufferMs = 200, outage } = this.conditions;
    return outage || this.#freeAt - performance.now() > bufferMs;
  }

  loses() {
    return this.random() < (this.conditions.loss ?? 0);
  }

  pass(bytes: number, deliver: () => void, resent = false) {
    const { bytesPerSecond = Infinity, delayMs = 0 } = this.conditions;
    this.#freeAt = Math.max(this.#freeAt, performance.now()) + (1000 * bytes) / bytesPerSecond;
    this.#queue.push({ at: this.#freeAt + delayMs * (resent ? 3 : 1), deliver });
    if (!this.#timer) this.#timer = setTimeout(() => this.#drain());
  }

  #drain() {
    while (this.#queue[0]?.at <= performance.now()) this.#queue.shift().deliver();
    this.#timer = this.#queue[0] && setTimeout(() => this.#drain(), 1);
  }
}

/** A proxy on loopback for TCP and UDP on one port, which limits bandwidth, delays and drops. */
export async function startBadNetwork(target: number, conditions: Conditions, udp = true) {
  const source = seeded(1);
  const random = () => source.uint32() / 2 ** 32;
  const [up, down] = [new Bottleneck(conditions, random), new Bottleneck(conditions, random)];
  const open = new Set<net.Socket>();
  const flows = new Map<number, dgram.Socket>();
  let closed = false;

  function pipe(from: net.Socket, to: net.Socket, path: Bottleneck) {
    open.add(from.setNoDelay());
    let ended = false;
    const timer = setInterval(() => {
      while (!path.full) {
        const segment = from.read(Math.min(SEGMENT_BYTES, from.readableLength) || SEGMENT_BYTES);
        if (!segment) break;
        path.pass(segment.length, () => to.write(segment), path.loses());
      }
      if (!ended || path.full) return;
      clearInterval(timer);
      path.pass(0, () => to.end());
    }, 1).unref();
    from.on("readable", () => {}).on("error", () => {});
    from.on("end", () => (ended = true)).on("close", () => (ended = true));
  }

  function forward(packet: Buffer, path: Bottleneck, send: () => void) {
    if (!path.full && !path.loses()) path.pass(packet.length, () => closed || send());
  }

  const udpSocket = () =>
    dgram.createSocket({ type: "udp4", recvBufferSize: 4 * 2 ** 20 }).on("error", () => {});

  for (;;) {
    const tcp = net.createServer({ allowHalfOpen: true }, (client) => {
      const server = net.connect({ port: target, host: "127.0.0.1", allowHalfOpen: true });
      pipe(client, server, up);
      pipe(server, client, down);
    });
    await once(tcp.listen(0, "127.0.0.1"), "listening");
    const { port } = tcp.address() as net.AddressInfo;
    const front = udpSocket();
    try {
      await once(front.bind(port, "127.0.0.1"), "listening");
    } catch {
      // The port was free only for TCP.
      tcp.close();
      front.close();
      continue;
    }
    front.on("message", (packet, client) => {
      if (!udp) return;
      if (!flows.has(client.port)) {
        const back = udpSocket().bind(0, "127.0.0.1");
        back.on("message", (reply) =>
          forward(reply, down, () => front.send(reply, client.port, "127.0.0.1")),
        );
        flows.set(client.port, back);
      }
      forward(packet, up, () => flows.get(client.port).send(packet, target, "127.0.0.1"));
    });
    return {
      port,
      conditions,
      close() {
        closed = true;
        conditions.outage = false;
        for (const socket of open) socket.destroy();
        for (const socket of [front, ...flows.values(), tcp]) socket.close();
      },
    };
  }
}
