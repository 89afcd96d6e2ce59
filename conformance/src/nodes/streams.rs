//! The direct evaluator. A stream is a function of the tick, and each is computed on demand from its equation:
//! there is no normal form, no schedule and no state. A delay simply asks for an earlier tick.

use std::collections::HashMap;

use tesel_lang::Value;

use super::program::{Call, Clock, Expr, Node, Var, construct, take_apart};

struct DivisionByZero;

type Outcome<T> = Result<T, DivisionByZero>;

/// The outputs of the last node at each tick before the first that fails.
pub(super) fn outputs(nodes: &[Node], inputs: Vec<Vec<Value>>) -> Vec<Vec<Option<Value>>> {
    let (ticks, mut main) = (0..inputs.len(), Streams::new(nodes, nodes.len() - 1));
    main.inputs = inputs;
    ticks.map_while(|tick| main.demand_all(tick).and_then(|()| main.outputs(tick)).ok()).collect()
}

/// The streams of one use of a node, whose ticks are counted from its first step.
struct Streams<'p> {
    nodes: &'p [Node],
    node: &'p Node,
    inputs: Vec<Vec<Value>>,
    known: HashMap<(Var, usize), Option<Value>>,
    callees: HashMap<usize, Streams<'p>>,
}

impl<'p> Streams<'p> {
    fn new(nodes: &'p [Node], node: usize) -> Self {
        Self { nodes, node: &nodes[node], inputs: Vec::new(), known: HashMap::new(), callees: HashMap::new() }
    }

    fn outputs(&mut self, tick: usize) -> Outcome<Vec<Option<Value>>> {
        self.node.outputs.iter().map(|&var| self.variable(var, tick)).collect()
    }

    /// Evaluates all that runs at a tick, needed or not, since any of it may fail.
    fn demand_all(&mut self, tick: usize) -> Outcome<()> {
        (0..self.node.variables.len()).try_for_each(|var| self.variable(var, tick).map(drop))?;
        let mut waiting: Vec<&Expr> = self.node.equations.iter().map(|equation| &equation.value).collect();
        while let Some(expr) = waiting.pop() {
            match expr {
                Expr::Delay { first, next, clock, .. } if self.ticks(clock, tick)? => {
                    self.value(first, tick).and(self.value(next, tick))?;
                }
                Expr::Call(call) if self.ticks(&call.clock, tick)? => {
                    self.values(&call.arguments, tick)?;
                    self.callee(call, tick).and_then(|(callee, step)| callee.demand_all(step))?;
                }
                _ => {}
            }
            waiting.extend(expr.parts());
        }
        Ok(())
    }

    fn ticks(&mut self, clock: &Clock, tick: usize) -> Outcome<bool> {
        for test in clock {
            if take_apart(&self.value(&Expr::Var(test.var), tick)?).0 != test.variant.0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The ticks of a clock up to and including `last`.
    fn history(&mut self, clock: &Clock, last: usize) -> Outcome<Vec<usize>> {
        (0..=last).filter_map(|tick| self.ticks(clock, tick).map(|ticks| ticks.then_some(tick)).transpose()).collect()
    }

    fn variable(&mut self, var: Var, tick: usize) -> Outcome<Option<Value>> {
        if let Some(value) =
            self.inputs[tick].get(var).cloned().map(Some).or_else(|| self.known.get(&(var, tick)).cloned())
        {
            return Ok(value);
        }
        let mut found = None;
        for equation in &self.node.equations {
            let Some(index) = equation.targets.iter().position(|&target| target == var) else { continue };
            if !self.ticks(&equation.clock, tick)? {
                continue;
            }
            found = match equation.value.as_call() {
                Some(call) if self.nodes[call.node].outputs.len() == equation.targets.len() => {
                    self.call(call, tick)?.swap_remove(index)
                }
                _ => Some(match self.value(&equation.value, tick)? {
                    Value::Tuple(mut parts) if equation.targets.len() > 1 => parts.swap_remove(index),
                    whole => whole,
                }),
            };
        }
        Ok(self.known.entry((var, tick)).or_insert(found).clone())
    }

    /// The callee's streams, given its inputs so far, and its latest step.
    fn callee(&mut self, call: &Call, tick: usize) -> Outcome<(&mut Self, usize)> {
        let steps: Vec<usize> = self.history(&call.clock, tick)?.into_iter().step_by(call.every).collect();
        let given = self.callees.entry(call.site).or_insert_with(|| Self::new(self.nodes, call.node)).inputs.len();
        let inputs =
            steps.iter().skip(given).map(|&tick| self.values(&call.arguments, tick)).collect::<Outcome<Vec<_>>>()?;
        let callee = self.callees.get_mut(&call.site).expect("it was made above");
        callee.inputs.extend(inputs);
        Ok((callee, steps.len() - 1))
    }

    fn call(&mut self, call: &Call, tick: usize) -> Outcome<Vec<Option<Value>>> {
        self.callee(call, tick).and_then(|(callee, step)| callee.outputs(step))
    }

    fn values(&mut self, exprs: &[Expr], tick: usize) -> Outcome<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr, tick)).collect()
    }

    fn value(&mut self, expr: &Expr, tick: usize) -> Outcome<Value> {
        const PRESENT: &str = "a well-clocked program reads only what is present";
        Ok(match expr {
            Expr::Constant(value) => value.clone(),
            Expr::Var(var) => self.variable(*var, tick)?.expect(PRESENT),
            Expr::Apply(operator, operands) => apply(operator, &self.values(operands, tick)?)?,
            Expr::Construct(name, fields) => construct(name, self.values(fields, tick)?),
            Expr::Tuple(parts) => Value::Tuple(self.values(parts, tick)?),
            Expr::Field { subject, index, .. } => take_apart(&self.value(subject, tick)?).1[*index].clone(),
            Expr::When(stream, _) => self.value(stream, tick)?,
            Expr::Merge(subject, arms, _) => {
                let subject = self.value(subject, tick)?;
                let taken =
                    arms.iter().find(|(variants, _)| variants.iter().any(|&(name, _)| name == take_apart(&subject).0));
                self.value(&taken.expect("the arms are complete").1, tick)?
            }
            Expr::Delay { first, next, length, clock } => match self.history(clock, tick)?.iter().rev().nth(*length) {
                Some(&earlier) => self.value(next, earlier)?,
                None => self.value(first, tick)?,
            },
            Expr::Call(call) => self.call(call, tick)?.swap_remove(0).expect(PRESENT),
        })
    }
}

fn apply(operator: &str, operands: &[Value]) -> Outcome<Value> {
    use Value::{Bool, Float, Int};
    let order = || match operands {
        [Int(a), Int(b)] => a.partial_cmp(b),
        [Float(a), Float(b)] => a.partial_cmp(b),
        _ => unreachable!("only numbers are ordered"),
    };
    Ok(match (operator, operands) {
        ("add" | "plus", &[Int(a), Int(b)]) => Int(a.wrapping_add(b)),
        ("sub", &[Int(a), Int(b)]) => Int(a.wrapping_sub(b)),
        ("mult" | "times", &[Int(a), Int(b)]) => Int(a.wrapping_mul(b)),
        ("div" | "mod", [Int(_), Int(0)]) => return Err(DivisionByZero),
        ("div", &[Int(a), Int(b)]) => Int(a.wrapping_div(b)),
        ("mod", &[Int(a), Int(b)]) => Int(a.wrapping_rem(b)),
        ("neg", &[Int(a)]) => Int(a.wrapping_neg()),
        ("abs", &[Int(a)]) => Int(a.wrapping_abs()),
        ("real", &[Int(a)]) => Float(a as f64),
        ("add" | "plus", &[Float(a), Float(b)]) => Float(a + b),
        ("sub", &[Float(a), Float(b)]) => Float(a - b),
        ("mult" | "times", &[Float(a), Float(b)]) => Float(a * b),
        ("div", &[Float(a), Float(b)]) => Float(a / b),
        ("mod", &[Float(a), Float(b)]) => Float(a % b),
        ("neg", &[Float(a)]) => Float(-a),
        ("abs", &[Float(a)]) => Float(a.abs()),
        ("sin", &[Float(a)]) => Float(libm::sin(a)),
        ("cos", &[Float(a)]) => Float(libm::cos(a)),
        ("tan", &[Float(a)]) => Float(libm::tan(a)),
        ("sqrt", &[Float(a)]) => Float(a.sqrt()),
        ("floor", &[Float(a)]) => Float(a.floor()),
        ("int", &[Float(a)]) => Int(a as i64),
        ("min", [a, b]) => if order().is_some_and(|order| order.is_gt()) { b } else { a }.clone(),
        ("max", [a, b]) => if order().is_some_and(|order| order.is_lt()) { b } else { a }.clone(),
        ("gt", _) => Bool(order().is_some_and(|order| order.is_gt())),
        ("ge", _) => Bool(order().is_some_and(|order| order.is_ge())),
        ("lt", _) => Bool(order().is_some_and(|order| order.is_lt())),
        ("le", _) => Bool(order().is_some_and(|order| order.is_le())),
        ("equals", [a, b]) => Bool(equal(a, b)),
        ("differs", [a, b]) => Bool(!equal(a, b)),
        ("and", &[Bool(a), Bool(b)]) => Bool(a && b),
        ("or", &[Bool(a), Bool(b)]) => Bool(a || b),
        ("xor", &[Bool(a), Bool(b)]) => Bool(a != b),
        ("not", &[Bool(a)]) => Bool(!a),
        _ => unreachable!("{operator} does not take {operands:?}"),
    })
}

/// Reals are compared as numbers, where `Value` compares their bits.
fn equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => a == b,
        (Value::Tuple(a), Value::Tuple(b)) => a.iter().zip(b).all(|(a, b)| equal(a, b)),
        (Value::Variant(a, Some(x)), Value::Variant(b, Some(y))) => a == b && equal(x, y),
        _ => a == b,
    }
}
