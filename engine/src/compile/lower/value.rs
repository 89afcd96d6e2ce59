//! Values as lowering knows them.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tesel_lang::core::{ExprId, TypeId};

use super::Lowerer;
use super::builder::Builder;
use crate::compile::ir::{Operand, Reg};
use crate::native::Class;

#[derive(Clone)]
pub(super) enum Val {
    /// A value of any type, as the words of its layout.
    Words(Rc<[Operand]>),
    /// A tuple whose parts may be known better than by their words.
    Tuple(Rc<[Val]>),
    Closure(Closure),
}

/// A function whose code is known.
#[derive(Clone)]
pub(super) struct Closure {
    pub function: ExprId,
    /// In the order of [`FunctionFacts::captures`](super::analysis::FunctionFacts::captures).
    pub captures: Rc<[Val]>,
    /// See [`Val::depth`].
    pub depth: usize,
}

impl Closure {
    pub fn new(function: ExprId, captures: Rc<[Val]>) -> Self {
        Self { function, depth: 1 + captures.iter().map(Val::depth).max().unwrap_or(0), captures }
    }

    /// Another function of the same `let rec`.
    pub fn with_code(&self, function: ExprId) -> Self {
        Self { function, ..self.clone() }
    }
}

impl From<Vec<Operand>> for Val {
    fn from(words: Vec<Operand>) -> Self {
        Val::Words(words.into())
    }
}

impl From<Operand> for Val {
    fn from(word: Operand) -> Self {
        Val::Words([word].into())
    }
}

impl Val {
    /// How many known closures lie within each other in it.
    pub fn depth(&self) -> usize {
        match self {
            Val::Words(_) => 0,
            Val::Tuple(parts) => parts.iter().map(Val::depth).max().unwrap_or(0),
            Val::Closure(closure) => closure.depth,
        }
    }

    /// Whether both are plainly one value.
    pub fn is(&self, other: &Val) -> bool {
        match (self, other) {
            (Val::Words(a), Val::Words(b)) => a == b,
            (Val::Tuple(a), Val::Tuple(b)) => Rc::ptr_eq(a, b),
            (Val::Closure(a), Val::Closure(b)) => a.function == b.function && Rc::ptr_eq(&a.captures, &b.captures),
            _ => false,
        }
    }
}

impl Lowerer<'_> {
    /// The words of a value, which makes any known function in it a real closure.
    pub(super) fn words(&mut self, value: &Val) -> Vec<Operand> {
        match value {
            Val::Words(words) => words.to_vec(),
            Val::Tuple(parts) => parts.iter().flat_map(|part| self.words(part)).collect(),
            Val::Closure(closure) => self.materialise(closure),
        }
    }

    /// The parts of a tuple, record, vector or matrix.
    pub(super) fn parts(&self, value: &Val, ty: TypeId) -> Vec<Val> {
        (0..self.sites.layout(ty).parts.len()).map(|index| self.part(value, ty, index)).collect()
    }

    pub(super) fn part(&self, value: &Val, ty: TypeId, index: usize) -> Val {
        match value {
            Val::Tuple(parts) => parts[index].clone(),
            Val::Words(words) => Val::Words(words[self.sites.layout(ty).parts[index].clone()].into()),
            Val::Closure(_) => unreachable!("a function has no parts"),
        }
    }

    pub(super) fn classes(&self, ty: TypeId) -> Vec<Class> {
        self.sites.layout(ty).words.clone()
    }
}

/// What is known of a value, with holes for the words that are not. It is the key of a specialised function.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Template {
    /// Each piece refers to earlier ones, so that sharing is kept. The last is the value.
    pieces: Vec<Piece>,
    pub holes: Vec<Class>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Piece {
    /// A register here is the number of a hole.
    Words(Vec<Operand>),
    Parts(Vec<usize>),
    /// A function, and the piece that is its captures.
    Closure(ExprId, usize),
}

struct Abstraction<'b> {
    code: &'b Builder,
    template: Template,
    words: Vec<Operand>,
    holes: FxHashMap<Reg, Reg>,
    shared: FxHashMap<*const Val, usize>,
}

impl Template {
    /// The template of a value, and the words that fill its holes.
    pub fn of(value: &Val, code: &Builder) -> (Template, Vec<Operand>) {
        let (template, words, holes, shared) = Default::default();
        let mut abstraction = Abstraction { code, template, words, holes, shared };
        abstraction.piece(value);
        (abstraction.template, abstraction.words)
    }

    pub fn fill(&self, words: &[Operand]) -> Val {
        let mut values: Vec<Val> = Vec::new();
        for piece in &self.pieces {
            values.push(match piece {
                Piece::Words(known) => Val::Words(
                    known.iter().map(|&word| word.reg().map_or(word, |hole| words[hole.0 as usize])).collect(),
                ),
                Piece::Parts(parts) => Val::Tuple(parts.iter().map(|&part| values[part].clone()).collect()),
                Piece::Closure(function, captures) => {
                    let Val::Tuple(captures) = values[*captures].clone() else { unreachable!("captures are parts") };
                    Val::Closure(Closure::new(*function, captures))
                }
            });
        }
        values.pop().expect("a template has a value")
    }
}

impl Abstraction<'_> {
    fn piece(&mut self, value: &Val) -> usize {
        let piece = match value {
            Val::Words(words) => {
                Piece::Words(words.iter().map(|&word| word.reg().map_or(word, |reg| self.hole(reg).into())).collect())
            }
            Val::Tuple(parts) => return self.parts(parts),
            Val::Closure(closure) => Piece::Closure(closure.function, self.parts(&closure.captures)),
        };
        self.push(piece)
    }

    fn parts(&mut self, parts: &Rc<[Val]>) -> usize {
        if let Some(&known) = self.shared.get(&parts.as_ptr()) {
            return known;
        }
        let piece = Piece::Parts(parts.iter().map(|part| self.piece(part)).collect());
        let index = self.push(piece);
        self.shared.insert(parts.as_ptr(), index);
        index
    }

    fn hole(&mut self, reg: Reg) -> Reg {
        *self.holes.entry(reg).or_insert_with(|| {
            self.words.push(reg.into());
            self.template.holes.push(self.code.class(reg.into()));
            Reg(self.words.len() as u32 - 1)
        })
    }

    fn push(&mut self, piece: Piece) -> usize {
        self.template.pieces.push(piece);
        self.template.pieces.len() - 1
    }
}
