//! Follows the tutorials: saves each file that one names, and runs each command whose output it shows.

use crate::markdown::{blocks, code_spans};
use crate::shell::{Shell, assert_mentions};

#[test]
fn the_tutorial_shows_real_output() {
    follow("docs/tutorial.md");
}

#[test]
fn the_falling_ball_shows_real_output() {
    follow("docs/inspecting.md");
}

#[test]
fn the_throttle_shows_real_output() {
    follow("docs/properties.md");
}

fn follow(page: &str) {
    let (mut shell, mut commands) = (Shell::new(), 0);
    for block in blocks(page) {
        if block.mark == "console" {
            for exchange in block.text.split("$ tesel ").skip(1) {
                let (arguments, shown) = exchange.split_once('\n').unwrap();
                let ended = shell.tesel(arguments);
                assert_shows(shown, &(ended.stdout + &ended.stderr), &block.place);
                commands += 1;
            }
        } else if let Some(name) = code_spans(&block.introduction).last().filter(|name| name.contains('.')) {
            shell = shell.and(name, &block.text);
        }
    }
    assert!(commands > 0);
}

fn assert_shows(shown: &str, printed: &str, place: &str) {
    if let Some(excerpt) = shown.strip_prefix("…\n").and_then(|rest| rest.strip_suffix("…\n")) {
        assert_mentions(printed, &[excerpt]);
    } else {
        assert_eq!(printed, shown, "{place}");
    }
}
