import { summarise } from "./report.js";
import type { Row } from "./suite.js";

const [LABELS, PLOT, ROW] = [620, 300, 20];
const TICKS = [0.1, 0.25, 0.5, 1, 2, 4];
const x = (share: number) =>
  LABELS + (PLOT * Math.log(Math.min(4, Math.max(0.1, share)) / 0.1)) / Math.log(40);
const text = (words: string) => words.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const cut = (words: string, most: number) =>
  words.length > most ? `${words.slice(0, most - 1)}…` : words;

/** An SVG of how far each row is ahead of its target or behind it. */
export function chart(all: Row[]) {
  const rows = all.filter((row) => (row.atLeast ?? row.atMost ?? 0) > 0);
  const height = ROW * rows.length + 50;
  const bars = rows.map((row, i) => {
    const { value, met } = summarise(row);
    const end = x(row.atLeast ? value / row.atLeast : row.atMost / Math.max(value, 1e-9));
    const y = 10 + ROW * i;
    const label = [cut(row.work, 60), cut(row.beside, 40)].filter(Boolean).join(" · ");
    return (
      `<text x="${LABELS - 10}" y="${y + 11}" text-anchor="end">${text(label)}</text>` +
      `<rect x="${Math.min(end, x(1)).toFixed(1)}" y="${y}" width="${Math.abs(end - x(1)).toFixed(1)}" height="14" fill="${met ? "#1d5fd6" : "#d9730d"}"/>`
    );
  });
  const axis = TICKS.map((tick) => {
    const at = x(tick).toFixed(1);
    const name = tick === 1 ? "target" : `${tick === 4 ? "≥ " : tick === 0.1 ? "≤ " : ""}${tick}×`;
    return `<path d="M${at} 5V${height - 35}" stroke="${tick === 1 ? "#222" : "#ddd"}"/><text x="${at}" y="${height - 18}" text-anchor="middle">${name}</text>`;
  });
  const size = `viewBox="0 0 ${LABELS + PLOT + 30} ${height}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="11">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...axis,
    ...bars,
    "</svg>\n",
  ].join("\n");
}
