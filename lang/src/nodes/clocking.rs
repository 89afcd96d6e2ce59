//! Clock inference and checking. Each stream gets the fastest clock that its operands and its annotation allow:
//! the least fixed point, from `base`. Only then are the rules checked, so the order of equations never matters.

use std::collections::{BTreeSet, HashMap};

use super::clock::{Clock, Test};
use super::normal::{Call, Definition, Equation, Expr, ExprKind, Module, Node, NodeId, Var, Variable};
use super::order::Order;
use super::print::Printer;
use crate::diagnostic::{Check, Problem};
use crate::limits;
use crate::source::Span;

/// Infers the clocks of a node's variables and equations. The node's callees must already have their clocks.
pub(super) fn clock(module: &mut Module, id: NodeId) -> Check {
    receive_witnesses(module, id);
    let node = &module[id];
    let mut clocking = Clocking {
        module,
        node,
        definers: node.definers(),
        variables: vec![Clock::default(); node.variables.len()],
        given: HashMap::new(),
    };
    clocking.solve()?;
    let equations = node.equations.iter().map(|equation| clocking.check(equation)).collect::<Check<Vec<_>>>()?;
    (0..node.variables.len()).try_for_each(|var| clocking.check_shares(Var(var)))?;

    let variables = clocking.variables;
    let node = &mut module.nodes[id.0];
    let tested: BTreeSet<Var> =
        node.outputs.iter().flat_map(|var| variables[var.0].tests()).map(|test| test.var).collect();
    node.witnesses = tested.difference(&node.outputs.iter().copied().collect()).copied().collect();
    node.variables.iter_mut().zip(variables).for_each(|(variable, clock)| variable.clock = clock);
    node.equations.iter_mut().zip(equations).for_each(|(equation, clock)| equation.clock = clock);
    Ok(())
}

/// Gives each call a variable for each of its callee's witnesses.
fn receive_witnesses(module: &mut Module, id: NodeId) {
    for index in 0..module[id].equations.len() {
        let Definition::Call(_, Call { node: callee, .. }) = module[id].equations[index].definition else { continue };
        let [caller, callee] = module.nodes.get_disjoint_mut([id.0, callee.0]).expect("no node calls itself");
        let Equation { definition: Definition::Call(results, _), span, .. } = &mut caller.equations[index] else {
            continue;
        };
        for &witness in &callee.witnesses {
            // No name in the source has a `$`.
            let name =
                format!("{}${}", callee[witness].name.split('$').next().unwrap_or_default(), caller.variables.len());
            results.push(Var(caller.variables.len()));
            caller.variables.push(Variable {
                name: name.into(),
                span: *span,
                is_written: false,
                clock: Clock::default(),
                ..callee[witness]
            });
        }
    }
}

struct Clocking<'m> {
    module: &'m Module,
    node: &'m Node,
    definers: Vec<Vec<usize>>,
    variables: Vec<Clock>,
    /// The clock on which each equation defines each of its variables.
    given: HashMap<(usize, Var), Clock>,
}

impl Clocking<'_> {
    /// Finds the fixed point with a worklist in dependency order, so only feedback makes an equation run again.
    fn solve(&mut self) -> Check {
        let equations = &self.node.equations;
        let mut readers = vec![Vec::new(); self.variables.len()];
        let mut needs = vec![Vec::new(); equations.len()];
        for (index, equation) in equations.iter().enumerate() {
            for var in equation.definition.reads().into_iter().chain(equation.stated.iter().map(|test| test.var)) {
                readers[var.0].push(index);
                needs[index].push(equations.len() + var.0);
            }
        }
        needs.extend(self.definers.iter().cloned());
        let order = Order::of(&needs).vertices;
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);

        let mut stale: BTreeSet<usize> = (0..order.len()).collect();
        while let Some(rank) = stale.pop_first() {
            let Some(var) = order[rank].checked_sub(equations.len()).map(Var) else {
                for (var, clock) in self.defined(&equations[order[rank]])? {
                    if self.given.insert((order[rank], var), clock.clone()) != Some(clock) {
                        stale.insert(ranks[equations.len() + var.0]);
                    }
                }
                continue;
            };
            let hull = self.equations_of(var).map(|(_, clock)| clock).reduce(|a, b| a.hull(&b)).unwrap_or_default();
            if hull.tests().len() > limits::CLOCK_TESTS {
                let title = format!("this stream's clock is over the limit of {} tests", limits::CLOCK_TESTS);
                return Err(Problem::new(self.node[var].span, title));
            }
            if hull != self.variables[var.0] {
                self.variables[var.0] = hull;
                stale.extend(readers[var.0].iter().map(|&reader| ranks[reader]));
            }
        }
        Ok(())
    }

    /// Where a variable's equations stand, and the clock of each.
    fn equations_of(&self, var: Var) -> impl Iterator<Item = (Span, Clock)> {
        let clock = move |index| self.given.get(&(index, var)).cloned().unwrap_or_default();
        self.definers[var.0].iter().map(move |&index| (self.node.equations[index].span, clock(index)))
    }

    /// The ticks at which the tests' variables are present and the tests hold.
    fn on<'t>(&self, clock: Clock, tests: impl IntoIterator<Item = &'t Test>) -> Clock {
        tests.into_iter().fold(clock, |clock, test| clock.and(&self.variables[test.var.0]).on(test))
    }

    fn defined(&self, equation: &Equation) -> Check<Vec<(Var, Clock)>> {
        let clock = self.on(self.join(equation.definition.operands(), None)?.unwrap_or_default(), &equation.stated);
        let Definition::Call(results, call) = &equation.definition else {
            return Ok(vec![(equation.definition.defined()[0], clock)]);
        };
        // A variable that the callee's clocks test is, to the caller, an argument or else a result.
        let callee = &self.module[call.node];
        let mut outside: HashMap<Var, Var> = callee.results().zip(results.iter().copied()).collect();
        outside.extend(
            callee.inputs.iter().zip(&call.arguments).filter_map(|(&input, given)| Some((input, given.variable()?))),
        );
        let translate = |inner: &Clock| {
            inner
                .tests()
                .iter()
                .fold(clock.clone(), |clock, test| clock.on(&Test { var: outside[&test.var], ..test.clone() }))
        };
        Ok(results.iter().zip(callee.results()).map(|(&var, inner)| (var, translate(&callee[inner].clock))).collect())
    }

    /// The clock of an expression; none for a constant, which suits any. Given a scope, it also checks the rules.
    fn of(&self, expr: &Expr, scope: Option<&Clock>) -> Check<Option<Clock>> {
        Ok(Some(match &expr.kind {
            ExprKind::Whole(_) | ExprKind::Real(_) | ExprKind::Zero => return Ok(None),
            ExprKind::Tuple(parts) | ExprKind::Construct(.., parts) | ExprKind::Apply(_, parts) => {
                return self.join(parts, scope);
            }
            ExprKind::Var(var) | ExprKind::Part { of: var, .. } => self.variables[var.0].clone(),
            ExprKind::Field(field) => self.on(Clock::default(), [&field.test]),
            ExprKind::When(stream, test) => {
                let sampler = self.on(Clock::default(), [test]);
                let inner = scope.map(|scope| scope.clone().and(&sampler));
                let clock = self.of(stream, inner.as_ref())?.unwrap_or_default();
                let both = clock.clone().and(&sampler);
                if scope.is_some_and(|scope| !scope.never_ticks()) && both.never_ticks() && !clock.never_ticks() {
                    return Err(self.mismatch(expr.span, "this stream is sampled when it is absent", &sampler, &clock));
                }
                both
            }
            ExprKind::Merge(arms) => {
                // `served` gathers the constructors whose branches are present: all, unless the scope rules some out.
                let (mut merged, mut served) = (Clock::default(), Test { tags: Vec::new(), ..arms[0].0 });
                for (test, body) in arms {
                    let inner = scope.map(|scope| self.on(scope.clone(), [test]));
                    let clock = self.of(body, inner.as_ref())?.unwrap_or_default();
                    if let Some(inner) = inner.filter(|inner| !inner.implies(&clock)) {
                        return Err(self.mismatch(
                            body.span,
                            "this stream may be absent in its branch",
                            &inner,
                            &clock,
                        ));
                    }
                    served.tags.extend(clock.narrow(test).tags);
                    merged = self.on(merged, clock.tests().iter().filter(|other| other.var != test.var));
                }
                served.tags.sort_unstable();
                self.on(merged, [&served])
            }
        }))
    }

    /// The clock of streams that are combined. Their clocks may differ only in tests that the scope ensures.
    fn join(&self, operands: &[Expr], scope: Option<&Clock>) -> Check<Option<Clock>> {
        let mut joined: Option<(Span, Clock)> = None;
        for operand in operands {
            let Some(clock) = self.of(operand, scope)? else { continue };
            let (first, earlier) = joined.unwrap_or_else(|| (operand.span, clock.clone()));
            let covers = |a: &Clock, b: &Clock| scope.is_none_or(|scope| scope.clone().and(a).implies(b));
            if !covers(&earlier, &clock) || !covers(&clock, &earlier) {
                return Err(Problem::new(operand.span, "these streams are on different clocks")
                    .label(format!("this is on `{}`", self.show(&clock)))
                    .related(first, format!("this is on `{}`", self.show(&earlier)))
                    .hint("sample the faster one with `when`, or fill the gaps of the slower one with `merge`"));
            }
            joined = Some((first, earlier.and(&clock)));
        }
        Ok(joined.map(|(_, clock)| clock))
    }

    /// The clock on which an equation runs.
    fn check(&self, equation: &Equation) -> Check<Clock> {
        let (stated, scope) = (self.on(Clock::default(), &equation.stated), self.on(Clock::default(), &equation.scope));
        let clock = self.join(equation.definition.operands(), Some(&scope))?.unwrap_or_default();
        if let Some(annotation) = equation.annotation.filter(|_| !stated.implies(&clock)) {
            return Err(self.mismatch(annotation, "this equation is not on the clock that it states", &stated, &clock));
        }
        if let Definition::Call(_, call @ Call { every: 2.., .. }) = &equation.definition {
            let callee = &self.module[call.node];
            if let Some(&output) = callee.outputs.iter().find(|&&output| !callee[output].clock.is_base()) {
                let clock = Printer { module: self.module, node: callee }.clock(&callee[output].clock);
                return Err(Problem::new(equation.span, "`every` holds a node's outputs, so they must be on `base`")
                    .related(callee[output].span, format!("this is on `{clock}`")));
            }
        }
        Ok(clock.and(&stated))
    }

    /// Checks that at each tick of a variable's clock, exactly one of its equations runs.
    fn check_shares(&self, var: Var) -> Check {
        let (Variable { name, span, .. }, equations) = (&self.node[var], self.equations_of(var).collect::<Vec<_>>());
        let too_many =
            || Problem::new(*span, format!("the equations of `{name}` are over the limit of {} cases", limits::SHARES));
        if equations.len() < 2 {
            return Ok(());
        }
        let mut gaps = vec![self.variables[var.0].clone()];
        for (index, (span, clock)) in equations.iter().enumerate() {
            if index >= limits::SHARES || gaps.len() > limits::SHARES {
                return Err(too_many());
            }
            if let Some((first, other)) =
                equations[..index].iter().find(|(_, other)| !other.clone().and(clock).never_ticks())
            {
                return Err(Problem::new(*span, format!("`{name}` is defined twice in one tick"))
                    .label(format!("defined on `{}`", self.show(clock)))
                    .related(*first, format!("already defined on `{}`", self.show(other)))
                    .hint("the equations of one variable must be on complementary clocks"));
            }
            gaps = gaps.into_iter().flat_map(|gap| gap.without(clock)).collect();
        }
        gaps.iter().find(|gap| !gap.never_ticks()).map_or(Ok(()), |gap| {
            let problem = Problem::new(*span, format!("the clocks of the equations of `{name}` are not complementary"));
            Err(problem.label(format!(
                "it is on `{}`, but has no equation on `{}`",
                self.show(&self.variables[var.0]),
                self.show(gap)
            )))
        })
    }

    fn mismatch(&self, span: Span, title: &str, expected: &Clock, found: &Clock) -> Problem {
        Problem::new(span, title).label(format!(
            "expected the clock `{}`, found `{}`",
            self.show(expected),
            self.show(found)
        ))
    }

    fn show(&self, clock: &Clock) -> String {
        Printer { module: self.module, node: self.node }.clock(clock)
    }
}
