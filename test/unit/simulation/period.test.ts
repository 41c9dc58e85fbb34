import { afterEach, expect, test, vi } from "vitest";
import { Clock, pageClockOrigin } from "../../../src/bus/clock.js";
import { RealPeriod } from "../../../src/worker/nodes/period.js";

afterEach(() => vi.useRealTimers());

test("a period in real time does not drift, however long its ticks take", () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  const clock = new Clock(pageClockOrigin());
  const period = new RealPeriod({ clock } as never, 7.5, () => undefined);
  period.start();
  const start = clock.now;
  for (let tick = 0; tick < 1000; tick++) {
    expect([period.elapsed(), clock.now - start]).toEqual([1, Math.ceil(7.5 * tick)]);
    vi.advanceTimersByTime(tick % 7);
    expect(period.elapsed()).toBe(0);
    period.wait();
    vi.advanceTimersToNextTimer();
  }
  vi.advanceTimersByTime(31);
  expect(period.elapsed()).toBe(5);
  period.wait();
  vi.advanceTimersToNextTimer();
  expect(clock.read() - start).toBe(Math.ceil(7.5 * 1005));
});
