import { expect, test } from "./network.js";
import { startGate } from "./router.js";

const RETRY = { retryDelayMs: 50, maxRetryDelayMs: 200 };
const counts = (app) => app.got["/count"].map(({ data }) => data);

for (const whose of ["subscriber", "publisher"]) {
  test(`when the ${whose}'s router is killed and restarted, traffic resumes and every lost message is counted`, async ({
    here,
    network,
  }) => {
    const lasting = await network.router();
    const doomed = await network.router(lasting);
    const there = await network.machine();
    const [ours, theirs] = whose === "subscriber" ? [doomed, lasting] : [lasting, doomed];
    await here.connect(ours, RETRY);
    await there.connect(theirs, { ...RETRY, outgoing: [{ topic: "/count", ordered: true }] });
    await here.run((app) => app.listen("/count"));
    await there.run((app) => void (app.counter = app.stream("/count", { type: app.types.Count })));
    await here.sees((app) => app.got["/count"].length).toBeGreaterThan(10);

    await doomed.close();
    const cutOff = whose === "subscriber" ? here : there;
    await cutOff.sees((app) => app.link.state).toBe("reconnecting");
    const published = () => there.run((app) => app.counter.count);
    const from = await published();
    await expect.poll(published).toBeGreaterThan(from + 30);
    const to = await published();
    await doomed.start();
    await here.sees((app) => app.got["/count"].at(-1).data).toBeGreaterThan(to + 10);
    const last = await there.run(({ counter }) => (counter.stop(), counter.count));
    await here.sees((app) => app.got["/count"].at(-1).data).toBe(last);

    const got = await here.run(counts);
    expect(got).toEqual([...new Set(got)].sort((a, b) => a - b));
    expect(got.filter((count) => count > from && count <= to)).toEqual([]);
    const { networkLoss } = (await here.run((app) => app.link.stats())).received.dropped;
    const { linkDown } = (await there.run((app) => app.link.stats())).sent.dropped;
    expect(networkLoss + linkDown).toBe(last - got[0] + 1 - got.length);
    expect(whose === "subscriber" ? networkLoss : linkDown).toBeGreaterThanOrEqual(to - from);
    expect(await cutOff.run((app) => app.states)).toEqual([
      "connected",
      "reconnecting",
      "connected",
    ]);
  });
}

test("a router that freezes is given up, and is joined again when it thaws", async ({
  here,
  network,
}) => {
  const router = await network.router();
  await here.connect(router, { ...RETRY, silenceTimeoutMs: 1500 });
  router.signal("SIGSTOP");
  await here.sees((app) => app.link.error?.message).toContain("silenceTimeoutMs");
  router.signal("SIGCONT");
  await here.sees((app) => app.link.state).toBe("connected");
});

test("a router that sends faster than the page can take has its backlog dropped and counted", async ({
  here,
  network,
}) => {
  const router = await network.router();
  const gate = network.keep(await startGate(router));
  const there = await network.machine();
  await here.connect(gate, { silenceTimeoutMs: Infinity });
  await there.connect(router, { outgoing: [{ topic: "/blob", ordered: true }] });
  await here.run((app) => {
    app.indices = [];
    app.runtime.subscribe("/blob", { depth: 4096 }, ({ index }) => app.indices.push(index));
  });
  await there.run((app) => {
    const data = new Uint8Array(40_000);
    app.blobs = app.stream("/blob", { type: app.types.Blob }, (index) => ({ index, data }));
  });
  await here.sees((app) => app.indices.length).toBeGreaterThan(0);
  gate.limit(200_000);
  await here.sees((app) => app.link.statuses).toMatchObject([{ id: "backlog" }]);
  // Nothing is subscribed now, so nothing more joins the router's queue.
  const sent = async () => (await there.run((app) => app.link.stats())).sent.messages;
  const published = () => there.run((app) => app.blobs.count);
  await expect
    .poll(async () => {
      const [before, count] = [await sent(), await published()];
      await expect.poll(published).toBeGreaterThan(count + 10);
      return (await sent()) - before;
    })
    .toBe(0);

  gate.limit(Infinity);
  await here.sees((app) => app.indices.at(-1)).toBeGreaterThan(await published());
  await there.run((app) => app.blobs.stop());
  const tally = async ({ link, indices }) => {
    const lost = (await link.stats()).received.dropped.networkLoss;
    return { many: lost > 10, uncounted: indices.at(-1) - indices[0] + 1 - indices.length - lost };
  };
  await here.sees(tally).toEqual({ many: true, uncounted: 0 });
});
