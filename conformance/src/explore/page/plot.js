// Draws a timeline. Periods are evenly spaced, since several may share a time. All style is in attributes, so that
// the drawing can be saved as it is.

import { clipped, svg } from "./dom.js";
import { periods } from "./run.js";

const INKS = { ESignal: "#a16207", DSignal: "#1d4ed8", CSignal: "#15803d" };
const COMPONENT_INKS = ["#b91c1c", "#15803d", "#1d4ed8", "#6b7280"];
const FONT = { "font-family": "DejaVu Sans Mono, Menlo, Consolas, monospace", "font-size": 11, fill: "#1d2433" };
const LETTER = 6.7;
const MARGIN = 5;

const spacing = (width) => (width - 2 * MARGIN) / periods.length;
export const xOf = (period, width) => MARGIN + (period + 0.5) * spacing(width);
export const periodAt = (x, width) => Math.floor((x - MARGIN) / spacing(width));

const stepsOf = (signal) => periods.flatMap(({ steps }, period) => (steps.has(signal) ? [{ ...steps.get(signal), period }] : []));
const brief = (number) => String(Number(number.toPrecision(4)));
const isNumeric = (lane) => lane.signals.some((signal) => stepsOf(signal).some((step) => step.numbers.length > 0));

export const heightOf = (lane) => (isNumeric(lane) ? 46 : 22);

export function plot(lane, width, height) {
  const series = lane.signals.map(stepsOf);
  const drawing = isNumeric(lane) ? curves(lane, series, width, height) : series.flatMap((steps) => texts(lane, steps, width, height));
  const failures = series.flatMap((steps) => steps.find((step) => step.status === "failed") ?? []);
  const marks = failures.map(({ period }) => {
    const x = xOf(period, width);
    return svg("rect", { x: x - 1, width: width - MARGIN - x + 1, height, fill: "#b91c1c", opacity: 0.35 });
  });
  return svg("svg", { width, height }, drawing, marks);
}

function curves({ kind }, series, width, height) {
  const all = series.flat().flatMap((step) => step.numbers).filter((number) => number !== null);
  const [low, high] = [all.reduce((a, b) => Math.min(a, b), Infinity), all.reduce((a, b) => Math.max(a, b), -Infinity)];
  // Halves keep the difference finite.
  const yOf = (number) => (low === high ? height / 2 : height - 4 - ((number / 2 - low / 2) / (high / 2 - low / 2)) * (height - 8));
  const count = series.flat().reduce((most, step) => Math.max(most, step.numbers.length), 0);
  const paths = series.flatMap((steps) =>
    Array.from({ length: count }, (_, component) => {
      let [d, isDown] = ["", false];
      for (const step of steps.filter(({ numbers }) => numbers.length > 0)) {
        const number = step.numbers[component];
        const [x, y] = [xOf(step.period, width).toFixed(1), yOf(number).toFixed(1)];
        if (number === null) d += "";
        else if (kind === "ESignal") d += `M${x} ${height}V${y}m-1.5 0a1.5 1.5 0 1 0 3 0a1.5 1.5 0 1 0-3 0`;
        else if (!isDown) d += `M${x} ${y}h.1`;
        else d += kind === "DSignal" ? `H${x}V${y}` : `L${x} ${y}`;
        isDown = number !== null;
      }
      const stroke = count > 1 ? COMPONENT_INKS[component] : INKS[kind];
      return svg("path", { d, stroke, fill: "none", "stroke-width": 1.5, "stroke-linecap": "round", "stroke-linejoin": "round" });
    }),
  );
  const bounds = low < high ? [[high, 10], [low, height - 2]] : all.slice(0, 1).map((only) => [only, height / 2 - 4]);
  const halo = { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "text-anchor": "end", fill: "#5b6578" };
  return [...paths, ...bounds.map(([number, y]) => svg("text", { ...FONT, ...halo, x: width - MARGIN, y }, brief(number)))];
}

/** Values that are not numbers: a mark at each occurrence or change, and the value where there is room for it. */
function texts({ kind }, steps, width, height) {
  const valued = steps.filter(({ status }) => status === "new" || status === "kept");
  // A value that is cut short may have changed where that does not show.
  const differs = (step, before) => step.value !== before?.value || (step.status === "new" && step.value.includes("…"));
  const changes = valued.filter((step, at) => kind === "ESignal" || differs(step, valued[at - 1]));
  if (changes.length === 0) return [];
  const end = kind === "ESignal" ? width : xOf(steps.at(-1).period + 0.5, width);
  const xs = changes.map((step) => xOf(step.period, width));
  const band = kind === "ESignal" ? [] : [svg("rect", { x: xs[0], y: 2, width: end - xs[0], height: height - 4, fill: INKS[kind], opacity: 0.12 })];
  const d = xs.map((x) => `M${x.toFixed(1)} 2V${height - 2}`).join("");
  const words = changes.flatMap((step, at) => {
    const room = Math.floor(((xs[at + 1] ?? end) - xs[at] - 6) / LETTER);
    const isShown = step.value !== "()" && room >= Math.min(4, step.value.length);
    return isShown ? [svg("text", { ...FONT, x: xs[at] + 4, y: height / 2 + 4 }, clipped(step.value, room))] : [];
  });
  return [...band, svg("path", { d, stroke: INKS[kind], "stroke-width": Math.min(1.5, spacing(width) / 2) }), ...words];
}

export function axis(width) {
  const least = Math.ceil(80 / spacing(width));
  const stride = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600].find((each) => each >= least) ?? least;
  const ticks = periods.flatMap(({ t }, period) => {
    const x = xOf(period, width);
    if (period % stride !== 0 || (period > 0 && x > width - 60)) return [];
    return [svg("path", { d: `M${x} 0v16`, stroke: "#9aa3b2" }), svg("text", { ...FONT, x: x + 3, y: 14 }, `${brief(t)} s`)];
  });
  return svg("svg", { width, height: 18 }, svg("path", { d: `M${MARGIN} .5H${width - MARGIN}`, stroke: "#9aa3b2" }), ticks);
}

/** A timeline as a document of its own, with a title and an axis. */
export function poster(lane) {
  const [width, height] = [900, 3 * heightOf(lane)];
  const title = svg("text", { ...FONT, "font-size": 15, x: MARGIN, y: 20 }, clipped(`${lane.title} : ${lane.type}`, 95));
  const placed = (y, part) => svg("g", { transform: `translate(0 ${y})` }, [...part.children]);
  const size = { width, height: height + 56, viewBox: `0 0 ${width} ${height + 56}` };
  const ground = svg("rect", { width, height: size.height, fill: "#fff" });
  const whole = svg("svg", size, ground, title, placed(30, plot(lane, width, height)), placed(34 + height, axis(width)));
  return new XMLSerializer().serializeToString(whole).replace(/[\ufffe\uffff]/g, "\ufffd");
}
