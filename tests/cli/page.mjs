// Uses the page of `exploring.rs` as a person would, with real mouse and key events.
import assert from "node:assert/strict";
import { withPage } from "./browser.mjs";

// Notes errors, and takes what the page would save.
const PRELUDE = `
  window.errors = [];
  addEventListener("error", (event) => errors.push(event.message));
  addEventListener("securitypolicyviolation", (event) => errors.push(event.blockedURI));
  URL.createObjectURL = (blob) => ((window.saved = blob), "#");
  HTMLAnchorElement.prototype.click = function () { window.savedAs = this.download; };`;

await withPage(PRELUDE, async (send) => {
  async function value(expression) {
    const { result, exceptionDetails } = await send("Runtime.evaluate", { expression, returnByValue: true, awaitPromise: true });
    assert.equal(exceptionDetails, undefined);
    return result.value;
  }
  const find = (selector) => `document.querySelector(${JSON.stringify(selector)})`;
  const text = (selector) => value(`${find(selector)}.textContent`);
  const shows = async (selector, part) => assert.ok((await text(selector)).includes(part), `${part}: ${await text(selector)}`);
  async function press(key, windowsVirtualKeyCode, modifiers = 0) {
    const event = { key, windowsVirtualKeyCode, modifiers, text: key === "Enter" ? "\r" : undefined };
    for (const type of ["keyDown", "keyUp"]) await send("Input.dispatchKeyEvent", { type, ...event });
  }
  async function click(selector, across = 0.5) {
    const box = await value(`${find(selector)}.scrollIntoView({ block: "center" }), ${find(selector)}.getBoundingClientRect().toJSON()`);
    const at = { x: box.x + across * box.width, y: box.y + box.height / 2, button: "left", clickCount: 1 };
    await send("Input.dispatchMouseEvent", { type: "mousePressed", buttons: 1, ...at });
    await send("Input.dispatchMouseEvent", { type: "mouseReleased", ...at });
  }
  const resize = (width) => send("Emulation.setDeviceMetricsOverride", { width, height: 900, deviceScaleFactor: 1, mobile: false });
  const frames = () => value("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => requestAnimationFrame(done))))");
  await send("Emulation.setFocusEmulationEnabled", { enabled: true });
  await resize(1200);
  await frames();

  await shows("h1", "<u>&.tesel");
  await shows("#source", `</script><!-- <img src=x onerror="window.hacked = 1"> /* data */`);
  await shows("#reason", "</script><script>window.hacked = 1</script>");

  // A click on a timeline gives the derivation there, and the line, the node and the picture follow.
  await click(".track[aria-label=count]", 0.7);
  await shows("#moment", "period 3 (t = 3)");
  await shows("#reason", "keeps 1 from period 2 (t = 2)");
  await shows("#reason", `⇓ "<svg onload=\\"window.hacked = 1\\">]]>"`);
  await shows("#source .chosen", "let count");
  await shows("#graph [aria-pressed=true]", ":count");
  assert.equal(await value(`${find("#picture")}.decode().then(() => ${find("#picture")}.naturalWidth)`), 300);
  assert.ok(decodeURIComponent(await value(`${find("#picture")}.src`)).includes("&lt;svg onload="));

  await press("ArrowLeft", 37);
  await shows("#moment", "period 2");
  await press("ArrowRight", 39, 8);
  await shows("#moment", "period 4");
  await press("ArrowUp", 38);
  await shows("#reason summary", ":said ⇓");
  await press("Home", 36);
  await shows("#moment", "the start period");

  // The button before the timeline saves it.
  await press("Tab", 9, 8);
  await press("Enter", 13);
  assert.equal(await value("savedAs"), "said.svg");
  const saved = `saved.text().then((text) => new DOMParser().parseFromString(text, "image/svg+xml"))`;
  assert.equal(await value(`${saved}.then((svg) => svg.querySelectorAll("parsererror, script").length)`), 0);
  assert.match(await value(`${saved}.then((svg) => svg.documentElement.textContent)`), /said : DSignal<String>.*<\/script>.*2 s/s);

  // A premise leads to its own period.
  await click(".track[aria-label=count]", 0.9);
  await click("#reason li:nth-child(2) button");
  await shows("#moment", "period 2");
  await click("#graph [aria-label$=word]");
  await shows("#reason", "κ-external-Event");

  await resize(340);
  await frames();
  assert.equal(await value("document.documentElement.scrollWidth <= innerWidth"), true);
  assert.equal(await value(`${find(".track svg")}.getBoundingClientRect().right <= innerWidth`), true);
  assert.deepEqual(await value(`[window.hacked, document.querySelectorAll("u, i, script, img").length, errors]`), [null, 3, []]);
  console.log("done");
});
