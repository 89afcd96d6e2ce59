//! The libraries that carry other semantics onto the core: Sodium, `predicate` and Fran.

mod fran;
mod intervals;
mod predicate;
mod sodium;
mod trace;

#[test]
fn the_programs_in_the_manual_run() {
    let manual = include_str!("../../../docs/sodium-and-fran.md");
    let programs: Vec<&str> = manual.split("```").filter_map(|block| block.strip_prefix("tesel")).collect();
    assert!(!programs.is_empty());
    for text in programs {
        assert_eq!(trace::Trace::of(text, &trace::frames(2, 1.0)).failure, None, "{text}");
    }
}
