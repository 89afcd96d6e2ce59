//! `math`, against glam and Rust's own functions.

use std::f64::consts::TAU;

use glam::{DMat4, DVec2, DVec3, DVec4, FloatExt};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::trials::{assert_models, assert_near, for_all_calls, numbers, value_of};

/// Halves come up often, so that numbers are equal and boxes touch.
fn floats(count: usize) -> impl Strategy<Value = Vec<f64>> {
    prop_oneof![vec(-8.0..8.0, count), vec((-4..=4).prop_map(|n| f64::from(n) / 2.0), count)]
}

#[test]
fn functions_of_numbers_agree_with_rusts() {
    let definitions = "let (a, b, c, size) = (x[0], x[1], x[2], abs(x[1]) + 0.5) in";
    fn size(x: &[f64]) -> f64 {
        x[1].abs() + 0.5
    }
    fn along(x: &[f64]) -> f64 {
        (x[2] - x[0]) / size(x)
    }
    assert_models(
        "math",
        definitions,
        floats(3),
        1e-12,
        &[
            ("(math.sign(a), math.trunc(a))", |x| vec![if x[0] == 0.0 { 0.0 } else { x[0].signum() }, x[0].trunc()]),
            ("(math.mod(a, size), math.mod(a, -size))", |x| vec![x[0].rem_euclid(size(x)); 2]),
            ("(math.exp2(a), math.log2(size), math.log10(size))", |x| {
                vec![x[0].exp2(), size(x).log2(), size(x).log10()]
            }),
            ("(math.tanh(a), 1e4 * math.tanh(a / 1e4))", |x| vec![x[0].tanh(), 1e4 * (x[0] / 1e4).tanh()]),
            ("(math.saturate(a), math.step(a, b))", |x| vec![x[0].clamp(0.0, 1.0), f64::from(x[1] >= x[0])]),
            ("math.snap(0.25, a)", |x| vec![(4.0 * x[0]).round() / 4.0]),
            ("math.unlerp(a, a + size, c)", |x| vec![along(x)]),
            ("math.remap(a, a + size, b, 3.0, c)", |x| vec![x[2].remap(x[0], x[0] + size(x), x[1], 3.0)]),
            ("(math.smoothstep(a, a + size, c), 1.0 - math.smoothstep(a + size, a, c))", |x| {
                let t = along(x).clamp(0.0, 1.0);
                vec![3.0 * t.powi(2) - 2.0 * t.powi(3); 2]
            }),
            ("math.wrap(a, a + size, c)", |x| vec![x[2] - size(x) * along(x).floor()]),
            ("math.pingPong(a, a + size, c)", |x| {
                vec![x[0] + size(x) * (along(x) - 2.0 * (along(x) / 2.0).round()).abs()]
            }),
            ("math.approach(a, size, c)", |x| vec![x[2] + (x[0] - x[2]).clamp(-size(x), size(x))]),
            ("math.damp(a, size, 2.0, math.damp(a, size, 1.0, c))", |x| {
                vec![x[0] + (x[2] - x[0]) / (3.0 / size(x)).exp2()]
            }),
            ("math.turn(a, b)", |x| vec![x[1] - x[0] - TAU * ((x[1] - x[0]) / TAU).round()]),
        ],
    );
}

#[test]
fn whole_numbers_divide_as_euclid_says() {
    let int = || prop_oneof![-9..9_i64, any::<i64>(), Just(i64::MIN), Just(i64::MAX)];
    let pairs = (int(), int().prop_filter("a divisor", |m| *m != 0));
    for_all_calls("math", "(Int, Int)", "fun(x, m) => (math.div(x, m), math.mod(x, m))", pairs, |(x, m), result| {
        assert_eq!(result, (x.wrapping_div_euclid(m), x.wrapping_rem_euclid(m)).into());
    });
}

#[test]
fn vectors_agree_with_glam() {
    let definitions = "let (a, b, c, size) = (vec3(x[0], x[1], x[2]), vec3(x[3], x[4], x[5]), x[6], abs(x[6])) in
        let (p, q, unit) = (a.xy, b.xy, fun(v) => math.withLength(1.0, v)) in";
    fn space(x: &[f64], f: fn(DVec3, DVec3, f64) -> DVec3) -> Vec<f64> {
        f(DVec3::from_slice(x), DVec3::from_slice(&x[3..]), x[6].abs()).to_array().to_vec()
    }
    fn plane(x: &[f64], f: fn(DVec2, DVec2, f64) -> DVec2) -> Vec<f64> {
        f(DVec2::from_slice(x), DVec2::from_slice(&x[3..]), x[6]).to_array().to_vec()
    }
    assert_models(
        "math",
        definitions,
        floats(7),
        1e-7,
        &[
            ("math.rotate(c, p)", |x| plane(x, |p, _, c| DVec2::from_angle(c).rotate(p))),
            ("math.perpendicular(p) + math.fromAngle(c)", |x| plane(x, |p, _, c| p.perp() + DVec2::from_angle(c))),
            ("(math.angle(p), math.cross2(p, q))", |x| plane(x, |p, q, _| DVec2::new(p.to_angle(), p.perp_dot(q)))),
            ("math.map2(floor, p)", |x| plane(x, |p, _, _| p.floor())),
            ("math.map3(ceil, a)", |x| space(x, |a, _, _| a.ceil())),
            ("math.map4(round, a.xyzx).wyz", |x| space(x, |a, _, _| a.round())),
            ("math.withLength(size, a)", |x| space(x, |a, _, size| a.normalize_or_zero() * size)),
            ("math.limit(size, a)", |x| space(x, |a, _, size| a.clamp_length_max(size))),
            ("math.moveTowards(b, size, a)", |x| space(x, |a, b, size| a.move_towards(b, size))),
            ("math.project(b, a)", |x| space(x, |a, b, _| if b == DVec3::ZERO { b } else { a.project_onto(b) })),
            ("math.reflect(a, unit(b))", |x| space(x, |a, b, _| a.reflect(b.normalize_or_zero()))),
            ("math.refract(unit(a), unit(b), size + 0.1)", |x| {
                space(x, |a, b, size| a.normalize_or_zero().refract(b.normalize_or_zero(), size + 0.1))
            }),
            ("math.nearestOnSegment(a, b, a.yzx)", |x| {
                space(x, |a, b, _| {
                    let way = (b - a).normalize_or_zero();
                    a + way * (DVec3::new(a.y, a.z, a.x) - a).dot(way).clamp(0.0, a.distance(b))
                })
            }),
        ],
    );
}

#[test]
fn matrices_agree_with_glam() {
    let definitions = "let column(i) = vec4(x[i], x[i + 1], x[i + 2], x[i + 3]) in
        let m = mat4(column(0), column(4), column(8), column(12)) in";
    assert_models(
        "math",
        definitions,
        vec(-4.0..4.0, 16),
        1e-8,
        &[
            ("math.determinant(m)", |x| vec![DMat4::from_cols_slice(x).determinant()]),
            ("math.inverse(m)", |x| DMat4::from_cols_slice(x).inverse().to_cols_array().to_vec()),
            ("math.transform(m, m.0.xyz)", |x| {
                DMat4::from_cols_slice(x).project_point3(DVec4::from_slice(x).truncate()).to_array().to_vec()
            }),
        ],
    );
}

#[test]
fn boxes_agree_with_the_distances_of_their_centres() {
    let definitions = "let at(i) = vec2(x[i], x[i + 1]) in
        let (a, b) = (math.box(at(0), at(2)), math.box(at(4), at(6))) in";
    /// From the first centre to the second, and how deep the boxes are in each other along each axis.
    fn apart_and_depth(x: &[f64]) -> (DVec2, DVec2) {
        let [a, a_size, b, b_size] = [0, 2, 4, 6].map(|i| DVec2::from_slice(&x[i..]));
        (b - a, (a_size.abs() + b_size.abs()) / 2.0 - (b - a).abs())
    }
    fn reach(x: &[f64]) -> DVec2 {
        DVec2::from_slice(&x[2..]).abs() / 2.0
    }
    assert_models(
        "math",
        definitions,
        floats(8),
        1e-12,
        &[
            ("(math.overlaps(a, b), math.intersection(a, b) != None)", |x| {
                vec![f64::from(apart_and_depth(x).1.min_element() > 0.0); 2]
            }),
            ("length(math.pushOut(a, b))", |x| vec![apart_and_depth(x).1.min_element().max(0.0)]),
            ("math.overlaps(a, math.box(at(4) + math.pushOut(a, b) * 1.000001, at(6)))", |_| vec![0.0]),
            ("math.contains(at(4), a)", |x| {
                let apart = apart_and_depth(x).0;
                vec![f64::from(apart.cmpge(-reach(x)).all() && apart.cmplt(reach(x)).all())]
            }),
            ("math.nearestInBox(at(4), a) - at(0)", |x| {
                apart_and_depth(x).0.clamp(-reach(x), reach(x)).to_array().to_vec()
            }),
        ],
    );
}

#[test]
fn marks_are_the_multiples_of_the_least_round_spacing_that_fits() {
    let axes = (1..12_i64, -50.0..50.0_f64, (-3.0..4.0_f64).prop_map(|power| 10_f64.powf(power)));
    let function = "fun(gaps, low, size) => math.marks(gaps, low, low + size)";
    for_all_calls("math", "(Int, Float, Float)", function, axes, |(gaps, low, size), marks| {
        let written = |digits: i64, power: i32| format!("{digits}e{power}").parse::<f64>().unwrap();
        let mut spacings = (-6..6).flat_map(|power| [1, 2, 5].map(|digit| (digit, power)));
        let (digit, power) = spacings.find(|&(digit, power)| written(digit, power) * gaps as f64 >= size).unwrap();
        let near = (low / written(digit, power)) as i64;
        let multiples = (near - 1..near + 14).map(|n| written(n * digit, power));
        assert_eq!(numbers(&marks), Vec::from_iter(multiples.filter(|mark| (low..=low + size).contains(mark))));
    });
}

#[test]
fn edges_and_empty_ranges_give_plain_numbers() {
    for (term, expected) in [
        ("(math.mod(-1e-20, 1.0), math.wrap(1.0, 2.0, 1.0 - 1e-16), math.wrap(3, 3, 9))", &[0.0, 1.0, 3.0][..]),
        (
            "(math.unlerp(1.0, 1.0, 5.0), math.smoothstep(1.0, 1.0, 5.0), math.pingPong(2.0, 2.0, 5.0))",
            &[0.0, 1.0, 2.0],
        ),
        ("(math.snap(0.0, 0.3), math.damp(4.0, 0.0, 0.0, 1.0), math.log10(1000.0))", &[0.3, 4.0, 3.0]),
        ("map(math.marks, [(5, 1.0, 1.0), (5, 2.0, 1.0), (0, 0.0, 1.0), (-1, 0.0, 1.0), (5, 0.0, 1.0 / 0.0)])", &[]),
    ] {
        assert_near(term, &numbers(&value_of("math", term)), expected, 0.0);
    }
}
