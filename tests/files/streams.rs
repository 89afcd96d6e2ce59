//! Periods are read as they come, and results may go unread.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::Stdio;

use tesel_lang::PeriodReader;

use crate::folder::{Folder, INPUTS, piped};
use crate::periods::PROGRAM;
use crate::process::Limited;

#[test]
fn each_period_on_standard_input_is_answered_before_the_next_is_written() {
    let folder = Folder::with(INPUTS);
    let narrow: fn(&str) -> Vec<u8> = |text| text.into();
    let wide: fn(&str) -> Vec<u8> = |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (encode, parts) in [
        (narrow, ["{\"t\": 1}\n", "{\"t\": 2}\n", ""]),
        (narrow, ["[{\"t\": 1}", ",\n{\"t\": 2}", "]"]),
        (narrow, ["t\n1\n", "2\r", "\n"]),
        (wide, ["\u{feff}t;key\r\n1;7\r\n", "2;\r\n", ""]),
    ] {
        let mut child = piped(&mut folder.tesel("eval main.tesel --periods - --format jsonl"));
        let (mut input, mut rows) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        for (t, part) in parts.into_iter().enumerate() {
            assert!(rows.next().unwrap().unwrap().starts_with(&format!("{{\"t\": {t}.0,")), "{parts:?}");
            input.write_all(&encode(part)).unwrap();
        }
        drop(input);
        assert!(rows.next().is_none() && child.wait().success(), "{parts:?}");
    }
}

#[test]
fn no_format_is_read_far_ahead() {
    for (start, period) in [("", "{\"t\": 1}\n"), ("[", "{\"t\": 1}, "), ("t,key\n", "1,7\n")] {
        let file = start.to_owned() + &period.repeat(100_000);
        let mut unread = file.as_bytes();
        let read = PeriodReader::new(BufReader::with_capacity(64, &mut unread), &PROGRAM).take(1000).flatten().count();
        assert_eq!(read, 1000);
        assert!(file.len() - unread.len() < 1100 * period.len(), "{period}");
    }
}

#[test]
fn a_line_without_end_is_a_message() {
    for (start, filler) in [("t,name\n1,", b'a'), ("{\"t\": 1,", b' ')] {
        let endless = BufReader::new(start.as_bytes().chain(io::repeat(filler)));
        let error = PeriodReader::new(endless, &PROGRAM).next().unwrap().unwrap_err();
        assert!(error.reason.contains("over the limit of 64 MiB"), "{error}");
    }
}

#[test]
fn every_command_ends_quietly_when_nobody_reads_its_results() {
    let folder = Folder::with("property holds(n: Int) = always(constantD(n == n))\nmkGroup(time())");
    folder.write("main.sap", "node same(x: int) -> (y: int) with y = x");
    for arguments in [
        "--help",
        "export main.sap",
        "check main.sap --show machine",
        "check main.tesel --core",
        "eval main.tesel --frames 1000000000000",
        "eval main.tesel --frames 1000000000000 --format jsonl",
        "step main.tesel --frames 1000000000000",
        "verify main.tesel --frames 1",
        "test main.tesel --cases 1 --strict",
        "graph main.tesel",
        "profile main.tesel",
        "fuzz --cases 1 --seed 1",
    ] {
        let (_, closed) = io::pipe().map(|(reader, writer)| (drop(reader), writer)).unwrap();
        let output = folder.tesel(arguments).stdout(closed).stderr(Stdio::piped()).start().output();
        let said = String::from_utf8(output.stderr).unwrap().replace("fuzzing with --seed 1\n", "");
        assert_eq!((output.status.code(), said.as_str()), (Some(0), ""), "{arguments}");
    }
}

#[test]
fn a_false_property_fails_even_when_nobody_reads_about_it() {
    let folder = Folder::with("property holds(n: Int) = n == n\nproperty wrong(n: Int) = n != n");
    let (_, closed) = io::pipe().map(|(reader, writer)| (drop(reader), writer)).unwrap();
    assert_eq!(folder.tesel("test main.tesel --cases 1").stdout(closed).start().wait().code(), Some(1));
}
