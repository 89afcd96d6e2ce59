//! Reads `productions.txt`, whose head explains its notation.

use std::sync::LazyLock;

use super::ty::{Head, Ty, read_fields};

pub(crate) const TABLE: &str = include_str!("productions.txt");

/// The bundled modules that the table calls.
pub(crate) const MODULES: &[&str] =
    &["animation", "chance", "color", "dict", "event", "list", "math", "noise", "optional", "set", "string"];

/// The modules whose names a text uses, and so has to import.
pub(super) fn modules_in(text: &str) -> impl Iterator<Item = &'static str> {
    MODULES.iter().copied().filter(|module| text.contains(&format!("{module}.")))
}

pub(super) static PRODUCTIONS: LazyLock<Vec<Production>> = LazyLock::new(|| {
    TABLE.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(Production::parse).collect()
});

pub(super) struct Production {
    pub weight: u32,
    tags: &'static str,
    pub result: Ty,
    pub pieces: Vec<Piece>,
    /// The type variables of its holes, in the order of their first mention.
    pub variables: Vec<char>,
    /// Whether the form is a call or an operator, so that what stands in a hole must have the hole's type.
    pub is_call: bool,
    /// Whether the form needs the generator's own enums, or an import.
    pub needs_declarations: bool,
}

pub(super) enum Piece {
    Text(&'static str),
    Name(char),
    /// The type that a variable stands for.
    Type(char),
    /// The signal type `Signal<@k, @a>`.
    SignalType(Ty),
    Input,
    Hole(Hole),
}

pub(super) struct Hole {
    pub ty: Ty,
    pub is_delayed: bool,
    pub is_numeric: bool,
    /// The names in scope in the hole, each with its type and whether it may be read only through a delay.
    pub names: Vec<(char, Ty, bool)>,
}

impl Production {
    fn parse(line: &'static str) -> Self {
        let [head, result, mut text] = line.splitn(3, " | ").map(str::trim).collect::<Vec<_>>()[..] else {
            panic!("`{line}` is not a production")
        };
        let (weight, tags) = head.split_once(' ').unwrap_or((head, ""));
        let (is_call, result) =
            (!text.contains('#') && !text.contains("if ") && !text.contains("match "), Ty::parse(result));
        let needs_declarations =
            ["Shape", "Either", "Tree"].iter().any(|word| line.contains(word)) || modules_in(line).next().is_some();

        let mut pieces = Vec::new();
        while let Some(first) = text.chars().next() {
            let letter = text.chars().nth(1).filter(char::is_ascii_lowercase);
            let (piece, length) = match (first, letter) {
                ('`', _) => {
                    let length = text[1..].find('`').expect("a hole is closed");
                    (Piece::Hole(Hole::parse(&text[1..=length])), length + 2)
                }
                ('S', _) if text.starts_with("Signal<@") => {
                    (Piece::SignalType(Ty::parse(&text[..14].replace('@', ""))), 14)
                }
                ('#', Some(letter)) => (Piece::Name(letter), 2),
                ('@', Some(letter)) => (Piece::Type(letter), 2),
                ('&', Some('i')) => (Piece::Input, 2),
                _ => {
                    // The S of `DSignal<@a>` starts no piece.
                    let starts_piece = |at: &usize| {
                        text[*at..].starts_with(['`', '#', '@', '&']) || text[*at - 1..].starts_with(" Signal<@")
                    };
                    let length = (1..text.len()).find(starts_piece).unwrap_or(text.len());
                    (Piece::Text(&text[..length]), length)
                }
            };
            pieces.push(piece);
            text = &text[length..];
        }
        let mut production = Self {
            weight: weight.parse().expect("a weight"),
            tags,
            result,
            pieces,
            variables: Vec::new(),
            is_call,
            needs_declarations,
        };
        let mut variables = Vec::new();
        production.holes().flat_map(Hole::types).for_each(|ty| ty.variables(&mut variables));
        production.variables = variables;
        production
    }

    pub fn has(&self, tag: char) -> bool {
        self.tags.contains(tag)
    }

    pub fn holes(&self) -> impl Iterator<Item = &Hole> {
        self.pieces.iter().filter_map(|piece| if let Piece::Hole(hole) = piece { Some(hole) } else { None })
    }

    /// Whether the other holes decide the parameter's type of the function in `hole`.
    pub fn decides_parameter(&self, hole: &Hole) -> bool {
        let (mut wanted, mut decided) = (Vec::new(), Vec::new());
        hole.ty.arguments.first().into_iter().for_each(|parameter| parameter.variables(&mut wanted));
        self.holes().filter(|other| other.ty.head != Head::Function).for_each(|other| other.ty.variables(&mut decided));
        self.is_call
            && hole.ty.head == Head::Function
            && wanted.iter().all(|letter| *letter == 'i' || decided.contains(letter))
    }
}

impl Hole {
    fn parse(text: &str) -> Self {
        let (ty, names) = text.split_once(';').unwrap_or((text, ""));
        let names = read_fields(&mut format!("{names}.").as_str(), ".");
        Self {
            ty: Ty::parse(ty.trim_start_matches(['~', '^'])),
            is_delayed: ty.starts_with('~'),
            is_numeric: ty.starts_with('^'),
            names: names.into_iter().map(|(name, ty)| (name.as_bytes()[0].into(), ty, name.ends_with('!'))).collect(),
        }
    }

    fn types(&self) -> impl Iterator<Item = &Ty> {
        [&self.ty].into_iter().chain(self.names.iter().map(|(_, ty, _)| ty))
    }
}
