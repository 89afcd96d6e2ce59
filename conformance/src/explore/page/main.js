// Joins the panels. Each shows the chosen period and signal, and may choose others.

import { byId, html } from "./dom.js";
import { graph } from "./graph.js";
import { clock, picture, source } from "./panels.js";
import { reason } from "./reason.js";
import { files, lanes, notes, periods, signals, stepOf } from "./run.js";
import { timelines } from "./timelines.js";

let chosen;

function choose(period, signal = chosen) {
  // Where a lane's signal has ended, the lane's next one takes over.
  const lane = lanes.find((each) => each.signals.includes(signal));
  chosen = (lane && stepOf(lane, period, signal)?.signal) ?? signal;
  for (const show of panels) show(period, chosen);
}

document.title = byId("title").textContent = files[0].name;
byId("notes").append(...notes.map((note) => html("li", {}, note)));
const panels = [clock, picture, source, timelines, reason, graph].map((panel) => panel(choose));

// `page.html#120/height` opens at period 120, or at the nearest that the page has, and at that signal.
const [period, name] = location.hash.slice(1).split("/");
const named = lanes.find((lane) => encodeURIComponent(lane.title) === name) ?? lanes[0];
const wanted = Number.parseInt(period, 10) || 0;
const column = periods.findIndex(({ number }) => number >= wanted);
choose(column < 0 ? periods.length - 1 : column, named?.signals[0] ?? signals[0]);
