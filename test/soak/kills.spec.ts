import { expect, test } from "../support/scenario.js";

const KILLS = process.env.RINGWAY_SOAK === "short" ? 60 : 1000;

test(`${KILLS} worker kills under load tear no message, stall nothing and leak nothing`, async ({
  scenario,
}) => {
  const result = await scenario(
    async ({ runtime, worker, Blob, checksum, until, errors, range }, kills) => {
      const used = async () => (await runtime.stats()).arena.usedBytes;
      const before = await used();
      const [WORKERS, HEARD, SEEN, TORN] = [4, 0, 4, 8];
      const tally = new Int32Array(new SharedArrayBuffer(64));
      const page = runtime.subscribe("/load", { type: Blob, depth: 8 }, ({ n, sum, data }) =>
        Atomics.add(tally, checksum(data) === sum ? SEEN + n : TORN, 1),
      );

      // Each worker publishes to all, and reads all through a dropping queue and a blocking one.
      const load = ({ bus, kept, Blob, checksum }, id, tally, HEARD, TORN) => {
        const publisher = bus.publisher("/load", {
          type: Blob,
          history: 2,
          blockTimeoutMs: 600_000,
        });
        const check = ({ sum, data }) =>
          Atomics.add(tally, checksum(data) === sum ? HEARD + id : TORN, 1);
        const dropping = bus.subscribe("/load", { type: Blob, depth: 2 });
        let retained;
        bus.subscribe("/load", { type: Blob, depth: 16, overflow: "block" }, (view, info) => {
          check(view);
          if (retained) check(retained.view);
          retained?.handle.close();
          retained = { view, handle: info.retain() };
        });
        let count = 0;
        kept.work = () => {
          dropping.drain(check, 8);
          if (publisher.room() === 0 && count++ % 64 > 0) return;
          const loan = publisher.loan({
            n: id,
            data: count++ % 16 === 0 ? 100_000 : 1 + ((count * 131) % 3000),
          });
          loan.value.sum = checksum(loan.value.data.fill(count));
          loan.send();
        };
        setInterval(() => [1, 2, 3, 4].forEach(kept.work), 1);
      };

      let [left, midTask] = [kills, 0];
      const lives = async (id) => {
        let seed = 1 + id;
        const random = () => (seed = (seed * 48271) % 0x7fffffff) / 0x7fffffff;
        while (left-- > 0) {
          const victim = await worker();
          await victim.run(load, id, tally, HEARD, TORN);
          const [heard, seen] = [
            tally[HEARD + id] + 1 + random() * 300,
            tally[SEEN + id] + 1 + random() * 30,
          ];
          await until(() => tally[HEARD + id] >= heard && tally[SEEN + id] >= seen);
          // The browser lets a worker end its task, so some are caught in one that never ends.
          if (random() < 0.15) {
            midTask++;
            const flag = new Int32Array(new SharedArrayBuffer(4));
            void victim.run(({ kept, burn }, flag) => {
              for (flag[0] = 1; ; burn(0.05)) kept.work();
            }, flag);
            await until(() => flag[0]);
          }
          if (random() < 0.5) victim.raw.terminate();
          else Worker.prototype.terminate.call(victim.raw);
          await until(() => victim.handle.state === "failed");
          await victim.handle.close();
        }
      };
      await Promise.all(range(WORKERS).map(lives));
      page.close();
      await until(async () => (await used()) === before);
      const checked = tally.subarray(0, TORN).reduce((a, b) => a + b);
      return {
        torn: tally[TORN],
        deaths: errors.filter(({ code }) => code === "worker_failed").length,
        errors: errors.length,
        midTask,
        checked,
      };
    },
    {},
    KILLS,
  );
  console.log(
    `${result.deaths} kills, ${result.midTask} of them in mid-task; ${result.checked} messages checked.`,
  );
  expect(result).toMatchObject({ torn: 0, deaths: KILLS, errors: KILLS });
});
