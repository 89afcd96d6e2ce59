//! Snake, in Tesel and in a browser.

use tesel::conformance::{Comparer, Verdict};
use tesel::{Engine, Period, Run, Value};

use crate::command::{Folder, example};

#[test]
fn it_turns_eats_grows_and_dies_in_tesel() {
    let program = tesel::load(example("snake/snake.tesel")).unwrap();
    let (mut engine, mut periods, mut t) = (Engine::new(&program).unwrap(), Vec::new(), 0.0);
    let mut play = |keys: &[&str], ticks: usize| {
        let press = |&key: &&str| {
            Period::unsampled(t).with("keyEvt", Value::Variant("KeyDown".into(), Some(Box::new(key.into()))))
        };
        let first = periods.len();
        periods.extend(keys.iter().map(press));
        for _ in 0..ticks {
            t += 0.125;
            periods.push(Period::frame(t));
        }
        let mut game = None;
        periods[first..]
            .iter()
            .for_each(|period| engine.step(period, &mut |row| game = row.values[1].clone()).unwrap());
        game.unwrap().to_string()
    };
    assert_eq!(play(&[], 5), "{ alive = true, body = [136, 135, 134], food = 137, score = 0 }");
    assert_eq!(play(&["ArrowLeft"], 1), "{ alive = true, body = [137, 136, 135, 134], food = 109, score = 1 }");
    play(&["ArrowUp", "ArrowLeft"], 2);
    assert_eq!(play(&["ArrowRight"], 4), "{ alive = true, body = [109, 108, 107, 106, 105], food = 46, score = 2 }");
    play(&["ArrowDown"], 1);
    play(&["ArrowLeft"], 1);
    assert_eq!(play(&["ArrowUp"], 3), "{ alive = false, body = [124, 125, 109, 108, 107], food = 46, score = 2 }");
    assert_eq!(play(&["Space"], 2), "{ alive = true, body = [133, 132, 131], food = 46, score = 0 }");
    assert_eq!(play(&[], 11), "{ alive = false, body = [143, 142, 141], food = 46, score = 0 }");
    assert!(matches!(Comparer::new().compare(&program, &periods), Verdict::Agreed));
}

#[test]
#[ignore = "needs Node and Chromium"]
fn it_turns_eats_grows_and_dies_in_chromium() {
    let folder = Folder::with(&[
        ("rules.sap", include_str!("../../examples/snake/rules.sap")),
        ("index.html", include_str!("../../examples/snake/index.html")),
        ("browser.mjs", include_str!("../support/browser.mjs")),
        ("snake.mjs", include_str!("snake.mjs")),
    ]);
    folder.tesel("export rules.sap --out rules.js");
    assert_eq!(folder.output("node", "snake.mjs"), "done\n");
}
