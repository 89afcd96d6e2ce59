//! A reader can tick off the rules in order.

use std::fs;
use std::path::Path;

use tesel_semantics::Rule;

/// The rules that are stated in some files, in order. A statement is a comment of the form `name: … ⟹ …`.
fn stated(folder: &str, files: &[&str]) -> Vec<Rule> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/rules").join(folder);
    let mut rules = Vec::new();
    for file in files {
        let text = fs::read_to_string(folder.join(file).with_extension("rs")).unwrap();
        let lines: Vec<&str> = text.lines().map(|line| line.trim_start_matches([' ', '/'])).collect();
        for pair in lines.windows(2) {
            let Some(&rule) = Rule::ALL.iter().find(|rule| pair[0].starts_with(&format!("{rule}:"))) else { continue };
            assert!(pair.concat().contains('⟹'), "{rule} is named in {file}.rs, but not stated");
            assert!(text.contains(&format!("Rule::{rule:?}")), "{rule} is stated in {file}.rs, but not taken there");
            rules.push(rule);
        }
    }
    rules
}

#[test]
fn each_rule_is_stated_once_above_its_arm_with_the_printed_ones_apart() {
    let (printed, added) = Rule::ALL.split_at(Rule::ProgramEval as usize + 1);
    assert_eq!(stated("printed", &["expression", "continuous", "discrete", "event", "program"]), printed);
    let files = ["expression", "continuous", "discrete", "event", "switching", "failure", "period"];
    assert_eq!(stated("added", &files), added);
}
