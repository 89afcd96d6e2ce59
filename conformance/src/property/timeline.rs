//! A run that went wrong, as a table of all that went in, of the sides, and of what lies beneath them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use tesel_lang::core::TypeId;
use tesel_lang::text::clip;
use tesel_lang::{Period, Row, Run, Value};
use tesel_semantics::{Premise, Status, Witness};

use super::Tester;
use super::judge::{Case, Check, End, Outcome};
use crate::compare::table;
use crate::shrink::parts;

/// How many signals beneath a claim are shown, and how many characters of a value that differs.
const BENEATH: usize = 5;
const WIDTH: usize = 200;

/// Where two values first differ and what they have there, as the end of a sentence. `None` if they are the same, or
/// their Floats are within the tolerance.
pub(crate) fn difference(left: Option<&Value>, right: Option<&Value>, tolerance: Option<f64>) -> Option<String> {
    let show = |value: Option<&Value>| value.map_or("no value".to_owned(), |value| clip(value, WIDTH));
    let Some((a, b)) = left.zip(right) else {
        return (left != right).then(|| format!(": {} and {}", show(left), show(right)));
    };
    let (path, a, b) = first_difference(a, b, tolerance)?;
    let place = if path.is_empty() { path } else { format!(", at {path}") };
    Some(format!("{place}: {} and {}", show(a), show(b)))
}

type Found<'v> = Option<(String, Option<&'v Value>, Option<&'v Value>)>;

fn first_difference<'v>(a: &'v Value, b: &'v Value, tolerance: Option<f64>) -> Found<'v> {
    match (a, b, tolerance) {
        _ if a == b => return None,
        (&Value::Float(x), &Value::Float(y), Some(tolerance))
            if x == y || (x - y).abs() <= tolerance * x.abs().min(y.abs()).max(1.0) =>
        {
            return None;
        }
        (Value::Variant(x, _), Value::Variant(y, _), _) if x == y => {}
        (Value::Tuple(_) | Value::List(_) | Value::Record(_), ..) => {}
        _ => return Some((String::new(), Some(a), Some(b))),
    }
    let (xs, ys) = (parts(a), parts(b));
    (0..xs.len().max(ys.len())).find_map(|index| {
        let (x, y) = (xs.get(index).copied(), ys.get(index).copied());
        let (path, x, y) = x.zip(y).map_or(Some((String::new(), x, y)), |(x, y)| first_difference(x, y, tolerance))?;
        let step = match a {
            Value::Record(fields) => format!(".{}", fields[index].0),
            Value::List(_) => format!("[{index}]"),
            Value::Variant(name, _) => format!(".{name}"),
            _ => format!(".{index}"),
        };
        Some((step + &path, x, y))
    })
}

impl Tester<'_> {
    pub(super) fn timeline(
        &self,
        case: &Case,
        periods: &[Period],
        Outcome { end, mut rows, check, .. }: Outcome,
    ) -> String {
        let (property, periods) = (self.harness.property, &periods[..rows.len() - 1]);
        let complaint = match &end {
            End::False(_) if property.is_bool => "it is false".to_owned(),
            End::False(complaint) => complaint.clone(),
            End::Failed(failure) => format!("the run fails:\n{}", failure.explain(&case.program)),
            End::Limit(limit) => format!("the run does not end:\n{}", limit.explain(&case.program)),
            End::Differed(difference) => format!("it holds on the oracle, but {difference}"),
            End::Held | End::Discarded => "it was wrong once on the engine, and not when it was tried again".to_owned(),
        };
        let Some(sides) = rows.iter().flatten().map(|row| row.values.len()).next().filter(|_| !property.is_bool) else {
            return complaint;
        };
        let mut names = match check {
            Check::Steady(_) => {
                ["with every sample", "with fewer"][..sides].iter().map(|&name| name.to_owned()).collect()
            }
            _ if property.subjects.len() == sides => property.subjects.clone(),
            _ if sides == 2 => vec!["left".to_owned(), "right".to_owned()],
            _ => vec!["claim".to_owned()],
        };
        if let (Check::Always | Check::Verdicts, End::False(_)) = (check, &end) {
            names.splice(..0, self.add_what_is_beneath(case, periods, &mut rows));
        }
        format!("{}\n{complaint}", table(Some(names), periods, &rows))
    }

    /// Puts the values of the user's signals that a claim reads before its own in each row, and gives their names.
    fn add_what_is_beneath(&self, case: &Case, periods: &[Period], rows: &mut [Vec<Row>]) -> Vec<String> {
        let run = |each: &mut dyn FnMut(usize, &Witness)| {
            let mut witness = Witness::new(self.comparer.oracle(&case.program), 1);
            for (index, period) in [None].into_iter().chain(periods.iter().map(Some)).enumerate() {
                _ = if let Some(period) = period { witness.step(period, &mut drop) } else { witness.start(&mut drop) };
                each(index, &witness);
            }
        };
        let mut signals = Vec::new();
        run(&mut |index, witness| {
            let operands = &self.harness.property.operands;
            signals.extend((index == periods.len()).then(|| beneath(witness, operands)).into_iter().flatten())
        });
        run(&mut |index, witness| {
            let reasons = Vec::from_iter(witness.latest().map(|step| witness.reason(step, WIDTH)));
            for row in &mut rows[index] {
                let value = |(number, _): &(usize, String)| {
                    let mut own =
                        reasons.iter().filter(|one| one.signal.number == *number && one.moment.child == row.child);
                    let reason =
                        own.find(|one| one.status != Status::Born).filter(|one| one.status != Status::Silent)?;
                    // A constructor with no payload is shown as just its name.
                    Some(Value::Variant(reason.value.as_str().into(), None))
                };
                row.values.splice(..0, signals.iter().map(value).collect::<Vec<_>>());
            }
        });
        signals.into_iter().map(|(_, name)| name).collect()
    }
}

/// The signals that the claim rests on in the latest period, by number and name. The library's are looked through, and so
/// are the user's own signals of Bools. Those with no name are called as the `operands` are written, if there are as many.
fn beneath(witness: &Witness, operands: &[String]) -> Vec<(usize, String)> {
    let claim = witness.members()[0];
    let mut waiting = Vec::from_iter(
        witness.latest().filter(|&step| witness.about(step).0.number == claim).map(|step| (step, false)),
    );
    let (program, mut seen) = (witness.program(), HashSet::new());
    let (mut found, mut unnamed) = (BTreeMap::new(), BTreeSet::new());
    while let Some((step, is_within_own)) = waiting.pop() {
        let (signal, _) = witness.about(step);
        let is_a_test = signal.item == TypeId::BOOL && !signal.is_inner;
        if signal.constructor.starts_with("external") || !seen.insert(step) {
            continue;
        }
        if is_within_own || signal.name.is_some() && signal.number != claim || !signal.is_inner && !is_a_test {
            let name = signal.name.as_deref().map_or_else(|| signal.source(program, 40), str::to_owned);
            found.insert(signal.number, name);
            unnamed.extend(signal.name.is_none().then_some(signal.number));
        }
        if !is_within_own && (is_a_test || signal.is_inner && signal.name.is_none()) {
            let premises = witness.linked(step).into_iter().filter_map(|premise| match premise {
                Premise::Now(step) => Some(step),
                Premise::Earlier(step) => {
                    Some(step).filter(|&step| is_a_test && witness.about(step).0.number != signal.number)
                }
                Premise::Fact(_) => None,
            });
            waiting.extend(premises.map(|step| (step, is_a_test)));
        }
    }
    if unnamed.len() == operands.len() {
        found.extend(unnamed.into_iter().zip(operands.iter().cloned()));
    }
    found.into_iter().take(BENEATH).collect()
}
