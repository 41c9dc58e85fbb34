import type { Row } from "./suite.js";

const median = (values: number[]) => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

const shown = (value: number) =>
  Number(value.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });

export function summarise(row: Row) {
  const { ours, theirs, measure, atLeast = -Infinity, atMost = Infinity } = row;
  const values = ours.map((value, i) =>
    measure === "ours" ? value : measure === "ours/theirs" ? value / theirs[i] : theirs[i] / value,
  );
  const value = median(values);
  return {
    value,
    low: Math.min(...values),
    high: Math.max(...values),
    met: value >= atLeast && value <= atMost,
  };
}

/** The rows as a Markdown table. */
export function table(rows: Row[]) {
  const lines = rows.map((row) => {
    const { value, low, high, met } = summarise(row);
    const limit =
      row.atLeast === undefined
        ? row.atMost !== undefined && `≤ ${row.atMost}`
        : `≥ ${row.atLeast}`;
    const amount = (samples?: number[]) => (samples ? `${shown(median(samples))} ${row.unit}` : "");
    const ratio = row.measure === "ours" ? "" : `${shown(value)}× `;
    const cells = [
      row.work,
      row.beside,
      amount(row.ours),
      amount(row.theirs),
      `${ratio}(${shown(low)} to ${shown(high)})`,
    ];
    return [...cells, limit ? `${limit}${met ? "" : " **missed**"}` : "", row.note ?? ""];
  });
  const head = ["Work", "Beside", "Ringway", "Peer", "Ratio (spread)", "Target", "Note"];
  return [head, head.map(() => "---"), ...lines]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");
}
