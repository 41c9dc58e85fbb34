export const PANEL_STYLE = /* css */ `
[role="tablist"] { display: flex; overflow-x: auto; scrollbar-width: none; }
[role="tab"] {
  flex: none;
  height: 40px;
  padding: 0 12px;
  border: 0;
  border-radius: 0;
  color: var(--muted);
}
[role="tab"][aria-selected="true"] { color: var(--text); box-shadow: inset 0 -2px var(--accent); }
[role="tabpanel"] {
  grid-column: 1 / -1; display: grid; grid-template: minmax(0, 1fr) auto / minmax(0, 1fr);
  border-top: 1px solid var(--line);
}
.failure { padding: 4px 6px 4px 14px; border-top: 1px solid var(--line); overflow-wrap: anywhere; }
.scroll { position: relative; min-width: 0; min-height: 0; overflow: auto; }
.note, .tools { padding: 8px 14px; }
h2 { font-size: 13px; font-weight: 600; overflow-wrap: anywhere; }
h3 { color: var(--muted); font-size: 12px; font-weight: 600; }
input[type="search"] {
  width: 100%;
  min-width: 90px;
  max-width: 200px;
  min-height: 26px;
  font-weight: 400;
}

table { width: 100%; border-collapse: collapse; }
th, td {
  height: 29px;
  padding: 0 8px;
  text-align: right;
  white-space: nowrap;
  font-variant-numeric: tabular-nums;
}
tbody th { font-weight: 400; }
tbody tr { border-top: 1px solid var(--line); }
thead th {
  height: 36px;
  background: var(--surface);
  color: var(--muted);
  font-size: 12px;
  font-weight: 600;
}
.list thead th { position: sticky; top: 0; z-index: 1; }
.list tbody tr { cursor: pointer; }
.list tbody tr:hover { background: var(--sunken); }
.list tbody tr.selected { background: var(--tint); }
.list tr > :first-child { padding-left: 14px; }
.list tr > :last-child { padding-right: 14px; }
.list button { scroll-margin-top: 40px; }
tr > :first-child, .type { text-align: left; }
.type, .name { max-width: 240px; overflow: hidden; text-overflow: ellipsis; }
button.name {
  display: block;
  min-height: 28px;
  padding: 0 2px;
  border: 0;
  background: none;
  font-family: var(--mono);
  font-size: 12px;
}

.split { display: grid; grid-template: minmax(0, 1fr) / minmax(0, 1fr); }
.split.open { grid-template-columns: minmax(min-content, 1fr) minmax(0, 2fr); }
.split.open .list :is(.type, .extra) { display: none; }
.detail { padding: 6px 14px 14px; border-left: 1px solid var(--line); }
.detail .parts {
  display: grid;
  grid-template-columns: repeat(auto-fit, minmax(min(260px, 100%), 1fr));
  gap: 12px 20px;
  align-items: start;
  margin-top: 6px;
}
.detail .parts > * { display: grid; grid-template-columns: minmax(0, 1fr); gap: 4px; }
.detail .plot { height: 130px; }
.detail tr > :first-child { padding-left: 0; }
.detail table { margin-top: 10px; }
.plotted { position: sticky; top: 0; }
.legend { gap: 0 12px; overflow-wrap: anywhere; }

.tree { font-family: var(--mono); font-size: 12px; }
.tree ul ul { margin-left: 7px; padding-left: 8px; border-left: 1px solid var(--line); }
.tree .field { display: flex; align-items: center; gap: 8px; min-height: 24px; padding-left: 16px; }
.tree .field > :first-child {
  flex: none;
  max-width: 50%;
  overflow-wrap: anywhere;
  color: var(--muted);
}
.tree .value { flex: 1; min-width: 0; overflow-wrap: anywhere; white-space: pre-wrap; }
.tree button { min-height: 24px; padding: 0 4px 0 0; gap: 0; font-weight: 400; }
.tree button.square { min-height: 22px; width: 24px; padding: 0; color: var(--muted); }
.tree button.square[aria-pressed="true"] { background: var(--accent); color: var(--on-accent); }
.tree .size { margin-left: 8px; }

.cards {
  display: grid;
  grid-template-columns: repeat(auto-fill, minmax(min(270px, 100%), 1fr));
  gap: 10px;
  align-content: start;
  padding: 12px 14px;
}
.cards.wide { grid-template-columns: minmax(0, 1fr); }
.card {
  display: grid;
  grid-template-columns: minmax(0, 1fr);
  align-content: start;
  gap: 6px;
  padding: 10px 12px;
  border: 1px solid var(--line);
  border-radius: 8px;
  overflow-wrap: anywhere;
}
.card summary { cursor: pointer; }
.card pre { margin: 6px 0 0; white-space: pre-wrap; color: var(--muted); }
.fact { display: inline-block; overflow-wrap: anywhere; }
.parameter { display: grid; grid-template-columns: minmax(0, 1fr) minmax(90px, 40%); }
.parameter input[type="text"] { min-width: 0; min-height: 26px; }
.parameter input[type="checkbox"] { justify-self: start; width: 16px; height: 16px; margin: 5px 0; }
.parameter small { display: block; color: var(--muted); font-size: 11px; }

.graph { display: grid; grid-template-rows: auto minmax(0, 1fr); }
.graph .scroll { display: grid; }
.graph svg { display: block; margin: auto; font-size: 12px; }
.graph svg.fit { max-width: max(100%, 720px); height: auto; }
.graph text { fill: var(--text); text-anchor: middle; dominant-baseline: central; }
.graph rect { fill: var(--sunken); stroke: var(--edge); }
.graph .node rect { fill: var(--tint); stroke: var(--accent); }
.graph .owner text { font-weight: 600; }
.graph .topic { cursor: pointer; font-family: var(--mono); outline: none; }
.graph .topic rect { fill: var(--surface); stroke: var(--muted); }
.graph .topic:is(:hover, :focus-visible) rect { stroke: var(--accent); stroke-width: 2.5; }
.graph .edge { fill: none; stroke: var(--edge); stroke-width: 1.3; }
.graph .edge.flowing { stroke: var(--accent); }
.graph marker { fill: var(--muted); }

@container (width < 760px) {
  .list .type { display: none; }
  .split.open { grid-template-columns: minmax(0, 1fr); }
  .split.open .list { display: none; }
  .detail { border-left: 0; }
}
@container (width < 560px) {
  .frame { grid-template: auto auto minmax(0, 1fr) / minmax(0, 1fr); }
  [role="tab"] { flex: 1 0 auto; padding: 0 6px; }
  .list .extra { display: none; }
  button.name { max-width: 40cqw; }
}
`;
