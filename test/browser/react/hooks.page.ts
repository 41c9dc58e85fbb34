import { Activity, Component, createElement as h, Profiler, StrictMode, useEffect } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { createRuntime, message, t } from "ringway";
import {
  RingwayProvider,
  useLink,
  usePublisher,
  useRecorder,
  useRuntime,
  useSubscription,
  useTopic,
} from "ringway/react";

const Reading = message("Reading", {
  count: t.uint32,
  inner: message("Inner", { label: t.string, samples: t.array(t.float32) }),
});
const Count = message("Count", { count: t.uint32 });

const container = document.body.appendChild(document.createElement("div"));
const root = createRoot(container, { onCaughtError() {} });
const show = (element) => flushSync(() => root.render(h(StrictMode, null, element)));
const frame = () => new Promise(requestAnimationFrame);
async function until(condition) {
  while (!condition()) await frame();
}
const endpoints = (runtime) =>
  runtime
    .graph()
    .topics.map(({ name, publishers, subscriptions }) => [
      name,
      publishers.length,
      subscriptions.length,
    ]);

export async function flood() {
  const runtime = await createRuntime();
  const publishers = ["/a", "/b"].map((topic) => runtime.publisher(topic, { type: Count }));
  const commits = { both: 0, steady: 0 };
  const Both = () =>
    `${useTopic("/a", { type: Count })?.count} ${useTopic("/b", {}, (b) => b.count)}`;
  const Steady = () =>
    ` ${useTopic("/a", { type: Count }, (a) => ({ started: [a.count > 0] }))?.started}`;
  const profiled = (id, type) => h(Profiler, { id, onRender: () => commits[id]++ }, h(type));
  show(h(RingwayProvider, { runtime }, profiled("both", Both), profiled("steady", Steady)));
  Object.assign(commits, { both: 0, steady: 0 });
  let [frames, count] = [0, 0];
  const channel = new MessageChannel();
  channel.port1.onmessage = () => {
    count++;
    for (const publisher of publishers) publisher.publish({ count });
    if (frames < 20 || count < 1000) channel.port2.postMessage(0);
  };
  channel.port2.postMessage(0);
  await until(
    () => ++frames > 20 && count >= 1000 && container.textContent === `${count} ${count} true`,
  );
  return { frames, ...commits };
}

export async function keptValues() {
  const runtime = await createRuntime({ poison: true });
  const publisher = runtime.publisher("/reading", { type: Reading });
  const kept = new Set();
  function Show({ field }) {
    const all = useTopic("/reading", { type: Reading });
    const parts = useTopic("/reading", { type: Reading }, ({ inner }) => [
      inner,
      inner.samples.subarray(1),
    ]);
    if (all && parts) kept.add(all).add(parts);
    return String(
      useTopic("/reading", { type: Reading }, (reading) =>
        field === "count" ? reading.count : reading.inner.label,
      ),
    );
  }
  show(h(RingwayProvider, { runtime }, h(Show, { field: "count" })));
  for (const count of [1, 2, 3]) {
    publisher.publish({ count, inner: { label: `<b>${count}</b>`, samples: [count, count * 2] } });
    await until(() => container.textContent === String(count));
  }
  show(h(RingwayProvider, { runtime }, h(Show, { field: "label" })));
  const reselected = container.textContent;
  show(null);
  await runtime.close();
  const plain = (_, value) => (ArrayBuffer.isView(value) ? [...value] : value);
  return { reselected, first: JSON.parse(JSON.stringify([...kept].slice(0, 2), plain)) };
}

export async function lifetimes() {
  const runtimes = [];
  const heard = [];
  const setup = (runtime) => runtimes.push(runtime);
  function Talker() {
    const publish = usePublisher("/talk", { type: Count, history: 1 });
    useEffect(() => publish({ count: 7 }), [publish]);
    return null;
  }
  function Listener({ topic }) {
    useSubscription(topic, { type: Count }, ({ count }) => heard.push(count));
    return `${runtimes.indexOf(useRuntime())}:${useTopic(topic, { type: Count })?.count}`;
  }
  const app = (topic, mode = "visible") =>
    h(
      Activity,
      { mode },
      h(RingwayProvider, { setup, fallback: "starting" }, h(Talker), h(Listener, { topic })),
    );
  const isClosed = (runtime) =>
    runtime.spawn(() => undefined).catch(({ code }) => code === "closed");

  show(app("/talk"));
  const fallback = container.textContent;
  await until(() => container.textContent === "0:7" && heard.includes(7));
  show(app("/talk"));
  const mounted = endpoints(runtimes[0]);
  show(app("/other"));
  const moved = [container.textContent, endpoints(runtimes[0])];
  // Hiding and showing runs every effect again with the state kept, as a hot reload does.
  show(app("/talk", "hidden"));
  show(app("/talk"));
  await until(() => container.textContent === "1:7");
  const again = endpoints(runtimes[1]);
  show(null);
  return { fallback, mounted, moved, again, closed: await Promise.all(runtimes.map(isClosed)) };
}

export async function lastWords() {
  const runtime = await createRuntime();
  const heard = [];
  function Driver() {
    const publish = usePublisher("/speed", { type: Count });
    useEffect(() => () => publish({ count: 0 }), [publish]);
    return h("button", { onClick: () => publish({ count: 5 }) });
  }
  show(h(RingwayProvider, { runtime }, h(Driver)));
  runtime.subscribe("/speed", { type: Count }, ({ count }) => heard.push(count));
  container.querySelector("button").click();
  show(null);
  await until(() => heard.length >= 2);
  return { heard, left: endpoints(runtime) };
}

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    return this.state.error ? `caught ${this.state.error.message}` : this.props.children;
  }
}

export async function failures() {
  const runtime = await createRuntime();
  runtime.publisher("/count", { type: Count, history: 1 }).publish({ count: 1 });
  const using = (hook) => h(() => void hook());
  const caught = [];
  for (const element of [
    using(() => useTopic("/count")),
    h(RingwayProvider, { options: { maxMessageBytes: 0 } }),
    h(
      RingwayProvider,
      { runtime },
      using(() => useTopic("/count", { type: Reading })),
    ),
    h(
      RingwayProvider,
      { runtime },
      using(() => useTopic("/count", {}, (view) => view.missing.field)),
    ),
  ]) {
    show(h(Boundary, { key: caught.length }, element));
    await until(() => container.textContent.startsWith("caught"));
    caught.push(container.textContent);
  }
  return caught;
}

let shared;

export async function dashboard(url) {
  function Dashboard() {
    const link = useLink(url, { retryDelayMs: 20, topics: { "/unused": Count } });
    const { state, start, finish, recording } = useRecorder({
      include: ["/battery"],
      storage: "memory",
    });
    return [
      h("p", { key: 0 }, `link ${link.state} ${link.topics} ${link.error?.code ?? ""}`),
      h("p", { key: 1 }, `battery ${useTopic("/battery", {}, (battery) => battery.percent)}`),
      h("p", { key: 2 }, `recorder ${state} ${recording?.messageCount ?? ""}`),
      h("button", { key: 3, onClick: state === "recording" ? finish : start }, "Record"),
    ];
  }
  shared ??= await createRuntime();
  shared.onError(() => {});
  show(h(RingwayProvider, { runtime: shared }, h(Dashboard)));
}

export const unmount = () => show(null);
export const parts = () => [shared.links.length, shared.recorders.length, endpoints(shared).length];
