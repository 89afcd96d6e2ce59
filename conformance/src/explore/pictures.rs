//! The pictures of a page. A line of SVG that several have, such as a font or a shape that stands still, is kept once.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use serde_json::{Value as Json, json};

/// The bytes that pictures may take.
const ROOM: usize = 2_000_000;
/// The bytes of a line's number in a picture.
const REFERENCE: usize = 6;

#[derive(Default)]
pub(super) struct Pictures {
    /// Each picture's turn among the periods that are kept, the page's index of the period, and its lines.
    all: Vec<(usize, usize, Vec<Rc<str>>)>,
    lines: HashSet<Rc<str>>,
    bytes: usize,
    turns: usize,
    /// How often every second picture has been dropped.
    halvings: u32,
    /// Why there are no more.
    refusal: Option<String>,
}

impl Pictures {
    pub fn wants_next(&mut self) -> bool {
        self.turns += 1;
        self.refusal.is_none() && (self.turns - 1).trailing_zeros() >= self.halvings
    }

    pub fn add(&mut self, period: usize, svg: Result<Option<String>, String>) {
        match svg {
            Ok(Some(svg)) => self.keep(self.turns - 1, period, svg.lines()),
            Ok(None) => {}
            Err(reason) => self.refusal = Some(reason),
        }
        while self.bytes > ROOM {
            if self.all.len() == 1 {
                self.refusal = Some("one of them is too large for the page".to_owned());
                self.all.clear();
            }
            (self.halvings, self.bytes, self.lines) = (self.halvings + 1, 0, HashSet::new());
            for (index, (turn, period, lines)) in std::mem::take(&mut self.all).into_iter().enumerate() {
                if index == 0 || turn.trailing_zeros() >= self.halvings {
                    self.keep(turn, period, lines.iter().map(|line| &**line));
                }
            }
        }
    }

    fn keep<'l>(&mut self, turn: usize, period: usize, lines: impl Iterator<Item = &'l str>) {
        let lines = lines.map(|line| {
            self.bytes += REFERENCE;
            self.lines.get(line).cloned().unwrap_or_else(|| {
                self.bytes += super::steps::size_on_page(&line.into());
                let line = Rc::<str>::from(line);
                self.lines.insert(line.clone());
                line
            })
        });
        let lines: Vec<Rc<str>> = lines.collect();
        if self.all.last().is_some_and(|(.., last)| *last == lines) {
            self.bytes -= REFERENCE * lines.len();
        } else {
            self.all.push((turn, period, lines));
        }
    }

    pub fn note(&self) -> Option<String> {
        match (&self.refusal, self.halvings) {
            (Some(reason), _) => Some(format!("Pictures are left out: {reason}.")),
            (None, 0) => None,
            (None, halvings) => Some(format!("Only one period in {} has a picture of its own.", 1_u64 << halvings)),
        }
    }

    pub fn write(&self, data: &mut Json) {
        let (mut numbers, mut lines) = (HashMap::new(), Vec::new());
        let pictures = self.all.iter().map(|(_, period, own)| {
            let own = own.iter().map(|line| {
                *numbers.entry(line).or_insert_with(|| {
                    lines.push(&**line);
                    lines.len() - 1
                })
            });
            json!({"period": period, "lines": own.collect::<Vec<_>>()})
        });
        data["pictures"] = pictures.collect();
        data["lines"] = lines.into();
    }
}
