//! Vector and matrix maths is lowered once for both implementations, so it is checked against glam.

use glam::{DMat4, DVec2, DVec3, DVec4};
use tesel_lang::Value;
use tesel_semantics::Oracle;

use crate::{program, run};

fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Float(x) => vec![*x],
        Value::Tuple(parts) => parts.iter().flat_map(numbers).collect(),
        other => panic!("{other} is no number"),
    }
}

fn assert_close(definitions: &str, checks: &[(&str, Vec<f64>)]) {
    let members: Vec<String> = checks.iter().map(|(text, _)| format!("constantD({text})")).collect();
    let (rows, result) = run(Oracle::new(&program(&format!("{definitions}\nmkGroup({})", members.join(", ")))), &[]);
    result.unwrap();
    for ((text, expected), found) in checks.iter().zip(&rows[0].values) {
        let found = numbers(found.as_ref().unwrap());
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-11 * b.abs().max(1.0);
        assert!(
            found.len() == expected.len() && found.iter().zip(expected).all(is_close),
            "{text}: {found:?}, not {expected:?}\n{definitions}"
        );
    }
}

#[test]
fn vectors_and_matrices_agree_with_glam() {
    let mut dice = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let mut number = || dice.f64() * 8.0 - 4.0;
        let [a, b, c] = [(); 3].map(|()| DVec3::from_array([(); 3].map(|()| number())));
        let (v, x) = (DVec4::from_array([(); 4].map(|()| number())), number());
        let [m, n] = [(); 2].map(|()| DMat4::from_cols_array(&[(); 16].map(|()| number())));
        let vector = |all: &[f64]| {
            format!("vec{}({})", all.len(), all.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(", "))
        };
        let matrix = |m: DMat4| format!("mat4({})", m.to_cols_array_2d().map(|column| vector(&column)).join(", "));
        let [ta, tb, tc] = [a, b, c].map(|v| vector(&v.to_array()));
        let definitions = format!(
            "let (a, b, c, v, x, m, n) = ({ta}, {tb}, {tc}, {}, {x:?}, {}, {})",
            vector(&v.to_array()),
            matrix(m),
            matrix(n)
        );
        let (three, sixteen) = (|v: DVec3| v.to_array().to_vec(), |m: DMat4| m.to_cols_array().to_vec());
        assert_close(
            &definitions,
            &[
                ("a + b * c - a / b", three(a + b * c - a / b)),
                ("-(x * a) + b * x + c / x + x / c", three(-(x * a) + b * x + c / x + x / c)),
                ("a % b", three(a % b)),
                ("min(abs(a), max(b, c))", three(a.abs().min(b.max(c)))),
                ("(dot(a, b), length(v), distance(a, c))", vec![a.dot(b), v.length(), a.distance(c)]),
                ("normalize(cross(a, b))", three(a.cross(b).normalize())),
                ("lerp(a, b, x)", three(a.lerp(b, x))),
                ("(v.wy, v.bgr, m.2.y)", [&DVec2::new(v.w, v.y).to_array()[..], &[v.z, v.y, v.x, m.z_axis.y]].concat()),
                ("m * v", (m * v).to_array().to_vec()),
                ("m * n", sixteen(m * n)),
                (
                    "x * m - n / x + transpose(m) * x + identity",
                    sixteen(x * m - n / x + m.transpose() * x + DMat4::IDENTITY),
                ),
                (
                    "translation(a) * rotation(b, x) * scaling(c)",
                    sixteen(
                        DMat4::from_translation(a) * DMat4::from_axis_angle(b.normalize(), x) * DMat4::from_scale(c),
                    ),
                ),
                ("lookAt(a, b, c)", sixteen(glam::dcamera::rh::view::look_at_mat4(a, b, c.normalize()))),
                (
                    "perspective(1.1, 1.5, 0.1, 50.0)",
                    sixteen(glam::dcamera::rh::proj::directx::perspective(1.1, 1.5, 0.1, 50.0)),
                ),
                (
                    "orthographic(a.x, b.x, a.y, b.y, a.z, b.z)",
                    sixteen(glam::dcamera::rh::proj::directx::orthographic(a.x, b.x, a.y, b.y, a.z, b.z)),
                ),
            ],
        );
    }
}

#[test]
fn curves_and_easings_meet_their_definitions() {
    let bernstein = |t: f64| {
        1.0 * (1.0 - t).powi(3) + 5.0 * 3.0 * t * (1.0 - t).powi(2) - 2.0 * 3.0 * t * t * (1.0 - t) + 4.0 * t.powi(3)
    };
    // Halfway between the middle two of four points, a Catmull-Rom spline weighs them -1, 9, 9, -1 in 16.
    let halfway = (-1.0 + 9.0 * 5.0 + 9.0 * -2.0 - 4.0) / 16.0;
    assert_close(
        "import animation as a\nlet points = [1.0, 5.0, -2.0, 4.0]",
        &[
            ("(a.bezier(points, 0.0), a.bezier(points, 0.3), a.bezier(points, 1.0))", vec![1.0, bernstein(0.3), 4.0]),
            (
                "(a.spline(points, 0.0), a.spline(points, 1.0 / 3.0), a.spline(points, 0.5), a.spline(points, 7.0))",
                vec![1.0, 5.0, halfway, 4.0],
            ),
            (
                "(a.easeIn(0.5), a.easeOut(0.5), a.easeInOut(0.25), a.easeInOut(0.75), a.smooth(0.25))",
                vec![0.125, 0.875, 0.0625, 0.9375, 0.15625],
            ),
        ],
    );
}

#[test]
fn random_numbers_are_those_of_splitmix64() {
    let scramble = |mut z: u64| {
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    let random = |seed: i64, n: u64| {
        (scramble(scramble(seed as u64).wrapping_add((n + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15))) >> 11) as f64
            / (1u64 << 53) as f64
    };
    assert_close(
        "",
        &[("(random(0, 0), random(7, 1), random(-7, 99))", vec![random(0, 0), random(7, 1), random(-7, 99)])],
    );
}
