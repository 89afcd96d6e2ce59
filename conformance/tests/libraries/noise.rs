//! `noise`, against a model whose whole numbers have 32 bits, as a shader's do.

use proptest::collection::vec;
use proptest::prelude::*;

use crate::trace::program;
use crate::trials::{assert_near, for_all_calls, numbers, value_of};

const STRIDES: [u32; 3] = [0x2c1b_3c6d, 0x297a_2d39, 0x68e3_1da5];

fn lowbias32(mut x: u32) -> u32 {
    x = (x ^ x >> 16).wrapping_mul(0x7feb_352d);
    x = (x ^ x >> 15).wrapping_mul(0x846c_a68b);
    x ^ x >> 16
}

/// Gradient noise in any dimension, as a sum over the corners of the point's cell.
fn gradient(seed: u32, at: &[f64]) -> f64 {
    let (dimensions, bits) = (at.len(), if at.len() == 3 { 10 } else { 16 });
    let share = |corner: usize| {
        let place = Vec::from_iter((0..dimensions).map(|axis| at[axis].floor() + (corner >> axis & 1) as f64));
        let keys = place.iter().zip(STRIDES).map(|(&x, stride)| (x as i32 as u32).wrapping_mul(stride));
        let hash = lowbias32(keys.fold(lowbias32(seed), u32::wrapping_add));
        let part = |axis| f64::from(2 * (hash >> (bits * axis) & ((1 << bits) - 1)) + 1) / f64::from(1 << bits) - 1.0;
        let size = if dimensions == 1 { 1.0 } else { (0..dimensions).map(|i| part(i).powi(2)).sum::<f64>().sqrt() };
        let offset = |axis: usize| at[axis] - place[axis];
        let fade = |t: f64| 1.0 - (6.0 * t.powi(5) - 15.0 * t.powi(4) + 10.0 * t.powi(3));
        let weight: f64 = (0..dimensions).map(|axis| fade(offset(axis).abs())).product();
        weight * (0..dimensions).map(|axis| part(axis) * offset(axis)).sum::<f64>() / size
    };
    (0..1 << dimensions).map(share).sum::<f64>() * 2.0 / (dimensions as f64).sqrt()
}

fn fractal(octaves: i64, seed: u32, at: &[f64]) -> f64 {
    let scales = Vec::from_iter((0..octaves.max(1) as i32).map(|i| 2_f64.powi(i)));
    let layer =
        |(i, scale): (u32, &f64)| gradient(seed.wrapping_add(i), &Vec::from_iter(at.iter().map(|x| x * scale))) / scale;
    (0..).zip(&scales).map(layer).sum::<f64>() / scales.iter().map(|scale| scale.recip()).sum::<f64>()
}

#[test]
fn noise_is_that_of_the_model_for_any_seed() {
    let function = "fun(seed, octaves, x: [Float]) => let at = vec3(x[0], x[1], x[2]) in [
        noise.gradient1(seed, at.x), noise.gradient2(seed, at.xy), noise.gradient3(seed, at),
        noise.fractal1(octaves, seed, at.x), noise.fractal2(octaves, seed, at.xy), noise.fractal3(octaves, seed, at),
        noise.white(seed, octaves)]";
    let arguments = (any::<i64>(), -1..4_i64, vec(-1e4..1e4, 3));
    for_all_calls("noise", "(Int, Int, [Float])", function, arguments, |(seed, octaves, at), result| {
        let seed = seed as u32;
        let white = lowbias32(lowbias32(seed).wrapping_add(((octaves + 1) as u32).wrapping_mul(STRIDES[0])));
        let smooth = [1, 2, 3].map(|n| gradient(seed, &at[..n]));
        let rough = [1, 2, 3].map(|n| fractal(octaves, seed, &at[..n]));
        let expected = [&smooth[..], &rough, &[f64::from(white >> 8) / f64::from(1 << 24)]].concat();
        assert_near("noise", &numbers(&result), &expected, 1e-12);
    });
}

#[test]
fn noise_fills_its_range_and_has_no_jump_or_crease() {
    const STEP: f64 = 0.04;
    for call in ["gradient1(5, t)", "gradient2(5, vec2(t, 0.7 * t))", "gradient3(5, vec3(0.3 * t, t, -0.7 * t))"] {
        let term = format!("map(fun(i) => let t = {STEP} * float(i) in noise.{call}, range(-1000, 1000))");
        let line = numbers(&value_of("noise", &term));
        let (low, high) = line.iter().fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
        assert!((-1.0..-0.4).contains(&low) && (0.4..=1.0).contains(&high), "{call}: {low} to {high}");
        assert!((line.iter().sum::<f64>() / line.len() as f64).abs() < 0.1, "{call}");
        let bend = line.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f64::max);
        assert!(bend < 20.0 * STEP * STEP, "{call} bends by {bend}");
    }
}

#[test]
fn noise_math_and_color_compile_to_shaders() {
    let text = "import color\nimport math\nimport noise\nimport solid
        let paint({ uv }, { seed, m, colors }) =
          let at = math.rotate(1.0, math.transform(math.inverse(m), uv.xyx).xy) in
          let rough = noise.fractal1(3, seed, at.x) + noise.fractal2(3, seed, at) + noise.fractal3(3, seed, at.xyx) in
          let t = math.smoothstep(-1.0, 1.0, math.wrap(-1.0, 1.0, rough + noise.white(seed, math.mod(seed, 7)))) in
          color.mix(color.hsl(color.toHsl(color.ramp(colors, t))), color.oklch(color.toOklch(color.gray(t))), t)
        let uniforms = { seed = 1, m = identity, colors = [color.hex(\"#f80\")] }
        mkGroup(constantD(batch(shader(solid.fullScreen, paint), [{ mesh = solid.screen, uniforms }])))";
    assert!(program(text).to_string().contains("@fragment"));
}
