//! Tests the engine against the oracle: generated programs and periods, comparison, shrinking, properties and
//! case files.
//!
//! The generators work with proptest:
//!
//! ```
//! use proptest::prelude::*;
//! use tesel_conformance::{Verdict, cases};
//!
//! proptest!(ProptestConfig::with_cases(8), |(case in cases())| {
//!     prop_assert!(!matches!(case.compare(), Verdict::Differed(_)));
//! });
//! ```
//!
//! and with quickcheck:
//!
//! ```
//! use tesel_conformance::{Case, Verdict};
//!
//! fn agrees(case: Case) -> bool {
//!     !matches!(case.compare(), Verdict::Differed(_))
//! }
//! quickcheck::QuickCheck::new().tests(8).quickcheck(agrees as fn(Case) -> bool);
//! ```

mod campaign;
mod case_file;
mod compare;
mod doc_example;
mod equivalence;
mod exhaustive;
mod explore;
mod generate;
mod model;
mod nodes;
mod property;
mod shrink;
mod strategy;
mod verification;

pub use campaign::{Campaign, Extent, Finding, Tally, seed_of_case};
pub use case_file::{case_periods, check_case, check_compiled_case, check_rows, has_expectations};
pub use compare::{Comparer, Difference, Engines, SideBySide, Verdict};
pub use doc_example::check_example;
pub use equivalence::{Likeness, Pair};
pub use exhaustive::Alphabet;
pub use explore::Explorer;
pub use generate::Case;
pub use model::{Mismatch, ModelInputs, Output, matches_model};
#[doc(hidden)]
pub use nodes::NodeCase;
pub use property::{Counterexample, Report, Trials};
pub use strategy::{Model, Periods, cases, periods, timeline};
pub use verification::Verification;

/// The generator's table of forms.
#[doc(hidden)]
pub const PRODUCTIONS: &str = generate::TABLE;

/// The bundled modules that those forms call.
#[doc(hidden)]
pub const GENERATED_MODULES: &[&str] = generate::MODULES;
