import { RingwayError } from "../../layout/errors.js";
import { Calls } from "../calls.js";
import type { GoalOutcome } from "../robot.js";
import type { Session } from "../session.js";
import type { BridgeMessage } from "./frames.js";
import { toJsonBytes, withJson } from "./json.js";

type Answer = { values?: unknown; result?: unknown; status?: number };
type Goal = Parameters<NonNullable<Session["sendGoal"]>>[0];

/** The caller's deadline ends a call. This only keeps the server's 5 s from ending it sooner. */
const SERVER_TIMEOUT_SECONDS = 600;
/** The values of `action_msgs/msg/GoalStatus`. */
const OUTCOMES: Record<number, GoalOutcome> = { 4: "succeeded", 5: "canceled", 6: "aborted" };

/** Service calls and action goals, which rosbridge answers by id. */
export class BridgeRequests {
  readonly #answers = new Calls<string, Answer>();
  readonly #feedback = new Map<string, Goal["feedback"]>();
  readonly #send: (text: string) => void;
  #lastId = 0;

  constructor(send: (text: string) => void) {
    this.#send = send;
  }

  /** Takes an answer, and says whether a request was waiting for it. */
  receive(message: BridgeMessage): boolean {
    switch (message.op) {
      case "action_feedback":
        this.#feedback.get(message.id)?.(toJsonBytes(message.values));
        return true;
      case "service_response":
      case "action_result":
        return this.#answers.resolve(message.id, message);
      case "status":
        // Some servers report a failed request this way.
        return (
          message.level === "error" &&
          this.#answers.resolve(message.id ?? "", { result: false, values: message.msg })
        );
      default:
        return false;
    }
  }

  /** Resolves with the response's fields. */
  async call(
    service: string,
    args: Uint8Array,
    signal: AbortSignal,
    timeout = SERVER_TIMEOUT_SECONDS,
  ): Promise<unknown> {
    const id = `call:${++this.#lastId}`;
    const { result, values } = await this.#answers.start(id, signal, () =>
      this.#send(withJson({ op: "call_service", id, service, timeout }, "args", args)),
    );
    if (result === false) throw failure(`service "${service}"`, values);
    return values;
  }

  sendGoal(goal: Goal, signal: AbortSignal) {
    const id = `goal:${++this.#lastId}`;
    const { name: action, type: action_type } = goal;
    const cancel = () => {
      if (!this.#feedback.has(id)) return;
      this.#send(JSON.stringify({ op: "cancel_action_goal", id, action }));
    };
    const answer = this.#answers.start(id, signal, () => {
      const operation = { op: "send_action_goal", id, action, action_type, feedback: true };
      this.#send(withJson(operation, "args", goal.goal));
      this.#feedback.set(id, (json) => goal.feedback(json));
      signal.addEventListener("abort", cancel);
    });
    const result = answer
      .then(({ result, values, status = result === false ? 0 : 4 }) => {
        // Servers differ on whether `result` is true for a goal that ended without succeeding.
        const outcome = OUTCOMES[status];
        if (!outcome || typeof values === "string") throw failure(`action "${action}"`, values);
        return { outcome, json: toJsonBytes(values) };
      })
      .finally(() => {
        this.#feedback.delete(id);
        signal.removeEventListener("abort", cancel);
      });
    return { result, cancel };
  }

  end(error: RingwayError): void {
    this.#answers.end(error);
  }
}

function failure(what: string, values: unknown): RingwayError {
  const cause = typeof values === "string" ? values : "it gave no reason";
  return new RingwayError("service_failed", `The robot's ${what} failed: ${cause}`);
}
