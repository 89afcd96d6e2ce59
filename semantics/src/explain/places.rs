//! Lines and columns, each found once.

use std::collections::HashMap;

use tesel_lang::{Place, Sources, Span};

pub(super) struct Places<'p> {
    sources: &'p Sources,
    known: HashMap<Span, Place>,
}

impl<'p> Places<'p> {
    pub fn new(sources: &'p Sources) -> Self {
        Self { sources, known: HashMap::new() }
    }

    pub fn of(&mut self, span: Span) -> Place {
        self.known.entry(span).or_insert_with(|| self.sources.place(span)).clone()
    }

    /// `line 3` in the file that was asked for, and `file:3` in any other.
    pub fn brief(&mut self, span: Span) -> String {
        let place = self.of(span);
        match self.sources.users().next() {
            Some(main) if main.name() == &*place.file => format!("line {}", place.line),
            _ => format!("{}:{}", place.file, place.line),
        }
    }
}
