//! Which strings an input is given. One is likely to matter only if a program compares something with it, as with a key.

use std::collections::{HashMap, HashSet};

use tesel_lang::core::{Binding, ExprId, ExprKind, Literal, Pattern, Prim, Type, Var};
use tesel_lang::{Program, Value};

use crate::generate::Inputs;

/// How many of the programs' own strings are tried: at least, if they have so many, and at most.
const FEWEST: usize = 4;
const MOST: usize = 8;

pub(super) struct Strings {
    /// From the likeliest to matter. The last is one that no program has.
    pub all: Vec<Value>,
    /// How many of them a program compares, or only one of the programs has.
    pub likely: usize,
}

impl Strings {
    pub fn of(programs: &[&Program]) -> Self {
        let own = Vec::from_iter(programs.iter().map(|program| Inputs::constants(program, |_| true)));
        let (compared, mut all) = (Vec::from_iter(programs.iter().map(|program| compared(program))), Vec::new());
        for constant in own.iter().flatten().filter(|constant| matches!(constant, Value::String(_))) {
            all.extend((!all.contains(constant)).then(|| constant.clone()));
        }
        let rank = |string: &Value| match compared.iter().filter(|some| some.contains(string)).count() {
            0 if own.iter().all(|constants| constants.contains(string)) => Rank::Other,
            0 => Rank::NamedByOne,
            count if count == programs.len() => Rank::ComparedByAll,
            _ => Rank::ComparedByOne,
        };
        let letters = (0..).map(|length| Value::from("a".repeat(length + 1).as_str()));
        let unnamed = letters.take(all.len() + 1).find(|string| !all.contains(string));
        all.sort_by_cached_key(rank);
        let likely = all.iter().take(MOST).filter(|string| rank(string) != Rank::Other).count();
        all.truncate(likely.max(FEWEST));
        all.extend(all.is_empty().then(|| Value::from("")).into_iter().chain(unnamed));
        Self { all, likely }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    ComparedByOne,
    ComparedByAll,
    NamedByOne,
    Other,
}

/// The strings in patterns, and those that may reach a comparison through names, data and the arguments of calls.
fn compared(program: &Program) -> Vec<Value> {
    let (sources, mut waiting, mut found) = (sources(program), Vec::<ExprId>::new(), Vec::new());
    for expr in program.exprs() {
        match &program[expr].kind {
            ExprKind::Prim(Prim::Compare(_), operands) => waiting.extend(operands),
            ExprKind::Match(_, arms) => arms.iter().for_each(|arm| strings_in(&arm.pattern, &mut found)),
            _ => {}
        }
    }
    let mut seen = HashSet::new();
    while let Some(expr) = waiting.pop() {
        match (&program[expr].kind, program.type_of(expr)) {
            _ if !seen.insert(expr) => {}
            (_, Type::Int | Type::Float | Type::Bool | Type::Function(..)) => {}
            (ExprKind::Literal(Literal::String(text)), _) => found.push(Value::from(&**text)),
            (ExprKind::Var(var), _) => waiting.extend(sources.get(var).into_iter().flatten()),
            (kind, _) => waiting.extend(kind.parts()),
        }
    }
    found
}

fn strings_in(pattern: &Pattern, found: &mut Vec<Value>) {
    match pattern {
        Pattern::Literal(Literal::String(text)) => found.push(Value::from(&**text)),
        Pattern::Variant(_, Some(payload)) => strings_in(payload, found),
        Pattern::Tuple(parts) | Pattern::List(parts, _) | Pattern::Alternatives(parts) => {
            parts.iter().for_each(|part| strings_in(part, found));
        }
        _ => {}
    }
}

type Sources = HashMap<Var, Vec<ExprId>>;

/// The expressions that each variable may take its value from, or a part of it.
fn sources(program: &Program) -> Sources {
    let mut sources = Sources::new();
    for expr in program.exprs() {
        match &program[expr].kind {
            ExprKind::Block(bindings, _) => bindings.iter().for_each(|binding| match binding {
                Binding::Let(pattern, value) => bind(program, pattern, *value, &mut sources),
                Binding::Rec(all) => sources.extend(all.iter().map(|&(var, value)| (var, vec![value]))),
            }),
            ExprKind::Match(subject, arms) => {
                arms.iter().for_each(|arm| bind(program, &arm.pattern, *subject, &mut sources));
            }
            _ => {}
        }
    }
    let definitions = sources.clone();
    let parameter = |function: ExprId| {
        let ExprKind::Var(var) = program[function].kind else { return parameter_of(program, function) };
        parameter_of(program, *definitions.get(&var)?.first()?)
    };
    for expr in program.exprs() {
        let arguments = match &program[expr].kind {
            &ExprKind::Apply(function, argument) => {
                parameter(function).into_iter().for_each(|pattern| bind(program, pattern, argument, &mut sources));
                program[argument].kind.parts()
            }
            ExprKind::Prim(_, arguments) => arguments.clone(),
            _ => continue,
        };
        // A function that is passed, as to `map`, is taken to be called on what is passed with it.
        for var in arguments.iter().filter_map(|&argument| parameter(argument)).flat_map(Pattern::variables) {
            sources.entry(var).or_default().extend(&arguments);
        }
    }
    sources
}

fn parameter_of(program: &Program, function: ExprId) -> Option<&Pattern> {
    if let ExprKind::Fun(parameter, _) = &program[function].kind { Some(parameter) } else { None }
}

fn bind(program: &Program, pattern: &Pattern, value: ExprId, sources: &mut Sources) {
    match (pattern, &program[value].kind) {
        (Pattern::Tuple(patterns), ExprKind::Tuple(parts)) => {
            patterns.iter().zip(parts).for_each(|(pattern, &part)| bind(program, pattern, part, sources));
        }
        _ => pattern.variables().into_iter().for_each(|var| sources.entry(var).or_default().push(value)),
    }
}
