//! Picks types.

use std::sync::LazyLock;

use super::builder::{Builder, Dialect};
use super::ty::{Head, Ty};

/// Shapes of types with their weights. Each `a` and `b` is picked in turn.
const SHAPES: [(usize, &str); 21] = [
    (30, "Int"),
    (24, "Float"),
    (7, "Bool"),
    (1, "()"),
    (4, "(a, b)"),
    (2, "(a, a)"),
    (3, "Optional<a>"),
    (8, "[a]"),
    (4, "Vec2"),
    (1, "Vec3"),
    (1, "Vec4"),
    (4, "{n: a, pos: b}"),
    (3, "String"),
    (1, "Mat4"),
    (3, "a -> b"),
    (1, "(a, b) -> a"),
    (3, "Signal<k, a>"),
    (1, "SignalGroup"),
    (2, "Shape"),
    (1, "Either<a, b>"),
    (2, "Tree<a>"),
];

static PARSED: LazyLock<Vec<Ty>> = LazyLock::new(|| SHAPES.iter().map(|(_, text)| Ty::parse(text)).collect());

impl Builder {
    /// A type that a variable of this letter may stand for. The type is small if `size` is 0.
    pub fn pick_type(&mut self, letter: char, size: usize) -> Ty {
        loop {
            let ty = self.any_type(if size == 0 { 0 } else { 2 });
            if ty.suits(letter) && self.may_use(&ty) {
                return ty;
            }
            if letter == 'v' {
                return Ty::named(["Vec2", "Vec3", "Vec4"][self.dice.below(3)]);
            }
        }
    }

    fn any_type(&mut self, depth: usize) -> Ty {
        let mut roll = self.dice.below(SHAPES.iter().map(|(weight, _)| weight).sum());
        let index = SHAPES.iter().position(|(weight, _)| roll.checked_sub(*weight).map(|less| roll = less).is_none());
        let shape = &PARSED[index.expect("the roll is below the sum")];
        match depth.checked_sub(1) {
            _ if shape.arguments.is_empty() => shape.clone(),
            Some(depth) => {
                let kind = Ty::named(self.dice.kind());
                shape.substitute(&vec![('a', self.any_type(depth)), ('b', self.any_type(depth)), ('k', kind)])
            }
            None => self.any_type(0),
        }
    }

    /// Whether the dialect and the enclosing forms allow values of this type.
    pub(super) fn may_use(&self, ty: &Ty) -> bool {
        let is_flat = |ty: &Ty| {
            ty.suits('n')
                || matches!(ty.name(), "Bool" | "Optional" | "Shape")
                || matches!(ty.head, Head::Tuple | Head::Record(_))
        };
        let is_mini = |ty: &Ty| {
            matches!(ty.name(), "Int" | "Float" | "Bool" | "Optional")
                || matches!(ty.head, Head::Tuple | Head::Function)
        };
        let is_declared = |ty: &Ty| matches!(ty.name(), "Shape" | "Either" | "Tree");
        let all = |test: &dyn Fn(&Ty) -> bool| !ty.any(&|part| !test(part));
        match self.dialect {
            Dialect::Mini if ty.head == Head::Signal => {
                self.data_functions == 0 && ty.arguments[1].is_data() && self.may_use(&ty.arguments[1])
            }
            Dialect::Mini => all(&is_mini),
            Dialect::Arguments if ty.any(&is_declared) || ty.holds_signals() || self.enums.holds_code(ty) => false,
            _ if self.is_numeric && ty.head == Head::List => self.scope.iter().any(|variable| variable.ty == *ty),
            _ => !self.is_numeric || all(&is_flat),
        }
    }
}
