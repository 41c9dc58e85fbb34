/** Three significant digits, or the whole number where that is longer. */
export function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  return Math.abs(value) >= 100
    ? Math.round(value).toLocaleString("en-US")
    : String(Number(value.toPrecision(3)));
}

/** Two decimals, and no sign on a zero. */
export const formatFixed = (value: number): string => value.toFixed(2).replace(/^-(?=0\.00$)/, "");

export const formatCount = (count: number, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

export const formatRate = (hertz: number): string =>
  hertz > 0 ? `${hertz >= 100 ? formatNumber(hertz) : hertz.toFixed(1)} Hz` : "–";

export function formatSize(bytes: number): string {
  const step = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const amount = step === 0 ? Math.round(bytes) : bytes / 1000 ** step;
  return `${formatNumber(amount)} ${["B", "kB", "MB", "GB"][step]}`;
}

export const formatBandwidth = (bytesPerSecond: number): string =>
  bytesPerSecond > 0 ? `${formatSize(bytesPerSecond)}/s` : "–";

export function formatDuration(milliseconds: number): string {
  if (!(milliseconds > 0)) return "–";
  if (milliseconds < 1) return `${Math.round(milliseconds * 1000)} µs`;
  if (milliseconds < 1000) return `${milliseconds.toFixed(1)} ms`;
  return `${(milliseconds / 1000).toFixed(1)} s`;
}

/** Nanoseconds as `1:02.5`, or `1:01:02.5` from an hour. */
export function formatElapsed(nanoseconds: bigint): string {
  const tenths = Math.max(0, Number(nanoseconds / 100_000_000n));
  const [hours, minutes] = [Math.floor(tenths / 36_000), Math.floor(tenths / 600) % 60];
  const seconds = ((tenths % 600) / 10).toFixed(1).padStart(4, "0");
  return hours
    ? `${hours}:${String(minutes).padStart(2, "0")}:${seconds}`
    : `${minutes}:${seconds}`;
}

/** Text from a robot or a file, cut to a length that a page can lay out. */
export const clip = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;
