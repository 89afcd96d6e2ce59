//! Reads expressions. An operator becomes the application of a function constant, as in Mini-Tesel.

use super::Rule;
use super::ast::{Arm, Connective, Expr, ExprKind, Pattern, PatternKind};
use super::reader::{Pair, Parts, Read, Reader, single};
use crate::core::Literal;
use crate::diagnostic::Problem;
use crate::source::Span;

/// The infix operators, loosest first. All group to the left, except that comparisons do not group.
const LEVELS: [&[&str]; 10] = [
    &["|>"],
    &["||"],
    &["&&"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-", "++"],
    &["*", "/", "%"],
];
const COMPARISONS: usize = 3;

#[derive(Clone, Copy)]
struct Infix {
    symbol: &'static str,
    level: usize,
    span: Span,
}

impl Reader<'_> {
    pub fn expr(&mut self, pair: Pair) -> Read<Expr> {
        if let Some(constant) = only_child(&pair).filter(|child| child.as_rule() == Rule::constant) {
            return self.constant(&Parts::of(constant).one());
        }
        let span = self.span(&pair);
        let pairs = pair.into_inner();
        self.nested(span, 1 + pairs.len() / 2, |this| {
            let mut operands: Vec<Expr> = Vec::new();
            let mut waiting: Vec<Infix> = Vec::new();
            for pair in pairs {
                if pair.as_rule() == Rule::operand {
                    operands.push(this.operand(pair)?);
                    continue;
                }
                let next = this.infix(&pair);
                while let Some(infix) = waiting.pop_if(|infix| infix.level >= next.level) {
                    if infix.level == COMPARISONS && next.level == COMPARISONS {
                        let problem = Problem::new(next.span, "comparisons do not chain");
                        return Err(problem.hint("write `a < b && b < c`"));
                    }
                    this.reduce(infix, &mut operands);
                }
                waiting.push(next);
            }
            while let Some(infix) = waiting.pop() {
                this.reduce(infix, &mut operands);
            }
            Ok(operands.remove(0))
        })
    }

    fn infix(&self, pair: &Pair) -> Infix {
        let mut symbols = LEVELS.iter().enumerate().flat_map(|(level, all)| all.iter().map(move |&s| (level, s)));
        let (level, symbol) = symbols.find(|&(_, s)| s == pair.as_str().trim_start()).expect("the grammar's operators");
        Infix { symbol, level, span: self.span(pair) }
    }

    /// An operator on its own, which is a function.
    fn constant(&mut self, operator: &Pair) -> Read<Expr> {
        let span = self.span(operator);
        if operator.as_rule() == Rule::prefix {
            return Ok(self.make(span, ExprKind::Operator("!_")));
        }
        let infix = self.infix(operator);
        match infix.symbol {
            "|>" => Err(Problem::new(span, "`|>` is not a function").hint("write `fun(x, f) => f(x)`")),
            "&&" | "||" => {
                let names = ["left", "right"];
                let parameters = names.map(|name| self.make_pattern(span, PatternKind::Name(name.into())));
                let parameter = self.make_pattern(span, PatternKind::Tuple(parameters.into()));
                let mut operands = names.map(|name| self.make(span, ExprKind::Name(name.into()))).into();
                self.reduce(infix, &mut operands);
                Ok(self.function(span, parameter, operands.remove(0)))
            }
            symbol => Ok(self.make(span, ExprKind::Operator(symbol))),
        }
    }

    /// Replaces the last two operands by the application of `infix` to them.
    fn reduce(&mut self, infix: Infix, operands: &mut Vec<Expr>) {
        let (Some(right), Some(left)) = (operands.pop(), operands.pop()) else {
            unreachable!("an operator stands between two operands")
        };
        let span = self.extent(&left).to(self.extent(&right));
        operands.push(match infix.symbol {
            "&&" => self.make(span, ExprKind::Logic(Connective::And, left.into(), right.into())),
            "||" => self.make(span, ExprKind::Logic(Connective::Or, left.into(), right.into())),
            "|>" => self.pipe(span, left, right),
            symbol => self.operate(span, symbol, infix.span, vec![left, right]),
        });
    }

    /// `x |> f(a)` is `f(a, x)`, and `x |> f` is `f(x)`.
    fn pipe(&mut self, span: Span, piped: Expr, target: Expr) -> Expr {
        let (function, mut arguments) = match target.kind {
            ExprKind::Apply(function, argument) if !matches!(function.kind, ExprKind::Operator(_)) => {
                // A call's own brackets end where the call ends; the brackets of a tuple argument end earlier.
                match argument.kind {
                    ExprKind::Tuple(arguments) if argument.span.end == target.span.end => (*function, arguments),
                    _ => (*function, vec![*argument]),
                }
            }
            _ => (target, Vec::new()),
        };
        arguments.push(piped);
        let argument = self.tuple(span, arguments);
        self.make(span, ExprKind::Apply(function.into(), argument.into()))
    }

    fn operate(&mut self, span: Span, symbol: &'static str, at: Span, operands: Vec<Expr>) -> Expr {
        let operator = self.make(at, ExprKind::Operator(symbol));
        let argument = self.tuple(span, operands);
        self.make(span, ExprKind::Apply(operator.into(), argument.into()))
    }

    fn tuple(&mut self, span: Span, parts: Vec<Expr>) -> Expr {
        single(parts).unwrap_or_else(|parts| self.make(span, ExprKind::Tuple(parts)))
    }

    fn operand(&mut self, pair: Pair) -> Read<Expr> {
        let span = self.span(&pair);
        let mut prefixes: Vec<Pair> = pair.into_inner().collect();
        let last = prefixes.pop().expect("an operand follows its prefixes");
        let mut operand = match (prefixes.last(), bare_number(&last)) {
            (Some(sign), Some(number)) if sign.as_str() == "-" => {
                let span = self.span(sign).to(self.span(&number));
                prefixes.pop();
                self.make(span, ExprKind::Literal(self.literal(number, true)?))
            }
            _ => self.nested(span, prefixes.len(), |this| this.term(last))?,
        };
        self.nested(span, prefixes.len(), |this| {
            for prefix in prefixes.iter().rev() {
                let (at, symbol) = (this.span(prefix), if prefix.as_str() == "-" { "-_" } else { "!_" });
                operand = this.operate(at.to(this.extent(&operand)), symbol, at, vec![operand]);
            }
            Ok(operand)
        })
    }

    fn term(&mut self, pair: Pair) -> Read<Expr> {
        let whole = self.span(&pair);
        // Pest's span for an open-ended form includes the white space after the form.
        let up_to = |last: Span| Span { end: last.end, ..whole };
        let mut parts = Parts::of(pair.clone());
        let (span, kind) = match pair.as_rule() {
            Rule::chain => return self.chain(parts.collect()),
            Rule::round => return self.round(whole, parts),
            Rule::name | Rule::upper_name => (whole, ExprKind::Name(pair.as_str().into())),
            Rule::list => (whole, ExprKind::List(self.exprs(parts)?)),
            Rule::template => return self.template(whole, parts),
            Rule::record => (whole, self.record(parts)?),
            Rule::match_expr => {
                let subject = self.expr(parts.one())?;
                (whole, ExprKind::Match(subject.into(), parts.map(|arm| self.arm(arm)).collect::<Read<_>>()?))
            }
            Rule::block => {
                let groups = std::iter::from_fn(|| parts.optional(Rule::group));
                let groups = groups.map(|group| self.group(group)).collect::<Read<_>>()?;
                let body = self.expr(parts.one())?;
                (up_to(self.extent(&body)), ExprKind::Block(groups, body.into()))
            }
            Rule::lambda => {
                let parameter = self.pattern(parts.one())?;
                let result = parts.optional(Rule::type_expr).map(|ty| self.type_expr(ty)).transpose()?;
                let mut body = self.expr(parts.one())?;
                let span = up_to(self.extent(&body));
                if let Some(ty) = result {
                    body = self.make(body.span, ExprKind::Annotated(body.into(), ty));
                }
                return Ok(self.function(span, parameter, body));
            }
            Rule::conditional => {
                let (test, yes, no) = (self.expr(parts.one())?, self.expr(parts.one())?, self.expr(parts.one())?);
                (up_to(self.extent(&no)), ExprKind::If(test.into(), yes.into(), no.into()))
            }
            _ => (whole, ExprKind::Literal(self.literal(pair, false)?)),
        };
        Ok(self.make(span, kind))
    }

    /// A string with `\( )` in it is an operator on the list of its pieces.
    fn template(&mut self, span: Span, parts: Parts) -> Read<Expr> {
        let parts: Vec<Pair> = parts.filter(|part| !part.as_str().is_empty()).collect();
        let pieces = self.nested(span, parts.len(), |this| {
            let piece = |part: Pair| {
                let at = this.span(&part);
                if part.as_rule() == Rule::characters {
                    return Ok(this.make(at, ExprKind::Literal(Literal::String(this.characters(&part)?.into()))));
                }
                let value = this.expr(Parts::of(part).one())?;
                Ok(this.operate(at, "\\(_)", at, vec![value]))
            };
            parts.into_iter().map(piece).collect::<Read<_>>()
        })?;
        let pieces = self.make(span, ExprKind::List(pieces));
        Ok(self.operate(span, "\"_\"", span, vec![pieces]))
    }

    pub fn function(&mut self, span: Span, parameter: Pattern, body: Expr) -> Expr {
        self.make(span, ExprKind::Fun(parameter.into(), body.into()))
    }

    fn exprs(&mut self, parts: Parts) -> Read<Vec<Expr>> {
        parts.map(|part| self.expr(part)).collect()
    }

    /// An atom, and the calls, indices and selections after it.
    fn chain(&mut self, links: Vec<Pair>) -> Read<Expr> {
        let start = self.span(&links[0]);
        self.nested(start, links.len() - 1, |this| {
            let mut links = links.into_iter();
            let mut expr = this.term(links.next().expect("a chain starts with an atom"))?;
            for link in links {
                let (at, span) = (this.span(&link), start.to(this.span(&link)));
                expr = match link.as_rule() {
                    Rule::round => {
                        let argument = this.term(link)?;
                        this.make(span, ExprKind::Apply(expr.into(), argument.into()))
                    }
                    Rule::index => {
                        let index = this.expr(Parts::of(link).one())?;
                        this.operate(span, "_[_]", at, vec![expr, index])
                    }
                    _ => {
                        let selector = Parts::of(link).one();
                        let kind = match selector.as_rule() {
                            Rule::part => ExprKind::Part(expr.into(), selector.as_str().parse().unwrap_or(usize::MAX)),
                            _ => ExprKind::Field(expr.into(), this.ident(selector)),
                        };
                        this.make(span, kind)
                    }
                };
            }
            Ok(expr)
        })
    }

    fn round(&mut self, span: Span, mut parts: Parts) -> Read<Expr> {
        if let Some(operator) = parts.optional(Rule::operator) {
            let (function, argument) = (self.constant(&operator)?, self.expr(Parts::of(parts.one()).one())?);
            return Ok(self.make(span, ExprKind::Apply(function.into(), argument.into())));
        }
        let pairs: Vec<Pair> = std::iter::from_fn(|| parts.optional(Rule::expr)).collect();
        let mut expr = if let [only] = pairs.as_slice()
            && let Some((function, argument)) = selecting_argument(only)
        {
            let (function, argument) =
                self.nested(span, 1, |this| Ok((this.chain(function)?, this.chain(argument)?)))?;
            self.make(span, ExprKind::Apply(function.into(), argument.into()))
        } else {
            let exprs = pairs.into_iter().map(|pair| self.expr(pair)).collect::<Read<_>>()?;
            self.tuple(span, exprs)
        };
        // A pair cannot be negated, so `(- (a, b))` is subtraction, applied as the dissertation prints it.
        if let ExprKind::Apply(minus, operand) = &mut expr.kind
            && matches!((&minus.kind, &operand.kind), (ExprKind::Operator("-_"), ExprKind::Tuple(pair)) if pair.len() == 2)
            && minus.span.end < operand.span.start
        {
            minus.kind = ExprKind::Operator("-");
        }
        let rest: Vec<Pair> = parts.collect();
        self.nested(span, rest.len(), |this| {
            for pair in rest {
                let kind = match pair.as_rule() {
                    Rule::type_expr => ExprKind::Annotated(expr.into(), this.type_expr(pair)?),
                    _ => ExprKind::Apply(expr.into(), this.expr(Parts::of(pair).one())?.into()),
                };
                expr = this.make(span, kind);
            }
            this.bracketed.extend((expr.span != span).then_some((expr.id, span)));
            Ok(expr)
        })
    }

    fn record(&mut self, mut parts: Parts) -> Read<ExprKind> {
        let base = parts.optional(Rule::expr).map(|base| self.expr(base)).transpose()?;
        let mut fields = Vec::new();
        for mut field in parts.map(Parts::of) {
            let name = field.one();
            let value = match field.next() {
                Some(value) => self.expr(value)?,
                None => self.term(name.clone())?,
            };
            fields.push((self.ident(name), value));
        }
        Ok(match base {
            Some(base) => ExprKind::Update(base.into(), fields),
            None => ExprKind::Record(fields),
        })
    }

    fn arm(&mut self, pair: Pair) -> Read<Arm> {
        let mut parts = Parts::of(pair);
        let (pattern, first) = (self.pattern(parts.one())?, self.expr(parts.one())?);
        Ok(match parts.next() {
            Some(body) => Arm { pattern, guard: Some(first), body: self.expr(body)? },
            None => Arm { pattern, guard: None, body: first },
        })
    }
}

fn only_child<'t>(pair: &Pair<'t>) -> Option<Pair<'t>> {
    let mut children = pair.clone().into_inner();
    children.next().filter(|_| children.next().is_none())
}

fn bare_number<'t>(term: &Pair<'t>) -> Option<Pair<'t>> {
    only_child(term).filter(|atom| matches!(atom.as_rule(), Rule::int | Rule::float))
}

/// Splits `f (a, b).0` after `f`. Within brackets it is the dissertation's `(e1 e2)`, not a selection from a call.
fn selecting_argument<'t>(expr: &Pair<'t>) -> Option<(Vec<Pair<'t>>, Vec<Pair<'t>>)> {
    let chain = only_child(&only_child(expr)?).filter(|term| term.as_rule() == Rule::chain)?;
    let mut links: Vec<Pair> = chain.into_inner().collect();
    let gap = links.windows(3).position(|three| {
        three[0].as_span().end() < three[1].as_span().start() && three[2].as_rule() == Rule::select
    })?;
    let argument = links.split_off(gap + 1);
    Some((links, argument))
}
