/*
 * A simulation moves from one time to the next in rounds, which the page conducts. In round 0 the
 * timers that are due fire. What is published in one round is seen in the next, and never sooner,
 * so the nodes of a round can run in any order or at once. Time moves on after a round that
 * published nothing for any node.
 *
 * Messages travel on the bus as always. Only their counts pass through the page.
 */

/** Says that a subscription may see a publisher's messages, up to a count. */
export interface Clearance {
  /** The workers of the publisher and of the subscription. */
  readonly sender: string;
  readonly worker: string;
  readonly topic: string;
  /** The serials of the two endpoints. */
  readonly subscription: number;
  readonly publisher: number;
  /** Of all the messages that the one has offered to the other. */
  readonly count: number;
}

export interface RoundRequest {
  readonly time: bigint;
  readonly round: number;
  /** How far the clock has jumped since the worker's last round. Its timers move along. */
  readonly shift: bigint;
  readonly clearances: readonly Clearance[];
}

export interface RoundReport {
  readonly clearances: readonly Clearance[];
  /** When the worker's next timer is due. */
  readonly next: bigint | undefined;
}

export const toNanoseconds = (milliseconds: number): bigint =>
  BigInt(Math.round(milliseconds * 1e6));
