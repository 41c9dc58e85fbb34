// Runs parties on real threads, one at a time. Every call of Atomics is a step, before which the
// plan may hand the turn to another party or stop this one for good. Nothing else decides the
// order, so a plan always gives the same run.

export const MAX_PARTIES = 4;
const TURN = 0;
const OVER = 1;
const RANDOM = 2;
const IDLE_ROUNDS = 3;
const TOTAL = 4;
const [STEPS, STATE, WAITING, NOTIFIED] = [0, 1, 2, 3].map((column) => 8 + column * MAX_PARTIES);
export const CONTROL_WORDS = 8 + 4 * MAX_PARTIES;

export const [RUNNING, CRASHED, FINISHED] = [0, 1, 2];
const MAX_STEPS = 200_000;

export interface Plan {
  seed: number;
  /** The chance of a switch before each step. */
  switching: number;
  /** Switches to party `to` before the run's step `at`. */
  preempt?: { at: number; to: number };
  /** Stops a party before its own step `at`. */
  crash?: { party: number; at: number };
}

/** Unwinds a party when the run is over. */
const OVER_SIGNAL = Symbol("over");

const real = Object.fromEntries(
  Object.getOwnPropertyNames(Atomics).map((name) => [name, Atomics[name]]),
);

export class Scheduler {
  constructor(
    readonly control: Int32Array,
    readonly me: number,
    readonly parties: number,
    readonly plan: Plan,
  ) {}

  static reset(control: Int32Array, plan: Plan) {
    control.fill(0);
    control[RANDOM] = Math.imul(plan.seed + 1, 0x9e3779b1) | 1;
  }

  static stepsOf = (control: Int32Array) => ({
    total: control[TOTAL],
    crashed: control.subarray(STATE, STATE + MAX_PARTIES).includes(CRASHED),
  });

  get over() {
    return this.control[OVER] === 1;
  }

  stateOf(party: number) {
    return this.control[STATE + party];
  }

  step() {
    const { control, plan, me } = this;
    if (control[OVER]) throw OVER_SIGNAL;
    control[IDLE_ROUNDS] = 0;
    if (control[STEPS + me]++ === plan.crash?.at && plan.crash.party === me) this.leave(CRASHED);
    if (control[TOTAL] > MAX_STEPS) throw new Error("The run does not end.");
    if (control[TOTAL]++ === plan.preempt?.at) this.#pass(this.#running(plan.preempt.to));
    else if (this.#random() < plan.switching)
      this.#pass(this.#running(Math.floor(this.#random() * this.parties)));
  }

  /** Has nothing to do until another party acts. */
  idle() {
    if (++this.control[IDLE_ROUNDS] > 4 * this.parties)
      throw new Error("Every party waits for another.");
    this.#pass(this.#running(this.me + 1));
  }

  /** A crashed party stays frozen where it is until the run is over, so none of its handlers run. */
  leave(state: number) {
    this.control[STATE + this.me] = state;
    this.control[IDLE_ROUNDS] = 0;
    this.#pass(this.#running(this.me + 1));
  }

  end() {
    real.store(this.control, OVER, 1);
    real.store(this.control, TURN, -1);
    real.notify(this.control, TURN);
  }

  awaitTurn() {
    for (
      let turn;
      (turn = real.load(this.control, TURN)) !== this.me;
      real.wait(this.control, TURN, turn)
    ) {
      if (turn < 0) throw OVER_SIGNAL;
    }
  }

  // `Atomics.waitAsync` and `notify` as the engine does them, so that a lost wake-up stalls the run.
  sleep() {
    this.control[WAITING + this.me] = 1;
  }

  notify(party: number) {
    const waiting = this.control[WAITING + party];
    this.control[WAITING + party] = 0;
    this.control[NOTIFIED + party] |= waiting;
    return waiting;
  }

  takeNotification() {
    return real.exchange(this.control, NOTIFIED + this.me, 0) === 1;
  }

  #pass(to: number) {
    if (to === this.me) return;
    real.store(this.control, TURN, to);
    real.notify(this.control, TURN);
    this.awaitTurn();
  }

  /** The first party from this one on that still runs. Party 0 always does. */
  #running(from: number) {
    for (let i = 0; ; i++)
      if (this.stateOf((from + i) % this.parties) === RUNNING) return (from + i) % this.parties;
  }

  #random() {
    let x = this.control[RANDOM];
    x ^= x << 13;
    x ^= x >>> 17;
    x ^= x << 5;
    return ((this.control[RANDOM] = x) >>> 0) / 2 ** 32;
  }
}

/** Makes every call of Atomics a step of whatever `current` gives. */
export function interceptAtomics(current: () => Scheduler) {
  for (const name of [
    "add",
    "and",
    "compareExchange",
    "exchange",
    "load",
    "or",
    "store",
    "sub",
    "xor",
  ]) {
    Atomics[name] = (...args) => (current().step(), real[name](...args));
  }
}
