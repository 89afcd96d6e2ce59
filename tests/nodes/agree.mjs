// Steps the class `main` of each case, and prints how many agreed to the end and how many until a number was too large.
import assert from "node:assert/strict";
import cases from "./cases.mjs";

function convert(value, int) {
  if (typeof value === "bigint") return int(value);
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((part) => convert(part, int));
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, convert(part, int)]));
}

// No number is equal to an int that it cannot hold.
const exactly = (int) => (Number.isSafeInteger(Number(int)) ? Number(int) : int);

function agreesToTheEnd(main, { file, inputs, outputs }) {
  let node;
  for (const [tick, given] of inputs.entries()) {
    let result;
    try {
      node ??= new main();
      result = node.step(...convert(given, Number));
    } catch (error) {
      if (error instanceof RangeError && error.message.includes("too large")) return false;
      assert.deepEqual([error.message, tick], ["division by zero", outputs.length], `${file}: ${error.stack}`);
      return true;
    }
    const expected = convert(outputs[tick], exactly);
    if (expected.length === 1) result = [result];
    assert.deepEqual({ file, given, result }, { file, given, result: expected });
  }
  return true;
}

let whole = 0;
for (const each of cases) {
  const { main } = await import(each.file);
  whole += agreesToTheEnd(main, each);
}
console.log(`${whole} ${cases.length - whole}`);
