//! Any bytes are a program, a library or a message.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tesel_fuzz::accepted("main.tesel", bytes);
});
