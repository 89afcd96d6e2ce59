//! Exported modules under Node.

use std::fs;

use tesel::conformance::NodeCase;
use tesel::{Oracle, Period, Run, Source, Value, compile};
use tesel_lang::nodes::{Form, translate};

use crate::command::Folder;
use crate::generated::cases;

/// A value as `agree.mjs` takes it: an int is a BigInt, so that it cannot be rounded on the way.
fn literal(value: &Value) -> String {
    match value {
        Value::Int(n) => format!("{n}n"),
        Value::Float(x) => format!("{x:?}").replace("inf", "Infinity"),
        Value::Tuple(parts) => array(parts.iter().map(literal)),
        Value::Variant(name, payload) => match payload.as_deref() {
            Some(Value::Tuple(both)) => {
                format!("{{ id: {name:?}, n: {}, r: {} }}", literal(&both[0]), literal(&both[1]))
            }
            Some(n) => format!("{{ id: {name:?}, n: {} }}", literal(n)),
            None if &**name == "Quiet" => format!("{{ id: {name:?} }}"),
            None => format!("{name:?}"),
        },
        _ => value.to_string(),
    }
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

/// How many cases gave all their ticks, and how many threw because a number was too large.
fn agree(cases: impl Iterator<Item = (u64, NodeCase)>) -> [usize; 2] {
    let folder = Folder::with(&[("agree.mjs", include_str!("agree.mjs"))]);
    let entries = cases.map(|(seed, case)| {
        fs::write(folder.path(&format!("{seed}.mjs")), translate(&case.source, Form::JavaScript).unwrap()).unwrap();
        let inputs =
            array(case.periods.iter().map(|period| array(period.events.iter().map(|(_, value)| literal(value)))));
        let outputs = case
            .outputs
            .iter()
            .map(|row| array(row.iter().map(|value| value.as_ref().map_or("null".to_owned(), literal))));
        format!("{{ file: \"./{seed}.mjs\", inputs: {inputs}, outputs: {} }}", array(outputs))
    });
    fs::write(folder.path("cases.mjs"), format!("export default {};", array(entries))).unwrap();
    let counts: Vec<usize> =
        folder.output("node", "agree.mjs").split_whitespace().map(|count| count.parse().unwrap()).collect();
    counts.try_into().unwrap()
}

#[test]
#[ignore = "needs Node"]
fn modules_give_the_streams_of_the_equations() {
    let [whole, thrown] = agree(cases("TESEL_JAVASCRIPT_CASES", 400));
    println!("{whole} modules agree to the end, and {thrown} until a number is too large");
    assert!(thrown > 0 && thrown < whole / 5);
}

#[test]
#[ignore = "needs Node"]
fn angles_give_the_oracles_bits() {
    let source = Source::new("angles.sap", "node main(x: real) -> (s, c, t) with (s, c, t) = (sin(x), cos(x), tan(x))");
    let mut dice = fastrand::Rng::with_seed(1);
    let near = |angle: f64| {
        [0, 1, 1 << 20, 1 << 31, 1 << 32]
            .map(|ulps| [ulps, -ulps].map(|by| f64::from_bits(angle.to_bits().wrapping_add_signed(by))))
    };
    let eighths = (1..200).flat_map(|n| near(f64::from(n) * std::f64::consts::FRAC_PI_4)).flatten();
    let scattered = (0..4000).map(|_| dice.f64() * 2f64.powi(dice.i32(-30..=20)));
    let angles = eighths.chain(scattered).chain([0.0, f64::NAN, f64::INFINITY]).flat_map(|angle| [angle, -angle]);
    let periods: Vec<Period> = angles.map(|angle| Period::sampled(0.0).with("x", angle)).collect();

    let program = compile(source.clone(), &tesel::NoFiles).unwrap();
    let (mut oracle, mut outputs) = (Oracle::new(&program), Vec::new());
    oracle.start(&mut drop).unwrap();
    periods.iter().for_each(|period| oracle.step(period, &mut |row| outputs.push(row.values)).unwrap());
    assert_eq!(agree([(0, NodeCase { source, periods, outputs })].into_iter()), [1, 0]);
}

#[test]
#[ignore = "needs Node"]
fn classes_have_the_reports_interface() {
    let folder = Folder::with(&[
        ("report.sap", include_str!("../../examples/nodes/report.sap")),
        ("awkward.sap", include_str!("awkward.sap")),
        ("interface.mjs", include_str!("interface.mjs")),
    ]);
    folder.tesel("export report.sap --out report.mjs");
    folder.tesel("export awkward.sap --out awkward.mjs");
    assert_eq!(folder.output("node", "interface.mjs"), "done\n");
    let module = folder.tesel("export report.sap");
    insta::assert_snapshot!(module[module.find("/** node clk").unwrap()..module.find("/** node move").unwrap()]);
}

#[test]
fn a_failed_export_loses_nothing() {
    let folder =
        Folder::with(&[("wrong.sap", "node f() -> (x) with x = x"), ("right.sap", "type t = A"), ("old.js", "old")]);
    folder.refusal("export wrong.sap --out old.js");
    assert!(folder.refusal("export right.sap --out right.sap").contains("this command reads it"));
    assert_eq!(
        ["old.js", "right.sap"].map(|name| fs::read_to_string(folder.path(name)).unwrap()),
        ["old", "type t = A"]
    );
}
