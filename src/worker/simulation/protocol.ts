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
  /** The player that the clock follows. It runs ahead, so its messages wait for their time. */
  readonly player: string | undefined;
  /** That player has told a new time since the worker's last round. */
  readonly played: boolean;
}

export interface RoundReport {
  readonly clearances: readonly Clearance[];
  /** When the worker's next timer, or next message of the player, is due. */
  readonly next: bigint | undefined;
}

export const toNanoseconds = (milliseconds: number): bigint =>
  BigInt(Math.round(milliseconds * 1e6));

export const earlier = (a: bigint | undefined, b: bigint | undefined) =>
  a === undefined || (b !== undefined && b < a) ? b : a;
