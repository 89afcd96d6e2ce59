//! The twin of `calculator.tesel`.

use Expr::{Add, IfPositive, Let, Mul, Num, Var};

use super::Twin;

enum Expr {
    Num(f64),
    Var(String),
    Add(Box<Expr>, Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
    IfPositive(Box<Expr>, Box<Expr>, Box<Expr>),
    Let(String, Box<Expr>, Box<Expr>),
}

fn eval<'e>(expr: &'e Expr, scope: &mut Vec<(&'e str, f64)>) -> f64 {
    match expr {
        Num(x) => *x,
        Var(name) => scope.iter().rev().find(|(known, _)| known == name).map_or(0.0, |&(_, value)| value),
        Add(a, b) => eval(a, scope) + eval(b, scope),
        Mul(a, b) => eval(a, scope) * eval(b, scope),
        IfPositive(test, yes, no) => eval(if eval(test, scope) > 0.0 { yes } else { no }, scope),
        Let(name, value, body) => {
            let value = eval(value, scope);
            scope.push((name, value));
            let result = eval(body, scope);
            scope.pop();
            result
        }
    }
}

fn simplify(expr: Expr) -> Expr {
    let inner = |expr: Box<Expr>| Box::new(simplify(*expr));
    match expr {
        Add(a, b) => match (simplify(*a), simplify(*b)) {
            (Num(x), Num(y)) => Num(x + y),
            (a, b) => Add(a.into(), b.into()),
        },
        Mul(a, b) => match (simplify(*a), simplify(*b)) {
            (Num(x), Num(y)) => Num(x * y),
            (a, b) => Mul(a.into(), b.into()),
        },
        IfPositive(test, yes, no) => IfPositive(inner(test), inner(yes), inner(no)),
        Let(name, value, body) => Let(name, inner(value), inner(body)),
        Num(_) | Var(_) => expr,
    }
}

fn formula(depth: i64, seed: i64) -> Expr {
    let part = |n: i64| Box::new(formula(depth - 1, (seed * 31 + n * 17 + depth) % 1009));
    match (depth, seed % 4, seed % 8) {
        (0, 0, _) => Var("x".into()),
        (0, 1, _) => Var("tmp".into()),
        (0, ..) => Num((seed % 19) as f64 / 10.0 - 0.9),
        (.., 0) => Let("tmp".into(), part(1), part(2)),
        (.., 1) => IfPositive(part(1), part(2), part(3)),
        (.., 2..=4) => Mul(part(1), part(2)),
        _ => Add(part(1), part(2)),
    }
}

pub fn twin() -> Twin {
    Box::new(|frame| {
        let expr = simplify(formula(10, frame));
        (0..100).fold(0.0, |sum, i| sum + eval(&expr, &mut vec![("x", f64::from(i) / 100.0)])).to_bits()
    })
}
