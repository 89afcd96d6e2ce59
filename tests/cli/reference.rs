//! The reference pages leave out no command, flag or name.

use std::collections::BTreeSet;

use crate::markdown::{code_spans, read};
use crate::shell::Shell;

/// The lines under a heading of `--help`.
fn listed<'a>(help: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    help.lines().skip_while(move |line| *line != heading).skip(1).take_while(|line| !line.is_empty()).map(str::trim)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').filter(|word| !word.is_empty())
}

fn quoted_words(page: &str) -> BTreeSet<&str> {
    code_spans(page).flat_map(words).collect()
}

/// The part of a page under a heading of the second level.
fn section<'a>(page: &'a str, title: &str) -> &'a str {
    let found = page.split("\n## ").find(|section| section.lines().next() == Some(title));
    found.unwrap_or_else(|| panic!("there is no section called {title}"))
}

#[track_caller]
fn assert_names<'a>(page: &str, names: impl Iterator<Item = &'a str>, what: &str) {
    let (names, quoted) = (names.collect::<BTreeSet<_>>(), quoted_words(page));
    assert!(!names.is_empty(), "found none of {what}");
    let missing: Vec<_> = names.difference(&quoted).collect();
    assert!(missing.is_empty(), "the manual leaves out {missing:?}, of {what}");
}

#[test]
fn every_command_and_flag_is_described() {
    let (page, shell) = (read("docs/commands.md"), Shell::new());
    let overview = shell.tesel("--help").results();
    let commands = || listed(&overview, "Commands:").filter_map(|line| words(line).next());
    assert_names(&page, commands(), "the commands");
    for command in commands().filter(|command| *command != "help") {
        let help = shell.tesel(&format!("{command} --help")).results();
        let flags = listed(&help, "Options:").flat_map(|line| words(line).take_while(|word| word.starts_with('-')));
        let described = ["`-h` `--help`", section(&page, "Shared flags"), section(&page, command)].join("\n");
        assert_names(&described, flags, &format!("the flags of {command}"));
    }
}

/// The values that a library's source defines, but for the private ones, which begin with an underscore.
fn public_names(source: &str) -> impl Iterator<Item = &str> {
    let definitions = source
        .lines()
        .filter_map(|line| ["let rec ", "let ", "and "].iter().find_map(|keyword| line.strip_prefix(keyword)));
    definitions.filter_map(|definition| words(definition).next()).filter(|name| !name.starts_with('_'))
}

#[test]
fn every_name_of_the_prelude_and_of_animation_is_described() {
    let page = read("docs/library.md");
    for file in ["basics", "geometry", "signals", "graphics", "predicate", "animation"] {
        let path = format!("lang/library/{file}.tesel");
        assert_names(&page, public_names(&read(&path)), &path);
    }
}

#[test]
fn every_name_of_claim_is_described() {
    assert_names(&read("docs/properties.md"), public_names(&read("lang/library/claim.tesel")), "claim");
}

#[test]
fn every_primitive_is_described() {
    let names = tesel_lang::primitive_names().filter(|name| name.starts_with(char::is_alphabetic));
    assert_names(&read("docs/library.md"), names, "the primitives");
}
