// A timeline for each named signal.

import { byId, html } from "./dom.js";
import { axis, heightOf, periodAt, plot, poster, xOf } from "./plot.js";
import { lanes, periods, stepOf } from "./run.js";

function brieflySaid(step) {
  if (step === undefined) return "not alive";
  return { silent: "·", failed: `fails: ${step.value}` }[step.status] ?? step.value;
}

/** The nearest period in a direction where the lane fires, fails or changes its value, or else `from`. */
function nextChange(lane, from, direction) {
  const valueBefore = (period) => {
    for (let at = period - 1; at >= 0; at--) {
      const step = stepOf(lane, at);
      if (step?.status !== "silent") return step?.value;
    }
    return undefined;
  };
  for (let period = from + direction; period >= 0 && period < periods.length; period += direction) {
    const step = stepOf(lane, period);
    const isOccurrence = lane.kind === "ESignal" && step?.status === "new";
    if (isOccurrence || (step !== undefined && step.status !== "silent" && step.value !== valueBefore(period))) return period;
  }
  return from;
}

function save(lane) {
  const href = URL.createObjectURL(new Blob([poster(lane)], { type: "image/svg+xml" }));
  html("a", { href, download: `${lane.title.replace(/[^\p{L}\p{N}_]+/gu, "-").slice(0, 40)}.svg` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

/** `choose(period, signal)` is called for what the user picks. The result shows a choice. */
export function timelines(choose) {
  let current = { period: 0, signal: undefined };
  const pick = (lane, period) => {
    const within = Math.max(0, Math.min(periods.length - 1, period));
    choose(within, stepOf(lane, within, current.signal)?.signal ?? lane.signals[0]);
  };
  const rows = lanes.map((lane, index) => {
    const keydown = (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const neighbour = { ArrowUp: rows[index - 1], ArrowDown: rows[index + 1] }[event.key];
      const end = { Home: 0, End: periods.length - 1 }[event.key];
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      if (direction) pick(lane, event.shiftKey ? nextChange(lane, current.period, direction) : current.period + direction);
      else if (end !== undefined) pick(lane, end);
      else if (neighbour) neighbour.track.focus();
      else return;
      event.preventDefault();
    };
    const point = (event) => {
      const { left, width } = track.getBoundingClientRect();
      if (event.buttons === 1) pick(lane, periodAt(event.clientX - left, width));
    };
    const [value, cursor] = [html("span", { class: "value" }), html("div", { class: "cursor" })];
    const slider = { role: "slider", tabindex: 0, "aria-label": lane.title, "aria-valuemax": periods.length - 1 };
    const listeners = { keydown, pointerdown: point, pointermove: point, focus: () => pick(lane, current.period) };
    const track = html("div", { class: "track", ...slider, ...listeners });
    const button = html("button", { click: () => save(lane), "aria-label": `Save ${lane.title} as SVG` }, "SVG");
    const heading = html("div", { class: "heading" }, html("b", { title: lane.type }, lane.title), value, button);
    return { lane, value, cursor, track, row: html("div", { class: "lane" }, heading, track) };
  });
  const times = html("div", { class: "axis" });
  byId("timelines").append(...rows.map(({ row }) => row), times);

  let width = 0;
  const show = (period, signal) => {
    current = { period, signal };
    if (rows.length > 0 && rows[0].track.clientWidth !== width) {
      width = rows[0].track.clientWidth;
      for (const { lane, track, cursor } of rows) track.replaceChildren(plot(lane, width, heightOf(lane)), cursor);
      times.replaceChildren(axis(width));
    }
    for (const { lane, value, cursor, track, row } of rows) {
      value.textContent = brieflySaid(stepOf(lane, period, signal));
      cursor.style.left = `${xOf(period, width)}px`;
      track.setAttribute("aria-valuenow", period);
      track.setAttribute("aria-valuetext", `${periods[period].name}: ${value.textContent}`);
      row.classList.toggle("chosen", lane.signals.includes(signal));
    }
  };
  new ResizeObserver(() => requestAnimationFrame(() => show(current.period, current.signal))).observe(byId("timelines"));
  return show;
}
