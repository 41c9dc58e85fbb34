import { createRuntime, message, t } from "ringway";
import { SetBool, Twist } from "ringway/ros2";

const Count = message("std_msgs/msg/Int32", { data: t.int32 });
const Blob = message("test_robot/msg/Blob", { index: t.uint32, data: t.bytes });

const plain = (error) => error && { code: error.code, message: error.message, topic: error.topic };

/** Starts a runtime, and puts what the specs use of it in the global `app`. */
export async function start(options = {}) {
  const runtime = await createRuntime({ onWarning() {}, ...options });
  const app = {
    runtime,
    types: { Count, Blob, Twist, SetBool },
    link: undefined,
    /** Each change of the last link's state. */
    states: [],
    errors: [],
    /** By topic, copies of what has arrived. */
    got: {},
    /** Resolves with the error that a call fails with. */
    failure: (call) => (async () => call())().then(() => undefined, plain),
    async connect(url, options?) {
      const link = (app.link = await runtime.connect(url, { timeoutMs: 60_000, ...options }));
      app.states = [link.state];
      link.watch(({ state }) => state !== app.states.at(-1) && app.states.push(state));
    },
    listen(topic, type?) {
      const got = (app.got[topic] = []);
      runtime.subscribe(topic, { type, depth: 4096 }, (view, info) => {
        if (info.type) got.push(info.type.toObject(view));
        else void view.decode().then((value) => got.push(value));
      });
    },
  };
  runtime.onError((error) => app.errors.push(plain(error)));
  Object.assign(globalThis, { app });
}
