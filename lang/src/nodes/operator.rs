//! The table of operators: each one's names and type, and what it is in Tesel and in JavaScript.

use Js::{Call, Infix, Prefix};
use Sort::{Any, Bool, Int, Number, Real};

pub(super) struct Operator {
    /// The printer uses the first name.
    pub names: &'static [&'static str],
    pub operands: &'static [Sort],
    pub result: Sort,
    /// Its name in the table of primitives.
    pub tesel: &'static str,
    /// The JavaScript for `int` operands, and then for operands of any other type.
    pub javascript: [Js; 2],
}

/// Within one use of an operator, `Number` and `Any` stand for one type.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Int,
    Real,
    Bool,
    Number,
    Any,
}

#[derive(Clone, Copy)]
pub(super) enum Js {
    Call(&'static str),
    Infix(&'static str),
    Prefix(&'static str),
}

type Signature = (&'static [Sort], Sort);
const ARITHMETIC: Signature = (&[Number, Number], Number);
const SIGN: Signature = (&[Number], Number);
const ORDER: Signature = (&[Number, Number], Bool);
const EQUALITY: Signature = (&[Any, Any], Bool);
const LOGIC: Signature = (&[Bool, Bool], Bool);
const MATH: Signature = (&[Real], Real);

const fn operator(
    names: &'static [&'static str],
    signature: Signature,
    tesel: &'static str,
    javascript: [Js; 2],
) -> Operator {
    Operator { names, operands: signature.0, result: signature.1, tesel, javascript }
}

#[rustfmt::skip]
pub(super) static OPERATORS: &[Operator] = &[
    operator(&["add", "plus", "+"],   ARITHMETIC, "+",   [Call("$add"), Infix("+")]),
    operator(&["sub", "minus", "-"],  ARITHMETIC, "-",   [Call("$sub"), Infix("-")]),
    operator(&["mult", "times", "*"], ARITHMETIC, "*",   [Call("$mult"), Infix("*")]),
    operator(&["div", "/"],           ARITHMETIC, "/",   [Call("$div"), Infix("/")]),
    operator(&["mod", "%"],           ARITHMETIC, "%",   [Call("$mod"), Infix("%")]),
    operator(&["min"],                ARITHMETIC, "min", [Call("$min"); 2]),
    operator(&["max"],                ARITHMETIC, "max", [Call("$max"); 2]),
    operator(&["neg"],                SIGN,       "-_",  [Call("$neg"), Prefix("-")]),
    operator(&["abs"],                SIGN,       "abs", [Call("Math.abs"); 2]),

    operator(&["gt", ">"],             ORDER,    ">",  [Infix(">"); 2]),
    operator(&["ge", ">="],            ORDER,    ">=", [Infix(">="); 2]),
    operator(&["lt", "<"],             ORDER,    "<",  [Infix("<"); 2]),
    operator(&["le", "<="],            ORDER,    "<=", [Infix("<="); 2]),
    operator(&["equals", "=="],        EQUALITY, "==", [Infix("==="), Call("$equals")]),
    operator(&["differs", "!=", "<>"], EQUALITY, "!=", [Infix("!=="), Call("$differs")]),

    operator(&["and", "&&"], LOGIC,           "&",  [Call("$and"); 2]),
    operator(&["or", "||"],  LOGIC,           "|",  [Call("$or"); 2]),
    operator(&["xor"],       LOGIC,           "^",  [Infix("!=="); 2]),
    operator(&["not"],       (&[Bool], Bool), "!_", [Prefix("!"); 2]),

    operator(&["sin"],           MATH,           "sin",   [Call("$sin"); 2]),
    operator(&["cos"],           MATH,           "cos",   [Call("$cos"); 2]),
    operator(&["tan"],           MATH,           "tan",   [Call("$tan"); 2]),
    operator(&["sqrt"],          MATH,           "sqrt",  [Call("Math.sqrt"); 2]),
    operator(&["floor"],         MATH,           "floor", [Call("Math.floor"); 2]),
    operator(&["real", "float"], (&[Int], Real), "float", [Call("Number"); 2]),
    operator(&["int"],           (&[Real], Int), "int",   [Call("$truncate"); 2]),
];

impl Operator {
    pub fn called(name: &str) -> Option<&'static Self> {
        OPERATORS.iter().find(|operator| operator.names.contains(&name))
    }
}
