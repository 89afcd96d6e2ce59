// An int is a number that is exactly an integer. Tesel's have 64 bits, so past 53 there is no right answer to give.
function $int(n) {
  if (!Number.isSafeInteger(n)) throw new RangeError(`an int of about ${n} is too large to be exact in JavaScript`);
  return n + 0; // An int has no -0.
}
function $divisor(n) {
  if (n === 0) throw new RangeError("division by zero");
  return n;
}
const $add = (a, b) => $int(a + b);
const $sub = (a, b) => $int(a - b);
const $mult = (a, b) => $int(a * b);
const $mod = (a, b) => $int(a % $divisor(b));
const $div = (a, b) => $int((a - $mod(a, b)) / b);
const $neg = (a) => $int(-a);
const $truncate = (x) => (Number.isNaN(x) ? 0 : $int(Math.trunc(x)));
// Unlike Math.min and Math.max, these give the first of two that are not ordered.
const $min = (a, b) => (b < a ? b : a);
const $max = (a, b) => (b > a ? b : a);
// Both operands are always computed.
const $and = (a, b) => a && b;
const $or = (a, b) => a || b;
const $equals = (a, b) => (typeof a === "object" ? Object.keys(a).every((key) => $equals(a[key], b[key])) : a === b);
const $differs = (a, b) => !$equals(a, b);

// Values from outside are checked, and copied.
function $refuse(value, type) {
  throw new TypeError(`expected ${type}, found ${typeof value === "object" ? JSON.stringify(value) : String(value)}`);
}
const $as_int = (value) => (Number.isInteger(value) ? $int(value) : $refuse(value, "an int"));
const $as_real = (value) => (typeof value === "number" ? value : $refuse(value, "a real"));
const $as_bool = (value) => (typeof value === "boolean" ? value : $refuse(value, "a bool"));
const $tuple = (...parts) => (value) =>
  Array.isArray(value) && value.length === parts.length
    ? parts.map((as, index) => as(value[index]))
    : $refuse(value, `an array of ${parts.length}`);

// What a node remembers is never shared with its user.
const $copy = (value) => (typeof value === "object" ? structuredClone(value) : value);

// A delay of many ticks. The oldest value is overwritten by the newest.
class $Ring {
  #values;
  #oldest = 0;

  constructor(length, first) {
    this.#values = new Array(length).fill(first);
  }

  read() {
    return this.#values[this.#oldest];
  }

  write(value) {
    this.#values[this.#oldest] = value;
    this.#oldest = (this.#oldest + 1) % this.#values.length;
  }
}

// A node that steps once in `period` ticks, and holds its outputs in between.
class $Slower {
  #period;
  #node;
  #wait = 0;
  #held;

  constructor(period, node) {
    this.#period = period;
    this.#node = node;
  }

  $tick(...inputs) {
    if (this.#wait === 0) this.#held = this.#node.$tick(...inputs);
    this.#wait = (this.#wait + 1) % this.#period;
    return this.#held;
  }
}
