import assert from "node:assert/strict";
import * as awkward from "./awkward.mjs";
import { clk, dir_enum, dir_type, event_type, fibonacci, move, point } from "./report.mjs";

const square = new point().reset();
assert.deepEqual([square.get_x(), square.get_new_x()], [0, null]);
square.move(dir_enum.Right).move(dir_type.Down());
assert.deepEqual([square.get_x(), square.get_y(), square.get_new_y()], [20, 20, 20]);
assert.deepEqual(square.set_x(100).step(event_type.Move(dir_enum.Left)), [100, 20]);
assert.deepEqual([square.get_x(), square.reset().get_x()], [80, 0]);
assert.deepEqual(new move().step(dir_enum.Up, 1, 2), [1, -18]);
assert.deepEqual(new clk().step(), [3, null, 3]);

assert.throws(() => square.move("Sideways"), TypeError);
assert.throws(() => square.set_x(0.5), TypeError);
assert.throws(() => square.set_x(2 ** 53), RangeError);
assert.throws(() => new awkward.square().step(2 ** 27), RangeError);
assert.throws(() => new awkward.wide().step(), RangeError);

const numbers = new fibonacci();
assert.throws(() => {
  for (let [now, next] = [0n, 1n]; now < 2n ** 63n; [now, next] = [next, now + next]) {
    assert.equal(BigInt(numbers.step()), now);
  }
}, RangeError);

const odd = new awkward.new();
assert.equal(odd.on_step(1, 2, 4).get_constructor(), 7);
assert.deepEqual(odd.get___proto__(), { id: "Step", id$: 1, __proto__$: 2 });
assert.equal(odd.on_constructor(-1.5, 0).get_arguments(), 1.5);
assert.deepEqual([odd.on_reset(0).get_constructor(), odd.get_arguments(), odd.get_event_enum()], [-1, null, "NaN'"]);
assert.deepEqual(new awkward.Math().step(-2), [2, -2]);

const starts = new awkward.starts();
assert.deepEqual([starts.get_given(), starts.get_product(), starts.get_b()], [null, null, 1]);
assert.equal(starts.step(7), 7);
assert.deepEqual([starts.get_given(), starts.get_product(), starts.get_a()], [8, 321, 1]);
assert.equal(starts.set_given(50).set_b(10).step(7), 50);
assert.deepEqual([starts.get_a(), starts.get_b(), starts.get_c()], [10, 11, 2]);
assert.deepEqual([starts.reset().set_given(3).step(7), starts.reset().step(7)], [3, 7]);
assert.throws(() => starts.set_product(0.5), TypeError);
console.log("done");
