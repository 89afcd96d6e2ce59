// The clock, the picture and the source.

import { byId, html } from "./dom.js";
import { files, hasPictures, periods, pictureAt, signals } from "./run.js";

export function clock(choose) {
  const slider = byId("period");
  slider.max = periods.length - 1;
  slider.addEventListener("input", () => choose(slider.valueAsNumber));
  byId("earlier").addEventListener("click", () => choose(Math.max(0, slider.valueAsNumber - 1)));
  byId("later").addEventListener("click", () => choose(Math.min(periods.length - 1, slider.valueAsNumber + 1)));
  return (period) => {
    const { name, samples, events } = periods[period];
    const text = [name, samples ? "" : "not sampled", events].filter(Boolean).join(", ");
    slider.value = period;
    slider.setAttribute("aria-valuetext", name);
    byId("moment").textContent = byId("moment").title = text;
  };
}

export function picture() {
  let shown;
  byId("stage").hidden = !hasPictures;
  return (period) => {
    const drawing = pictureAt(period);
    byId("picture").hidden = drawing === undefined;
    // As an image, an SVG document can run nothing and fetch nothing.
    if (drawing !== undefined && drawing !== shown) byId("picture").src = `data:image/svg+xml,${encodeURIComponent(drawing)}`;
    shown = drawing;
  };
}

export function source(choose) {
  const key = (file, line) => `${line} ${file}`;
  const [panel, rows, made] = [byId("source"), new Map(), new Map()];
  for (const signal of signals) {
    if (!made.has(key(signal.file, signal.line))) made.set(key(signal.file, signal.line), []);
    made.get(key(signal.file, signal.line)).push(signal);
  }
  let now = 0;
  for (const { name, text } of files) {
    if (files.length > 1) panel.append(html("h3", {}, name));
    text.trimEnd().split("\n").forEach((line, index) => {
      const here = made.get(key(name, index + 1));
      const click = () => choose(now, here.findLast((signal) => periods[now].steps.has(signal)) ?? here[0]);
      const number = here ? html("button", { click, title: "Choose this line's signal" }, index + 1) : html("span", {}, index + 1);
      rows.set(key(name, index + 1), panel.appendChild(html("div", { class: "line" }, number, html("span", {}, line))));
    });
  }
  let marked;
  return (period, signal) => {
    const row = signal && rows.get(key(signal.file, signal.line));
    now = period;
    if (row === marked) return;
    marked?.classList.remove("chosen");
    row?.classList.add("chosen");
    if (row) panel.scrollTop = row.offsetTop - panel.clientHeight / 2;
    marked = row;
  };
}
