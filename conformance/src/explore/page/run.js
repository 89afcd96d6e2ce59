// The run, unpacked from the page's data. `steps.rs` and `pictures.rs` pack it.

import { byId } from "./dom.js";

const data = JSON.parse(byId("data").textContent);
const STATUSES = ["new", "kept", "silent", "born", "failed"];
const EDGES = ["input", "delay", "choice"];

export const { files, notes } = data;

export const signals = data.signals.map(([symbol, name, member, line, words]) => {
  const [kind, type, constructor, source, file, made] = words.map((at) => data.texts[at]);
  return { symbol, name, member, kind, type, constructor, source, file, line, made, label: name === null ? symbol : `${symbol}:${name}` };
});

// One step may be taken in many periods.
const steps = data.steps.map(([signal, rule, status, value, premises, numbers = [], since = null]) => ({
  signal: signals[signal],
  rule: data.rules[rule],
  status: STATUSES[status],
  value: data.texts[value],
  since: since === null ? null : data.texts[since],
  numbers,
  premises,
}));

/** Each is a `fact`, or a `step` with the name of its period if that is `earlier`. `null` if the page lacks them. */
export function premisesOf({ premises }) {
  const unpack = (at) => {
    if (Array.isArray(at)) return { step: steps[at[0]], earlier: data.texts[at[1]] };
    return at < 0 ? { fact: data.texts[-1 - at] } : { step: steps[at] };
  };
  return premises?.map(unpack) ?? null;
}

export const periods = [];
for (const [name, number, t, samples, events, changed, ended, toggled] of data.periods) {
  let { steps: own, edges } = periods.at(-1) ?? { steps: new Map(), edges: new Map() };
  if (changed.length + ended.length > 0) own = new Map(own);
  for (const at of ended) own.delete(signals[at]);
  for (const at of changed) own.set(steps[at].signal, steps[at]);
  if (toggled.length > 0) edges = new Map(edges);
  for (const [from, to, edge] of toggled) {
    const key = `${from} ${to} ${edge}`;
    if (!edges.delete(key)) edges.set(key, { from: signals[from], to: signals[to], edge: EDGES[edge] });
  }
  periods.push({ name: data.texts[name], number, t, samples, events: data.texts[events], edges, steps: own });
}

/** A lane has the signals that got one name on one line, or a member of the root group that has no name. */
export const lanes = (() => {
  const found = new Map();
  for (const signal of signals.filter(({ name, member }) => name !== null || member !== null)) {
    const title = signal.name ?? `#${signal.member} ${signal.source}`;
    const key = JSON.stringify([title, signal.kind, signal.file, signal.line]);
    if (!found.has(key)) found.set(key, { title, kind: signal.kind, type: signal.type, signals: [] });
    found.get(key).signals.push(signal);
  }
  // Names come first, then other members, and then the inputs that ever fire.
  const rank = ({ name, constructor }) => (constructor === `external(${name})` ? 2 : Number(name === null));
  const order = ({ signals: [a] }, { signals: [b] }) => rank(a) - rank(b) || a.symbol.slice(1) - b.symbol.slice(1);
  const fires = (signal) => steps.some((step) => step.signal === signal && step.status === "new");
  return [...found.values()].filter(({ signals: [first] }) => rank(first) < 2 || first.member !== null || fires(first)).sort(order);
})();

/** A lane's step in a period: that of `preferred` if it is there, and else that of the lane's newest signal. */
export function stepOf(lane, period, preferred) {
  const all = lane.signals.map((signal) => periods[period].steps.get(signal)).filter(Boolean);
  return all.find((step) => step.signal === preferred) ?? all.at(-1);
}

/** The SVG of the latest picture at or before a period. */
export function pictureAt(period) {
  const picture = data.pictures.findLast((each) => each.period <= period);
  return picture?.lines.map((line) => data.lines[line]).join("\n");
}

export const hasPictures = data.pictures.length > 0;
