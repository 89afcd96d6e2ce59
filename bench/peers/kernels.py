"""Mandelbrot and gravity in Taichi, in f64 on one thread of the CPU: kernels.py WORKLOAD exact|fast

It answers as bench/src/peer.rs describes. Only the kernel is timed.
"""

import sys
import time

import numpy as np
import taichi as ti

workload, arithmetic = sys.argv[1:]
ti.init(ti.cpu, default_fp=ti.f64, cpu_max_num_threads=1, fast_math=arithmetic == "fast", offline_cache=False)

COLUMNS, ROWS, BODIES = 1025, 769, 1500
steps = ti.field(ti.i32, COLUMNS * ROWS)
bodies, moved = (ti.Vector.field(4, ti.f64, BODIES) for _ in range(2))


@ti.kernel
def mandelbrot(shift: ti.f64):
    for n in steps:
        re = ti.f64(n % COLUMNS) * 3.1 / (COLUMNS - 1) - 2.1 + shift
        im = 1.5 - ti.f64(n // COLUMNS) * 3.0 / (ROWS - 1) + shift
        x, y, count = 0.0, 0.0, 0
        while count < 1000 and x * x + y * y < 4.0:
            x, y = x * x - y * y + re, 2.0 * x * y + im
            count += 1
        steps[n] = count


@ti.kernel
def gravity():
    for n in bodies:
        pos, pull = bodies[n].xy, ti.Vector([0.0, 0.0])
        for other in range(BODIES):
            d = bodies[other].xy - pos
            r = d.x * d.x + d.y * d.y + 0.01
            pull += d * (1.0 / (r * ti.sqrt(r)))
        vel = bodies[n].zw + pull * 0.01
        moved[n] = ti.Vector([pos.x + vel.x * 0.01, pos.y + vel.y * 0.01, vel.x, vel.y])
    for n in bodies:
        bodies[n] = moved[n]


def digest(words):
    total = 0
    for word in words.ravel().tolist():
        total = ((total << 5 | total >> 59) + word) % 2**64
    return total


if workload == "gravity":
    bodies.from_numpy(np.array([[n % 37, n // 37, 0, 0] for n in range(BODIES)], np.float64))
    gravity()

for line in sys.stdin:
    start = time.perf_counter_ns()
    if workload == "gravity":
        gravity()
    else:
        mandelbrot(int(line) * 1e-4)
    ti.sync()
    nanos = time.perf_counter_ns() - start
    print(digest(bodies.to_numpy().view(np.uint64) if workload == "gravity" else steps.to_numpy()), nanos, flush=True)
