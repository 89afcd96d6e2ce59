//! Whatever explains a run leaves it as it is, and tells of the values that it has.

use std::cell::RefCell;

use tesel_conformance::{Case, Explorer};
use tesel_lang::{Run, Value};
use tesel_semantics::{Oracle, Premise, Selection, Status, Why, Witness};

use crate::{run, seeds};

const BUDGET: u64 = 20_000;

#[test]
fn a_trace_changes_no_row_and_marks_one_redex() {
    let mut terms = 0;
    for seed in seeds(600) {
        let (case, lines) = (Case::generate(seed), RefCell::new(Vec::new()));
        let (program, periods) = (case.program(), &case.periods()[..4]);
        let [folds_pure, folds_library] = [seed % 4 == 1, seed % 3 == 1];
        let selection = Selection { folds_pure, folds_library, shows_terms: true, ..Selection::default() };
        let oracle = || Oracle::new(&program).with_budget(BUDGET);
        let traced = oracle().with_trace(selection, |line| lines.borrow_mut().push(line.to_json())).unwrap();
        assert_eq!(run(traced, periods), run(oracle(), periods), "{case:?}");
        for line in lines.take() {
            let line: serde_json::Value = serde_json::from_str(&line).unwrap();
            assert!(!line["text"].as_str().unwrap().contains("operand"), "{line}{case:?}");
            let Some(term) = line["term"].as_str() else { continue };
            assert_eq!([term.matches('⟦').count(), term.matches('⟧').count()], [1, 1], "{term}");
            let outside_strings: String = term.replace(r"\\", "").replace(r#"\""#, "").split('"').step_by(2).collect();
            let is_balanced = outside_strings.matches('(').count() == outside_strings.matches(')').count();
            assert!(is_balanced || term.contains('…'), "{term}{case:?}");
            terms += 1;
        }
    }
    assert!(terms > 10 * seeds(600).end);
}

#[test]
fn each_members_reason_has_its_value_and_premises_of_the_right_periods() {
    let mut compared = 0;
    for case in seeds(600).map(Case::generate) {
        let program = case.program();
        let mut witness = Witness::new(Oracle::new(&program).with_budget(BUDGET), 3);
        for period in [None].into_iter().chain(case.periods().iter().map(Some)) {
            let mut rows = Vec::new();
            let mut emit = |row| rows.push(row);
            let result = match period {
                Some(period) => witness.step(period, &mut emit),
                None => witness.start(&mut emit),
            };
            if result.is_err() {
                break;
            }
            let reasons = Vec::from_iter(witness.latest().map(|step| witness.reason(step, 1000)));
            for (member, value) in witness.members().into_iter().zip(&rows[0].values) {
                let reason = reasons
                    .iter()
                    .find(|reason| reason.signal.number == member && !reason.rule.to_string().contains("birth"))
                    .unwrap();
                assert_eq!(value.is_none(), reason.status == Status::Silent, "{case:?}");
                if let Some(value @ (Value::Int(_) | Value::Float(_) | Value::Bool(_))) = value {
                    assert_eq!(reason.value, value.to_string(), "{case:?}");
                    compared += 1;
                }
            }
            for reason in &reasons {
                for premise in reason.premises.as_ref().unwrap() {
                    let holds = match *premise {
                        Premise::Now(step) => witness.reason(step, 9).moment == reason.moment,
                        Premise::Earlier(step) => {
                            let earlier = witness.reason(step, 9);
                            matches!(earlier.status, Status::Born | Status::Failed)
                                || earlier.status == Status::New && earlier.moment != reason.moment
                        }
                        Premise::Fact(_) => true,
                    };
                    assert!(holds, "{} by {}{case:?}", reason.signal, reason.rule);
                }
            }
        }
    }
    assert!(compared > 3 * seeds(600).end);
}

#[test]
fn any_program_has_a_reason_and_a_page() {
    let mut answered = 0;
    for case in seeds(200).map(Case::generate) {
        let program = case.program();
        let oracle = || Oracle::new(&program).with_budget(BUDGET);
        let (mut why, mut explorer) =
            (Why::new(oracle(), "#0", None).unwrap(), Explorer::new(oracle(), 0.0, Box::new(|_, _| Ok(None))));
        for period in [None].into_iter().chain(case.periods().iter().map(Some)) {
            if why.run(period, false).is_err() | explorer.run(period).is_err() {
                break;
            }
            answered += u64::from(why.answer().unwrap().contains("   by "));
        }
        assert!(explorer.is_empty() || explorer.page().contains("the start period"));
    }
    assert!(answered > 15 * seeds(200).end);
}
