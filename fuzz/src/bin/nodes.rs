//! Any bytes are nodes or a message, and nodes that are accepted can be shown in every form.

#![no_main]

use tesel_lang::nodes::{Form, translate};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = tesel_fuzz::accepted("main.sap", bytes) else { return };
    for form in [Form::Scheduled, Form::Machine, Form::JavaScript] {
        translate(&source, form).unwrap();
    }
    tesel_lang::compile(source, &tesel_lang::NoFiles).map_err(tesel_fuzz::show).ok();
});
