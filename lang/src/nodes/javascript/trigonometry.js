// Browsers differ in the last bit of Math.sin. Tesel computes as Sun's fdlibm does, so these take the same steps with
// the same coefficients. Beyond about 1.6 million that needs far more digits of pi, and they throw instead.
const $bits = new DataView(new ArrayBuffer(8));
const $high = (x) => ($bits.setFloat64(0, x), $bits.getUint32(0) & 0x7fffffff);
const $shortened = (x) => ($bits.setFloat64(0, x), $bits.setUint32(4, 0), $bits.getFloat64(0));
const $horner = (x, ...terms) => terms.reduceRight((sum, term) => term + x * sum);

// The high words of pi/4, 3pi/4 and so on; those of pi/2, pi and so on; and pi/2 in three pieces, each with its rest.
const $OCTANTS = [0x3fe921fb, 0x4002d97c, 0x400f6a7a, 0x4015fdbc, 0x401c463b];
const $QUARTERS = [0x3ff921fb, 0x400921fb, 0x4012d97c, 0x401921fb];
const $HALF_PI = [
  [1.57079632673412561417e0, 6.07710050650619224932e-11],
  [6.07710050630396597660e-11, 2.02226624879595063154e-21],
  [2.02226624871116645580e-21, 8.47842766036889956997e-32],
];

// An angle as a number of quarter turns, and what is left as the sum of two numbers.
function $reduce(angle) {
  const high = $high(angle);
  if (!Number.isFinite(angle)) return [0, NaN, NaN];
  if (high >= 0x413921fb) throw new RangeError(`the angle ${angle} is too large to be exact in JavaScript`);
  const octant = $OCTANTS.findIndex((bound) => high <= bound);
  if (octant === 0) return [0, angle, 0];
  const isEasy = octant > 0 && !$QUARTERS.includes(high);
  const turns = isEasy ? Math.sign(angle) * octant : angle * 6.36619772367581382433e-1 + 3 * 2 ** 51 - 3 * 2 ** 51;
  let left = angle - turns * $HALF_PI[0][0];
  let error = turns * $HALF_PI[0][1];
  for (const [piece, bitsLost] of isEasy ? [] : [[1, 16], [2, 49]]) {
    if ((high >> 20) - ($high(left - error) >> 20) <= bitsLost) break;
    const [before, step] = [left, turns * $HALF_PI[piece][0]];
    left = before - step;
    error = turns * $HALF_PI[piece][1] - (before - left - step);
  }
  return [turns & 3, left - error, left - (left - error) - error];
}

function $sine(x, tail, isReduced) {
  const [square, first] = [x * x, -1.66666666666666324348e-1];
  const cube = square * x;
  const series =
    $horner(square, 8.33333333332248946124e-3, -1.98412698298579493134e-4, 2.75573137070700676789e-6) +
    square * (square * square) * $horner(square, -2.50507602534068634195e-8, 1.58969099521155010221e-10);
  if (isReduced) return x - (square * (0.5 * tail - cube * series) - tail - cube * first);
  return x + cube * (first + square * series);
}

function $cosine(x, tail) {
  const square = x * x;
  const [fourth, head] = [square * square, 1 - 0.5 * square];
  const series =
    square * $horner(square, 4.16666666666666019037e-2, -1.38888888888741095749e-3, 2.48015872894767294178e-5) +
    fourth * fourth *
      $horner(square, -2.75573143513906633035e-7, 2.08757232129817482790e-9, -1.13596475577881948265e-11);
  return head + (1 - head - 0.5 * square + (square * series - x * tail));
}

// The sine of an angle that is `ahead` quarter turns further on.
function $wave(angle, ahead) {
  const [turns, x, tail] = $reduce(angle);
  const size = (turns + ahead) & 1 ? $cosine(x, tail) : $sine(x, tail, $high(angle) > $OCTANTS[0]);
  return (turns + ahead) & 2 ? -size : size;
}

const $sin = (angle) => ($high(angle) < 0x3e500000 ? angle : $wave(angle, 0));
const $cos = (angle) => ($high(angle) < 0x3e46a09e ? 1 : $wave(angle, 1));

function $tan(angle) {
  if ($high(angle) < 0x3e400000) return angle;
  const [turns, reduced, rest] = $reduce(angle);
  // Near pi/4 the series is slow, so it is taken of the distance to there.
  const [isSteep, sign] = [$high(reduced) >= 0x3fe59428, Math.sign(reduced)];
  const x = isSteep ? 7.85398163397448278999e-1 - sign * reduced + (3.06161699786838301793e-17 - sign * rest) : reduced;
  const [tail, square] = [isSteep ? 0 : rest, x * x];
  const series =
    $horner(square * square, 1.33333333333201242699e-1, 2.18694882948595424599e-2, 3.59207910759131235356e-3,
      5.88041240820264096874e-4, 7.81794442939557092300e-5, -1.85586374855275456654e-5) +
    square * $horner(square * square, 5.39682539762260521377e-2, 8.86323982359930005737e-3, 1.45620945432529025516e-3,
      2.46463134818469906812e-4, 7.14072491382608190305e-5, 2.59073051863633712884e-5);
  const excess = tail + square * (square * x * series + tail) + square * x * 3.33333333333334091986e-1;
  const [tangent, flip] = [x + excess, turns & 1 ? -1 : 1];
  if (isSteep) return sign * (flip - 2 * (x + (excess - (tangent * tangent) / (tangent + flip))));
  if (flip > 0) return tangent;
  // -1 / tangent, with the error of the division put back.
  const [head, inverse] = [$shortened(tangent), $shortened(-1 / tangent)];
  return inverse + (-1 / tangent) * (1 + inverse * head + inverse * (excess - (head - x)));
}
