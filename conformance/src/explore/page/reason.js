// The derivation of the chosen value. Each premise opens to its own.

import { byId, html, refill } from "./dom.js";
import { files, periods, premisesOf } from "./run.js";

/** How many levels are open at first. */
const OPEN = 3;

function conclusion({ signal, status, value, since }, earlier) {
  if (status === "failed") return earlier ? ` failed in ${earlier}: ${value}` : ` fails: ${value}`;
  if (earlier && signal.symbol.startsWith("κ")) return ` ⇓ ${value} in ${earlier}`;
  if (earlier) return `⁻ = ${value}, ${status === "born" ? "from its birth" : "set"} in ${earlier}`;
  return { born: ` starts at ${value}`, new: ` ⇓ ${value}`, silent: " ⇓ ·", kept: ` ⇓ ·, and keeps ${value} from ${since}` }[status];
}

/** `reader` is the step that has this premise, and `when` is the name of that step's period. */
function derivation({ fact, step, earlier }, reader, when, depth, choose) {
  if (fact !== undefined) return html("div", { class: "fact" }, fact);
  const [{ signal, rule }, premises, moment] = [step, premisesOf(step), earlier ?? when];
  const go = (event) => {
    const period = periods.findIndex(({ name }) => name === moment);
    event.preventDefault();
    if (period >= 0) choose(period, signal);
  };
  const place = signal.file === files[0].name ? `line ${signal.line}` : `${signal.file}:${signal.line}`;
  const made = signal.made === undefined ? "" : `, made in ${signal.made}`;
  const words = [
    html("button", { class: signal.kind, title: "Go to this step", click: go }, signal.label),
    html("span", { class: step.status }, conclusion(step, earlier)),
    html("span", { class: "rule", title: rule.statement }, ` by ${rule.name}${premises === null ? ", from what is left out" : ""}`),
    reader?.signal === signal ? "" : html("span", { class: "where" }, ` · ${place}${made}: ${signal.source}`),
  ];
  if (!premises?.length) return html("div", { class: "step" }, words);
  const list = html("ul");
  const fill = () => {
    if (list.childElementCount > 0) return;
    list.append(...premises.map((premise) => html("li", {}, derivation(premise, step, moment, depth + 1, choose))));
  };
  const details = html("details", { toggle: fill }, html("summary", { class: "step" }, words), list);
  // What set a value that is kept is the reason for it, but a signal's whole past is not.
  details.open = depth < OPEN && (!earlier || reader.status === "kept");
  if (details.open) fill();
  return details;
}

export const reason = (choose) => (period, signal) => {
  const step = periods[period].steps.get(signal);
  const statement = step && html("p", { class: "statement" }, html("b", {}, step.rule.name), ` ${step.rule.statement}`);
  const shown = step
    ? [derivation({ step }, undefined, periods[period].name, 0, choose), statement]
    : [html("p", {}, `${signal.label} is not alive in this period.`)];
  refill(byId("reason"), shown, "button");
};
