//! Any text is a table or JSON of the wanted type, or else gets a message.

#![no_main]

use tesel_lang::{Loader, Source, check};

const ROW: &str = "{ name: String, price: Float, stock: Optional<Int>, shots: Optional<[Shot]> }";

struct OneFile<'t>(&'t str);

impl Loader for OneFile<'_> {
    fn load(&self, _: &str, path: &str) -> Result<Source, String> {
        Ok(Source::new(path, self.0))
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    for (function, row) in [("json", ROW), ("table", ROW), ("table", "(String, Float)"), ("table", "[Optional<Shot>]")]
    {
        let program = format!("import data\ntype Shot = Miss | Hit(Vec2)\nlet rows: [{row}] = data.{function}(\"f\")");
        check(Source::new("main.tesel", program), &OneFile(text)).map_err(tesel_fuzz::show).ok();
    }
});
