//! Any bytes are periods that suit the program and then perhaps a message, however the bytes arrive.

#![no_main]

use std::io::BufReader;
use std::sync::LazyLock;

use tesel_lang::{NoFiles, Period, PeriodReader, Program, Source, compile};

static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    compile(Source::new("main.tesel", include_str!("../../../tests/files/samples/inputs.tesel")), &NoFiles).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let whole: Vec<_> = PeriodReader::new(bytes, &PROGRAM).collect();
    let mut previous = 0.0;
    for read in &whole {
        match read {
            Ok(period) => {
                period.admit(&PROGRAM, previous).unwrap();
                assert_eq!(Period::from_json(&period.to_json(), &PROGRAM, previous).as_ref(), Ok(period));
                previous = period.t;
            }
            Err(error) => assert!(!error.reason.contains(char::is_control), "{error:?}"),
        }
    }
    // A wrong encoding may be noticed sooner or later, but what is accepted is the same.
    if whole.iter().all(Result::is_ok) {
        assert_eq!(PeriodReader::new(BufReader::with_capacity(3, bytes), &PROGRAM).collect::<Vec<_>>(), whole);
    }
});
