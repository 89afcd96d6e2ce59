//! Compares oracle and engine on many generated cases, and keeps count.

use std::fmt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tesel_engine::{Counts, Width};
use tesel_semantics::{Derivation, Rule};

use crate::case_file;
use crate::compare::{Comparer, Comparison, Difference, Mode, Verdict};
use crate::generate::{Case, Dice};
use crate::shrink::minimise;

/// The oracle's budget of steps for one period of a generated program. A case that needs more is inconclusive.
const BUDGET: u64 = 1_000_000;

/// The seed of a campaign's case. Case 0 has the campaign's seed, so any case can be run alone. Campaigns with
/// different small seeds share no cases, so a long campaign can be split by seed.
#[doc(hidden)]
pub fn seed_of_case(campaign: u64, index: u64) -> u64 {
    campaign.wrapping_add(index.wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Extent {
    Cases(u64),
    Time(Duration),
}

#[doc(hidden)]
pub struct Campaign {
    pub seed: u64,
    pub extent: Extent,
    pub workers: usize,
    /// From the widest down.
    pub widths: Vec<Width>,
}

/// How a campaign's cases ended.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Tally {
    pub agreed: u64,
    pub failed_alike: u64,
    pub inconclusive: u64,
    pub periods: u64,
    /// In how many programs the engine took each of its faster paths.
    pub paths: Vec<(&'static str, u64)>,
    rules: Vec<u64>,
}

/// What ended a campaign early.
#[doc(hidden)]
pub enum Finding {
    Difference(Case, Difference),
    /// Inference refused a generated program, or the oracle's typing rules refused its Core.
    Refusal(Case, String),
}

impl Campaign {
    /// Runs cases until the extent is reached or a case goes wrong, and gives the earliest finding with its seed.
    /// `starting` is called before each case, with the worker's number and the case's seed.
    pub fn run(&self, starting: &(dyn Fn(usize, u64) + Sync)) -> (Tally, Option<(u64, Finding)>) {
        let (next, end, began) = (AtomicU64::new(0), AtomicU64::new(u64::MAX), Instant::now());
        let (tally, findings) = (Mutex::new(Tally::default()), Mutex::new(Vec::new()));
        let is_wanted = |&index: &u64| {
            index < end.load(Ordering::Relaxed)
                && match self.extent {
                    Extent::Cases(count) => index < count,
                    Extent::Time(time) => began.elapsed() < time,
                }
        };
        let work = |worker| {
            let comparer = Comparer::new().with_budget(BUDGET).at_widths(self.widths.clone());
            while let Some(index) = Some(next.fetch_add(1, Ordering::Relaxed)).filter(is_wanted) {
                let seed = seed_of_case(self.seed, index);
                starting(worker, seed);
                match try_case(seed, &comparer) {
                    Ok((comparison, periods)) => tally.lock().expect("no worker panics").add(&comparison, periods),
                    Err(finding) => {
                        end.fetch_min(index, Ordering::Relaxed);
                        findings.lock().expect("no worker panics").push((index, seed, *finding));
                    }
                }
            }
        };
        std::thread::scope(|scope| {
            // Cases are handed out as they are asked for, so a worker that the system refuses is not missed.
            let start = |worker| std::thread::Builder::new().spawn_scoped(scope, move || work(worker));
            if (0..self.workers).filter(|&worker| start(worker).is_ok()).count() == 0 {
                work(0);
            }
        });
        let earliest = findings.into_inner().expect("no worker panics").into_iter().min_by_key(|&(index, ..)| index);
        (tally.into_inner().expect("no worker panics"), earliest.map(|(_, seed, finding)| (seed, finding)))
    }
}

fn try_case(seed: u64, comparer: &Comparer) -> Result<(Comparison, usize), Box<Finding>> {
    let case = Case::generate(seed);
    let program = case.compile().map_err(|diagnostic| Finding::Refusal(case.clone(), diagnostic.to_string()))?;
    Derivation::of(&program).map_err(|diagnostic| Finding::Refusal(case.clone(), diagnostic.to_string()))?;
    let mode = if Dice::new(seed ^ 1).percent(60) { Mode::Forced } else { Mode::Usual };
    match comparer.examine(&program, case.periods(), &[mode]) {
        Comparison { verdict: Verdict::Differed(difference), .. } => Err(Finding::Difference(case, difference).into()),
        comparison => Ok((comparison, case.periods().len())),
    }
}

impl Case {
    /// The smallest version of this case that is still `wrong`.
    #[must_use]
    pub fn shrink_while(self, wrong: impl FnMut(&Case) -> bool) -> Case {
        minimise(self, wrong)
    }

    /// The text of a case file that expects the oracle's results.
    pub fn to_case_file(&self) -> String {
        case_file::write(&self.source(), Comparer::new().with_budget(BUDGET).oracle(&self.program()), self.periods())
    }

    /// Compares oracle and engine on this case.
    pub fn compare(&self) -> Verdict {
        thread_local!(static COMPARER: Comparer = Comparer::new().with_budget(BUDGET));
        COMPARER.with(|comparer| comparer.compare(&self.program(), self.periods()))
    }
}

impl Tally {
    pub(crate) fn add(&mut self, comparison: &Comparison, periods: usize) {
        self.count(&comparison.verdict, periods);
        self.rules.resize(Rule::ALL.len(), 0);
        self.rules.iter_mut().zip(&comparison.rules).for_each(|(total, uses)| *total += uses);
        let runs: Vec<_> = comparison.counts.iter().map(paths).collect();
        for (position, &(name, _)) in runs.first().into_iter().flatten().enumerate() {
            self.paths.extend((position == self.paths.len()).then_some((name, 0)));
            self.paths[position].1 += u64::from(runs.iter().any(|run| run[position].1 > 0));
        }
    }

    pub(crate) fn count(&mut self, verdict: &Verdict, periods: usize) {
        *match verdict {
            Verdict::Agreed => &mut self.agreed,
            Verdict::FailedAlike(_) => &mut self.failed_alike,
            _ => &mut self.inconclusive,
        } += 1;
        self.periods += periods as u64;
    }

    pub fn cases(&self) -> u64 {
        self.agreed + self.failed_alike + self.inconclusive
    }

    pub fn unreached(&self) -> Vec<Rule> {
        Rule::ALL.iter().copied().filter(|&rule| self.rules.get(rule as usize).is_none_or(|&uses| uses == 0)).collect()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (what, count) in
            [("agreed", self.agreed), ("failed alike", self.failed_alike), ("inconclusive", self.inconclusive)]
        {
            writeln!(f, "{what:<20} {count} ({:.2}%)", 100.0 * count as f64 / self.cases().max(1) as f64)?;
        }
        let unreached: Vec<&str> = self.unreached().into_iter().map(Rule::name).collect();
        writeln!(
            f,
            "rules never reached  {}",
            if unreached.is_empty() { "none".to_owned() } else { unreached.join(", ") }
        )?;
        let paths: Vec<String> = self.paths.iter().map(|(name, programs)| format!("{name} {programs}")).collect();
        let lines: Vec<String> = paths.chunks(5).map(|line| line.join(", ")).collect();
        write!(f, "programs that used   {}", lines.join(&format!(",\n{:21}", "")))
    }
}

/// How often one run took each of the engine's faster paths.
fn paths(counts: &Counts) -> Vec<(&'static str, u64)> {
    let documented = [
        ("lanes", counts.vectorised),
        ("fused loops", counts.fused),
        ("fused lifts", counts.chained),
        ("batches", counts.batches),
        ("threads", counts.threaded),
    ];
    documented.into_iter().chain(counts.optimisations).collect()
}
