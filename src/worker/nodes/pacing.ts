import type { Bus } from "../../bus/bus.js";
import type { Task } from "../../bus/pump.js";
import { Scope, type Identity } from "../../bus/scope.js";
import { RealPeriod } from "./period.js";

/** A row of evenly spaced deadlines. */
export interface Period {
  start(): void;
  /** How many deadlines have passed since the last call. */
  elapsed(): number;
  /** Asks for a call of `due` at the next deadline. */
  wait(): false;
  stop(): void;
}

/** What decides when one node's work is done: real time, or the rounds of a simulation. */
export interface Pacing {
  scope(identity: Identity, failed: (thrown: unknown) => void): Scope;
  period(periodMs: number, due: () => void): Period;
  schedule(task: Task): void;
}

export const realPacing = (bus: Bus): Pacing => ({
  scope: (identity, failed) => new Scope(bus, identity, failed),
  period: (periodMs, due) => new RealPeriod(bus, periodMs, due),
  schedule: (task) => bus.pump.schedule(task),
});
