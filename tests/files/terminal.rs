//! Users' strings stay text, colour comes only where it is wanted, and help has examples.

use crate::folder::{Folder, INPUTS, message, results};
use crate::process::Limited;

/// Clears the screen in two ways, rings the bell, and turns the line around.
const STEERING: &str = "\u{1b}[2J\u{9b}2J\u{7}\u{202e}";

/// Our own colours are the only escapes.
#[track_caller]
fn assert_text(shown: &str) {
    assert!(shown.contains("2J"), "{shown:?}");
    let is_colour = |escape: &str| escape.trim_start_matches(|c| "[0123456789;".contains(c)).starts_with('m');
    assert!(shown.split('\u{1b}').skip(1).all(is_colour), "{shown:?}");
    assert!(!shown.contains(['\u{9b}', '\u{7}', '\u{202e}', '\r']), "{shown:?}");
}

#[test]
fn strings_stay_text_in_results() {
    let folder = Folder::with(&format!(
        "property no(n: Int) = always(constantD(\"{STEERING}\" == \"\"))\nmkGroup(constantD(\"{STEERING}\"))"
    ));
    for arguments in ["eval", "eval --format jsonl", "step", "check --core", "test --cases 1"] {
        let output = folder.tesel(arguments).arg("main.tesel").finish();
        assert_text(&String::from_utf8(output.stdout).unwrap());
    }
}

#[test]
fn what_a_message_quotes_stays_text() {
    let folder = Folder::with(INPUTS);
    // Colour is forced, or the escapes would be stripped as they are from any pipe.
    let said = |status, arguments: &str| message(status, folder.tesel(arguments).env("CLICOLOR_FORCE", "1"));
    for program in ["mkGroup(wrong) // @", "mkGroup(constantD(fail(\"@\") + 1))", "import \"@.tesel\"", "let @ = 1"] {
        folder.write("wrong.tesel", program.replace('@', STEERING));
        assert_text(&said(1, "eval wrong.tesel"));
    }
    let escaped = tesel::Value::from(STEERING).to_json();
    for periods in ["{\"t\": 1, @: 1}", "{\"t\": 1, \"events\": {@: 1}}", "{\"t\": @}"] {
        folder.write("periods", periods.replace('@', &escaped));
        assert_text(&said(1, "eval main.tesel --periods periods"));
    }
    for periods in ["@", "t,@", "t,key\n1,@"] {
        folder.write("periods", periods.replace('@', STEERING));
        assert_text(&said(1, "eval main.tesel --periods periods"));
    }
    assert_text(&said(1, &format!("check {STEERING}")));
    assert_text(&said(1, &format!("eval main.tesel --periods {STEERING}")));
    assert_text(&said(2, &format!("eval main.tesel --on {STEERING}")).replace("\\u{9b}", "2J"));
    if cfg!(unix) {
        for (status, program) in [(0, INPUTS), (1, "wrong")] {
            folder.write(STEERING, program);
            assert_text(&said(status, &format!("check {STEERING}")));
        }
    }
}

#[test]
fn colour_is_absent_from_a_pipe_and_yields_to_no_color() {
    let folder = Folder::with("mkGroup(wrong)");
    for (status, arguments) in [(1, "check main.tesel"), (1, "check missing.tesel"), (2, "check --wrong")] {
        let has_colour = |variables: &[(&str, &str)]| {
            message(status, folder.tesel(arguments).envs(variables.iter().copied())).contains('\u{1b}')
        };
        assert!(!has_colour(&[]));
        assert!(has_colour(&[("CLICOLOR_FORCE", "1")]));
        assert!(!has_colour(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
    }
}

#[test]
fn every_subcommands_help_has_an_example_of_it() {
    let folder = Folder::with("");
    let help = results(&mut folder.tesel("--help"));
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names: Vec<_> =
        listed.map_while(|line| line.split_whitespace().next()).filter(|&name| name != "help").collect();
    assert!(names.len() >= 9, "{help}");
    for name in names {
        let help = results(&mut folder.tesel(&format!("{name} --help")));
        assert!(help.split_once("Example").is_some_and(|(_, rest)| rest.contains(&format!("tesel {name} "))), "{help}");
    }
}
