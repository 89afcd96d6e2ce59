// Plays the page with real key events, and reads the game back from the canvas's pixels.
import assert from "node:assert/strict";
import { withPage } from "./browser.mjs";

function look() {
  const pen = document.querySelector("canvas").getContext("2d");
  const color = (cell) =>
    pen.getImageData((cell % 16) * 30 + 15, Math.floor(cell / 16) * 30 + 15, 1, 1).data.slice(0, 3).join();
  const cells = (wanted) => [...Array(256).keys()].filter((cell) => color(cell) === wanted);
  const status = document.querySelector("[role=status]").textContent;
  return { living: cells("77,204,102"), dead: cells("128,128,128"), food: cells("242,77,77"), status };
}

// The test winds the page's timer by hand, so that a slow machine plays the same game.
await withPage("window.setInterval = (tick) => { window.tick = tick; };", async (send) => {
  async function play(key, ticks) {
    if (key) await send("Input.dispatchKeyEvent", { type: "keyDown", key });
    const expression = `${"tick();".repeat(ticks)} (${look})()`;
    const { result, exceptionDetails } = await send("Runtime.evaluate", { expression, returnByValue: true });
    assert.equal(exceptionDetails, undefined);
    return result.value;
  }
  assert.deepEqual(await play(null, 5), { living: [134, 135, 136], dead: [], food: [137], status: "Score 0" });
  assert.deepEqual(await play(null, 1), { living: [134, 135, 136, 137], dead: [], food: [109], status: "Score 1" });
  assert.deepEqual((await play("ArrowUp", 2)).living, [105, 121, 136, 137]);
  const grown = { living: [105, 106, 107, 108, 109], dead: [], food: [46], status: "Score 2" };
  assert.deepEqual(await play("ArrowRight", 4), grown);
  await play("ArrowDown", 1);
  await play("ArrowLeft", 1);
  const bitten = { living: [], dead: [107, 108, 109, 124, 125], food: [46], status: "Score 2. Game over." };
  assert.deepEqual(await play("ArrowUp", 1), bitten);
  assert.deepEqual((await play(" ", 2)).living, [131, 132, 133]);
  assert.deepEqual((await play(null, 11)).dead, [141, 142, 143]);
});
console.log("done");
