//! The whole term that is being evaluated, with a step's redex marked.
//!
//! Each frame of the continuation is a piece of the source with a hole in it, and with values in the places of the parts
//! that are done. A variable stays until e-variable replaces it, as in the printed rules.

use tesel_lang::Span;
use tesel_lang::core::{Binding, ExprId, ExprKind, Pattern, Prim, Printer, Role};

use super::words::listed;
use crate::state::{Frame, Redex, Rest, State, Val};

/// How many characters are shown on each side of the redex, and of the redex itself.
const ROOM: usize = 1_000;

#[derive(Default)]
pub(super) struct Terms {
    /// The operands that Core has named while it spells out a form, each with the depth of that form.
    operands: Vec<(usize, Span, String)>,
}

/// A term with a hole.
#[derive(Default)]
struct Context {
    before: String,
    after: String,
    /// The text that it stands for, and the text that stood in the hole, if they are as the source has them.
    whole: Option<Span>,
    hole: Option<Span>,
}

impl Terms {
    /// Takes note of a step, whether or not it is shown.
    pub fn note(&mut self, state: &State, redex: &Redex) {
        let (program, depth) = (state.program, state.stack.len());
        self.operands.retain(|&(at, ..)| at <= depth);
        if let Redex::Let(&Pattern::Var(var), bound, value, _) = *redex
            && program[var].origin.is_made_up()
        {
            self.operands.push((depth, program[bound].origin.text, state.value(value, program[bound].ty, ROOM)));
        }
    }

    /// The term that this step reduces, unless it is a signal's step or a period's.
    pub fn marked(&mut self, state: &State, redex: &Redex) -> Option<String> {
        let program = state.program;
        let with = |expr: ExprId, values: &[Val]| self.filled(state, expr, values, None).before;
        let mut whole = None;
        let redex = match *redex {
            Redex::Value(expr, parts, value) => {
                whole = Some(program[expr].origin.text);
                match (&program[expr].kind, program[expr].origin.role) {
                    (ExprKind::Tuple(_) | ExprKind::List(_), Role::Written) => with(expr, value.parts()),
                    (ExprKind::Prim(Prim::Map, _), _) => {
                        format!("{} ++ map(…, [])", state.value(value, program[expr].ty, ROOM))
                    }
                    (ExprKind::Prim(Prim::Fold, _), _) => {
                        format!("fold(…, {}, [])", state.value(value, program[expr].ty, ROOM))
                    }
                    _ => with(expr, parts),
                }
            }
            Redex::Failure(expr, parts, _) => with(expr, parts),
            Redex::Branch(expr, value, _) => with(expr, std::slice::from_ref(value)),
            Redex::Let(_, bound, value, rest) => {
                let Context { before, after, .. } = block(state, rest);
                before + &state.value(value, program[bound].ty, ROOM) + &after
            }
            Redex::LetRec(definitions) => {
                let each = definitions
                    .iter()
                    .map(|&(var, value)| format!("{} = {}", program[var].name, program.written(value, ROOM)));
                format!("let rec {} in …", each.collect::<Vec<_>>().join(" and "))
            }
            Redex::Call(function, argument) => state.call(function, argument, ROOM),
            _ => return None,
        };
        self.operands
            .retain(|&(at, span, _)| at < state.stack.len() || whole.is_none_or(|whole| !whole.contains(span)));

        let (mut before, mut after, mut is_closed) = (String::new(), String::new(), true);
        for context in state.stack.iter().rev().map_while(|frame| self.context(state, frame)) {
            if before.len() > ROOM && after.len() > ROOM {
                break;
            }
            if context.before.is_empty() && context.after.is_empty() {
                whole = context.whole;
                continue;
            }
            // What a call or a branch has become need not bind as tightly as what was written there.
            let (open, close) =
                if is_closed || context.hole.is_none() || context.hole == whole { ("", "") } else { ("(", ")") };
            (before, after) = (context.before + open + &before, after + close + &context.after);
            (whole, is_closed) = (context.whole, false);
        }
        let skipped = before.chars().count().saturating_sub(ROOM);
        let before: String = "…".chars().take(skipped).chain(before.chars().skip(skipped)).collect();
        Some(format!("{before}⟦{redex}⟧{}", tesel_lang::text::clip(after, ROOM)))
    }

    /// `None` for a signal's frame, where the term ends.
    fn context(&self, state: &State, frame: &Frame) -> Option<Context> {
        let program = state.program;
        let part = |expr: ExprId, index: usize| Some(program[expr].kind.parts()[index]);
        let around = |before, after| Context { before, after, ..Context::default() };
        let rest = |items: &[Val], ty| listed(items.iter(), ROOM, |item, room| state.value(item, ty, room));
        let item_type =
            |expr: ExprId| program.types().inner(program[*program[expr].kind.parts().last().expect("a list")].ty);
        Some(match *frame {
            Frame::Parts { expr, ref values, .. } => self.filled(state, expr, values, part(expr, values.len())),
            Frame::If { expr, .. } | Frame::Subject { expr, .. } | Frame::Sample { expr, .. } => {
                self.filled(state, expr, &[], part(expr, 0))
            }
            Frame::Guard { expr, arm, ref subject, .. } => {
                let ExprKind::Match(_, arms) = &program[expr].kind else { unreachable!("only an arm has a guard") };
                self.filled(state, expr, std::slice::from_ref(subject), arms[arm].guard)
            }
            Frame::Let { rest, .. }
                if program[rest.body].origin.role != Role::Written && !is_shown(state, &rest.bindings[0]) =>
            {
                self.filled(state, rest.body, &[], rest.bindings[0].values().pop())
            }
            Frame::Let { rest, .. } => block(state, rest),
            Frame::Define { var, rest, .. } => {
                around(format!("let rec {} = ", program[var].name), after(state, rest.bindings, rest.body))
            }
            Frame::Map { expr, ref function, ref items, ref results } => {
                let done =
                    rest(results, program.types().inner(program[expr].ty)) + if results.is_empty() { "" } else { ", " };
                let left = rest(&items.parts()[results.len() + 1..], item_type(expr));
                around(format!("[{done}"), format!("] ++ map({}, [{left}])", state.function(function, ROOM)))
            }
            Frame::Fold { expr, ref function, ref items, next } => {
                let left = rest(&items.parts()[next..], item_type(expr));
                around(format!("fold({}, ", state.function(function, ROOM)), format!(", [{left}])"))
            }
            Frame::Update(_) | Frame::Birth(_) => return None,
        })
    }

    /// The text of `expr`, with `values` in the places of its first parts, and with a hole in the place of `hole`.
    fn filled(&self, state: &State, expr: ExprId, values: &[Val], hole: Option<ExprId>) -> Context {
        let (program, sources) = (state.program, state.program.sources());
        let (whole, hole) = (program[expr].origin.text, hole.map(|hole| program[hole].origin.text));
        let done =
            program[expr].kind.parts().into_iter().zip(values).filter(|&(part, _)| !program[part].origin.is_made_up());
        let done = done.map(|(part, value)| {
            let is_callee = matches!(program[expr].kind, ExprKind::Apply(function, _) if function == part);
            let text = if is_callee { state.callee(value, ROOM) } else { state.value(value, program[part].ty, ROOM) };
            (program[part].origin.text, Some(text))
        });
        let operands = self.operands.iter().map(|(_, span, text)| (*span, Some(text.clone())));
        let mut places: Vec<(Span, Option<String>)> = done.chain(operands).collect();
        places
            .retain(|&(span, _)| span != whole && hole.is_none_or(|hole| !hole.contains(span) && !span.contains(hole)));
        places.extend(hole.map(|hole| (hole, None)));
        places.sort();

        let (mut sides, mut left) = (vec![String::new()], whole);
        // Each place is filled once the text after it is known.
        let mut value: Option<String> = None;
        for (span, text) in places.into_iter().map(|(span, text)| (Some(span), text)).chain([(None, None)]) {
            if span.is_none_or(|span| left.contains(span)) {
                let (before, after) = span.map_or((left, left), |span| left.around(span));
                let side = sides.last_mut().expect("there is one from the start");
                append(side, value.take().as_deref(), &sources.excerpt(before, ROOM));
                sides.extend((span.is_some() && text.is_none()).then(String::new));
                (left, value) = (after, text);
            }
        }
        let [before, after] = match (<[String; 2]>::try_from(sides), hole) {
            (Ok(both), _) => both,
            (Err(sides), None) => [sides.concat(), String::new()],
            // The translation of a node does not lie in the source as its parts do.
            (Err(_), Some(_)) => Default::default(),
        };
        Context { before, after, whole: Some(whole), hole }
    }
}

/// Adds a value and the text after it. Brackets around the value go, unless they are a call's or it needs them.
fn append(text: &mut String, value: Option<&str>, mut after: &str) {
    let is_a_call = |before: &str| before.trim_end().ends_with(|c: char| c.is_alphanumeric() || ")]_".contains(c));
    if let (Some(before), Some(value), Some(rest)) = (text.strip_suffix('('), value, after.strip_prefix(')'))
        && !is_a_call(before)
        && !value.starts_with("fun")
    {
        text.pop();
        after = rest;
    }
    text.extend([value.unwrap_or_default(), after]);
}

/// A block with a hole for the value of its first binding.
fn block(state: &State, Rest { bindings, body }: Rest) -> Context {
    let before = Printer::brief(state.program).binder(&bindings[0]) + " = ";
    Context { before, after: after(state, &bindings[1..], body), ..Context::default() }
}

/// What follows a binding.
fn after(state: &State, bindings: &[Binding], body: ExprId) -> String {
    let (program, mut text) = (state.program, String::new());
    for binding in bindings.iter().filter(|binding| is_shown(state, binding)) {
        if text.len() > ROOM {
            break;
        }
        text += &format!(
            " in {} = {}",
            Printer::brief(program).binder(binding),
            program.written(binding.values()[0], ROOM)
        );
    }
    text + " in " + &program.written(body, ROOM)
}

fn is_shown(state: &State, binding: &Binding) -> bool {
    let (program, variables) = (state.program, binding.variables());
    let is_librarys_function = |&value: &ExprId| program.is_bundled(program[value].origin) && state.is_function(value);
    !binding.values().iter().any(is_librarys_function) && !variables.iter().any(|&var| program[var].origin.is_made_up())
}
