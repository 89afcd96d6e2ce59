//! The reference pages leave out no command, flag or name.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use tesel_lang::{Documentation, Entry, Page};

use crate::markdown::{ROOT, code_spans, pages, read};
use crate::process::{Limited, tesel};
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

fn bundled() -> impl Iterator<Item = (&'static str, Page)> {
    Documentation::bundled_names().map(|name| (name, Documentation::of_bundled(name).unwrap().unwrap().page))
}

/// Making a page runs its examples. With `UPDATE_REFERENCE` set, this rewrites the pages.
#[test]
fn the_pages_of_the_library_are_those_that_its_comments_give() {
    let mut complaints = Vec::new();
    for name in Documentation::bundled_names() {
        let (made, path) = (tesel().args(["doc", name]).current_dir(ROOT).finish(), format!("docs/library/{name}.md"));
        if !made.status.success() || !made.stderr.is_empty() {
            complaints.push(String::from_utf8_lossy(&made.stderr).into_owned());
        } else if std::env::var_os("UPDATE_REFERENCE").is_some() {
            fs::write(Path::new(ROOT).join(path), made.stdout).unwrap();
        } else if !pages().contains(&path) || read(&path).as_bytes() != made.stdout {
            complaints.push(format!("{path} is out of date; run this test with UPDATE_REFERENCE=1"));
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn every_public_name_has_a_sentence_and_an_example() {
    let mut lacking = Vec::new();
    for (module, page) in bundled() {
        let is_whole =
            |entry: &Entry| entry.comment.has_prose() && (entry.is_type() || entry.comment.examples().count() > 0);
        lacking.extend(
            page.entries.iter().filter(|entry| !is_whole(entry)).map(|entry| format!("{module}.{}", entry.name)),
        );
        lacking.extend((!page.entries.is_empty() && !page.introduction.has_prose()).then(|| module.to_owned()));
    }
    assert!(lacking.is_empty(), "these lack a sentence or an example: {lacking:?}");
}

#[test]
fn every_primitive_is_described() {
    let names = tesel_lang::primitive_names().filter(|name| name.starts_with(char::is_alphabetic));
    assert_names(&read("docs/library/prelude.md"), names, "the primitives");
}

#[test]
fn the_index_leads_to_each_page_and_no_page_is_left_over() {
    let wanted = BTreeSet::from_iter(Documentation::bundled_names().map(|name| format!("docs/library/{name}.md")));
    assert_eq!(BTreeSet::from_iter(pages().into_iter().filter(|page| page.starts_with("docs/library/"))), wanted);
    let index = read("docs/library.md");
    for page in wanted {
        assert!(index.contains(&page.replace("docs/", "](")), "docs/library.md has no link to {page}");
    }
}
