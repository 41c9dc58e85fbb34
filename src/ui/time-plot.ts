import uPlot from "uplot";
import { formatNumber } from "./format.js";

/** They stand out on a light and on a dark ground. */
export const SERIES_COLOURS = ["#3b82f6", "#e8790c", "#12a87a", "#c05cd8", "#e5484d", "#8a94a6"];

const WINDOW_SECONDS = 20;
/** A faster topic is thinned to this many steps a second, each of which keeps its extremes. */
const STEPS_PER_SECOND = 200;
const REDRAW_MS = 100;

/** The last 20 seconds of some numbers, drawn in `element`, which takes its size from the page. */
export class TimePlot {
  readonly element = Object.assign(document.createElement("div"), {
    className: "plot",
    role: "img",
  });
  /** Each series' newest value. */
  latest: readonly number[] = [];
  readonly #chart: uPlot;
  readonly #resizing: ResizeObserver;
  readonly #scheme = matchMedia("(prefers-color-scheme: dark)");
  readonly #times: number[] = [];
  readonly #series: (number | null)[][];
  #origin = 0n;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(labels: readonly string[], colours: readonly string[] = SERIES_COLOURS) {
    this.element.ariaLabel = `Plot of ${labels.join(", ")} over the last ${WINDOW_SECONDS} seconds`;
    this.#series = labels.map(() => []);
    const axis: uPlot.Axis = {
      stroke: () => getComputedStyle(this.element).color,
      font: "11px system-ui, sans-serif",
      grid: { stroke: "#8892a42e", width: 1 },
      ticks: { show: false },
      gap: 4,
    };
    const options: uPlot.Options = {
      width: 300,
      height: 150,
      padding: [8, 22, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      select: { show: false, left: 0, top: 0, width: 0, height: 0 },
      scales: { x: { time: false, range: [-WINDOW_SECONDS, 0] } },
      axes: [
        { ...axis, size: 20, incrs: [5, 10], values: (_, ticks) => ticks.map(secondsAgo) },
        { ...axis, size: axisWidth, space: 16, values: (_, ticks) => tickLabels(ticks) },
      ],
      series: [
        {},
        ...labels.map((_, i) => ({ stroke: colours[i], width: 1.6, points: { size: 4 } })),
      ],
    };
    this.#chart = new uPlot(options, [[], ...this.#series], this.element);
    this.#resizing = new ResizeObserver(() => {
      const { clientWidth: width, clientHeight: height } = this.element;
      if (width > 0 && height > 0) this.#chart.setSize({ width, height });
    });
    this.#resizing.observe(this.element);
    this.#scheme.addEventListener("change", this.#draw);
  }

  /** `time` is in nanoseconds. A step back, as after a seek, starts the plot afresh. */
  add(time: bigint, values: readonly number[]): void {
    const times = this.#times;
    if (Number(time - this.#origin) / 1e9 < (times.at(-1) ?? 0) - 0.25) this.clear();
    if (times.length === 0) this.#origin = time;
    const seconds = Math.max(Number(time - this.#origin) / 1e9, times.at(-1) ?? 0);
    const crowded = seconds - (times.at(-2) ?? -Infinity) < 1 / STEPS_PER_SECOND;
    if (!crowded) times.push(seconds);
    this.#series.forEach((series, i) => {
      const value = Number.isFinite(values[i]) ? (values[i] as number) : null;
      if (!crowded) return void series.push(value);
      if (value === null) return;
      const pair = [series.at(-2) ?? value, series.at(-1) ?? value, value];
      series.splice(-2, 2, Math.min(...pair), Math.max(...pair));
    });
    this.latest = values;
    this.#timer ??= setTimeout(this.#draw, REDRAW_MS);
  }

  clear(): void {
    for (const column of [this.#times, ...this.#series]) column.length = 0;
    this.latest = [];
    this.#timer ??= setTimeout(this.#draw, REDRAW_MS);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#scheme.removeEventListener("change", this.#draw);
    this.#resizing.disconnect();
    this.#chart.destroy();
  }

  readonly #draw = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const now = this.#times.at(-1) ?? 0;
    const old = this.#times.findIndex((time) => time >= now - WINDOW_SECONDS);
    // One point from before the window stays, so that a slow topic's line reaches the edge.
    for (const column of [this.#times, ...this.#series]) column.splice(0, old - 1);
    if (document.hidden) return;
    const series = this.#series.map((values) => [...values]);
    this.#chart.setData([this.#times.map((time) => time - now), ...series]);
  };
}

const secondsAgo = (seconds: number) => (seconds === 0 ? "now" : `${seconds} s`);

/** As many digits as it takes to tell the ticks apart. */
function tickLabels(ticks: number[]): string[] {
  const short = ticks.map(formatNumber);
  if (new Set(short).size === ticks.length) return short;
  return ticks.map((tick) => String(Number(tick.toPrecision(12))));
}

const axisWidth = (_: uPlot, labels: string[] | null) =>
  12 + 6.5 * Math.max(4, ...(labels ?? []).map((label) => label.length));
