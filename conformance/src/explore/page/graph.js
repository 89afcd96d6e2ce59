// The signals of the chosen period, in columns, each to the right of what it reads without a delay.

import { byId, clipped, html, refill, svg } from "./dom.js";
import { periods } from "./run.js";

const FILLS = { ESignal: "#fff2b3", DSignal: "#cfe2ff", CSignal: "#d1f0d1" };
const STYLES = { input: {}, delay: { "stroke-dasharray": "5 3" }, choice: { "stroke-width": 2.5 } };
const [WIDE, HIGH, ACROSS, DOWN] = [138, 36, 172, 46];
/** With more signals than this, only those nearest to the chosen one are drawn. */
const MOST = 150;

function nearest(all, edges, chosen) {
  if (all.length <= MOST) return all;
  const near = new Set(all.includes(chosen) ? [chosen] : all.slice(0, 1));
  for (const signal of near) {
    for (const { from, to } of edges) {
      if (near.size < MOST && (from === signal || to === signal)) near.add(from === signal ? to : from);
    }
  }
  return [...near];
}

/** The top left corner of each signal's box. */
function layout(nodes, edges) {
  const inputs = (signal) => edges.filter(({ to, edge }) => to === signal && edge !== "delay").map(({ from }) => from);
  const ranks = new Map();
  const rank = (signal) => {
    if (!ranks.has(signal)) {
      // A cycle ends here.
      ranks.set(signal, 0);
      ranks.set(signal, Math.max(0, ...inputs(signal).map((input) => rank(input) + 1)));
    }
    return ranks.get(signal);
  };
  const columns = [];
  for (const signal of nodes) (columns[rank(signal)] ??= []).push(signal);
  const corners = new Map();
  columns.forEach((column, across) => {
    const level = (signal) => {
      const ys = inputs(signal).flatMap((input) => corners.get(input)?.y ?? []);
      return ys.length > 0 ? ys.reduce((a, b) => a + b) / ys.length : 0;
    };
    let free = 4;
    for (const [y, signal] of column.map((each) => [level(each), each]).sort(([a], [b]) => a - b)) {
      corners.set(signal, { x: 4 + across * ACROSS, y: Math.max(free, y) });
      free = corners.get(signal).y + DOWN;
    }
  });
  return corners;
}

function link({ from, to, edge }, corners) {
  const [a, b] = [corners.get(from), corners.get(to)];
  const [x0, y0, x1, y1] = [a.x + WIDE, a.y + HIGH / 2, b.x, b.y + HIGH / 2];
  // An edge that runs backwards goes round beneath its ends.
  const sag = x1 < x0 ? HIGH : 0;
  const d = `M${x0} ${y0}C${x0 + 28} ${y0 + sag} ${x1 - 28} ${y1 + sag} ${x1} ${y1}`;
  return svg("path", { d, fill: "none", stroke: "#7b8496", ...STYLES[edge] });
}

function box(step, { x, y }, isChosen, choose) {
  const { signal, status, value } = step;
  const keydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose();
  };
  const line = (down, text, weight) => svg("text", { x: 6, y: down, "font-size": 11.5, "font-weight": weight }, clipped(text, 17));
  const stroke = { stroke: isChosen ? "#c2410c" : "#7b8496", "stroke-width": isChosen ? 3 : signal.member === null ? 0.75 : 2 };
  const control = { role: "button", tabindex: 0, "aria-label": signal.label, "aria-pressed": isChosen, click: choose, keydown };
  return svg(
    "g",
    { transform: `translate(${x} ${y})`, ...control },
    svg("title", {}, `${signal.source} : ${signal.type}`),
    svg("rect", { width: WIDE, height: HIGH, rx: 5, fill: FILLS[signal.kind], ...stroke }),
    line(15, signal.name === null ? `${signal.symbol} ${signal.constructor}` : signal.label, signal.name === null ? 400 : 700),
    line(29, { silent: "·", failed: "fails" }[status] ?? value, 400),
  );
}

export const graph = (choose) => (period, chosen) => {
  const [steps, edges] = [periods[period].steps, [...periods[period].edges.values()]];
  const nodes = nearest([...steps.keys()], edges, chosen).filter((signal) => steps.has(signal));
  const isDrawn = new Set(nodes);
  const links = edges.filter(({ from, to }) => isDrawn.has(from) && isDrawn.has(to));
  const corners = layout(nodes, links);
  const extent = (axis) => Math.max(0, ...[...corners.values()].map((corner) => corner[axis]));
  const boxes = [...corners].map(([signal, corner]) => box(steps.get(signal), corner, signal === chosen, () => choose(period, signal)));
  const drawing = svg("svg", { width: extent("x") + ACROSS, height: extent("y") + DOWN + HIGH / 2 }, links.map((each) => link(each, corners)), boxes);
  const note = nodes.length < steps.size ? [html("p", { class: "help" }, `These are ${nodes.length} of ${steps.size} signals.`)] : [];
  refill(byId("graph"), [...note, drawing], "[aria-pressed=true]");
  const [panel, corner] = [byId("graph"), corners.get(chosen)];
  const isInSight = (at, size, scrolled, room) => at >= scrolled && at + size <= scrolled + room;
  if (corner && !isInSight(corner.x, WIDE, panel.scrollLeft, panel.clientWidth)) panel.scrollLeft = corner.x + WIDE - 0.8 * panel.clientWidth;
  if (corner && !isInSight(corner.y, HIGH, panel.scrollTop, panel.clientHeight)) panel.scrollTop = corner.y - panel.clientHeight / 2;
};
