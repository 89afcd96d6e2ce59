//! Generates well-typed, well-clocked and causal nodes, from the wanted type and clock.

use std::rc::Rc;

use tesel_lang::Value;

use super::program::{Call, Clock, Equation, Expr, Node, Test, Ty, Var, Variable, Variant, construct};
use crate::generate::Dice;
use Ty::{Bool, Both, Int, Mode, Note, Real};

const TYPES: [Ty; 11] = [Int, Int, Int, Real, Real, Bool, Bool, Bool, Mode, Note, Both];
const DEPTH: usize = 3;

/// The operators that give a type, in groups, each with the types that its operands may have and their number.
fn operators(ty: Ty) -> &'static [(&'static [&'static str], &'static [Ty], usize)] {
    match ty {
        Int => &[
            (&["add", "plus", "sub", "mult", "times"], &[Int], 2),
            (&["add", "sub", "min", "max"], &[Int], 2),
            (&["add", "sub", "div", "mod"], &[Int], 2),
            (&["neg", "abs"], &[Int], 1),
            (&["int"], &[Real], 1),
        ],
        Real => &[
            (&["add", "plus", "sub", "mult", "times", "div"], &[Real], 2),
            (&["add", "sub", "mod", "min", "max"], &[Real], 2),
            (&["neg", "abs", "sin", "cos", "tan", "sqrt", "floor"], &[Real], 1),
            (&["real"], &[Int], 1),
        ],
        _ => &[
            (&["gt", "ge", "lt", "le"], &[Int, Real], 2),
            (&["equals", "differs"], &TYPES, 2),
            (&["and", "or", "xor"], &[Bool], 2),
            (&["not"], &[Bool], 1),
        ],
    }
}

pub(super) struct Generator {
    dice: Dice,
    /// Whether numbers may be edge values of their types, most of which the JavaScript back end refuses.
    is_extreme: bool,
    nodes: Vec<Node>,
    variables: Vec<Variable>,
    numbers: usize,
}

/// Where an expression will stand.
#[derive(Clone)]
struct Place {
    clock: Clock,
    /// How many of the clock's tests an annotation forces on delays and calls.
    home: usize,
    /// Whether the expression must have exactly `clock`, rather than any clock that is at least as fast.
    is_exact: bool,
    /// The variables numbered below `defined` can be read in the same tick.
    defined: Var,
    /// Whether this is within the operand of a delay, where every variable can be read.
    is_delayed: bool,
    binders: Vec<(Ty, Expr)>,
}

impl Place {
    /// The place of a stream that has exactly the first `length` tests as its clock.
    fn exactly(&self, length: usize) -> Self {
        Self {
            clock: self.clock[..length].to_vec(),
            home: self.home.min(length),
            is_exact: true,
            binders: Vec::new(),
            ..*self
        }
    }
}

/// How some variables will be defined.
enum Plan {
    Value,
    /// By one equation for each constructor of the given selector variable.
    Shared(Var),
    Call(usize),
}

impl Generator {
    pub fn new(mut dice: Dice) -> Self {
        Self { is_extreme: dice.percent(15), dice, nodes: Vec::new(), variables: Vec::new(), numbers: 0 }
    }

    /// Nodes that call only earlier nodes, and the inputs of the last node at each tick.
    pub fn file_and_inputs(&mut self, ticks: usize) -> (Vec<Node>, Vec<Vec<Value>>) {
        let count = 1 + self.dice.below(4);
        for index in 0..count {
            let node = self.node(index + 1 == count);
            self.nodes.push(node);
        }
        let types: Vec<Ty> = self.variables[..self.nodes[count - 1].inputs].iter().map(|input| input.ty).collect();
        let inputs = (0..ticks).map(|_| types.iter().map(|&ty| self.value(ty, self.is_extreme)).collect()).collect();
        (std::mem::take(&mut self.nodes), inputs)
    }

    fn value(&mut self, ty: Ty, is_extreme: bool) -> Value {
        match ty {
            Int if is_extreme => self.dice.int().into(),
            Real if is_extreme => self.dice.float().into(),
            Int => (self.dice.below(24) as i64 - 8).into(),
            Real => ((self.dice.below(400) as f64 - 150.0) / *self.dice.pick(&[1.0, 8.0, 97.0])).into(),
            Both => Value::Tuple(vec![self.value(Int, is_extreme), self.value(Real, is_extreme)]),
            sum => {
                let &(name, fields) = self.dice.pick(sum.variants());
                construct(name, fields.iter().map(|&(_, ty)| self.value(ty, is_extreme)).collect())
            }
        }
    }

    fn constant(&mut self, ty: Ty) -> Expr {
        Expr::Constant(self.value(ty, self.is_extreme && ty == Int))
    }

    fn number(&mut self) -> usize {
        self.numbers += 1;
        self.numbers
    }

    fn choose<T: Clone>(&mut self, all: &[T]) -> Option<T> {
        self.dice.recent(all).cloned()
    }

    /// One of the first `count` variables that has constructors and a clock that suits.
    fn selector(&mut self, count: usize, suits: impl Fn(&Clock) -> bool) -> Option<Var> {
        let fits =
            |variable: &Variable| !variable.ty.variants().is_empty() && variable.clock.as_ref().is_some_and(&suits);
        self.choose(&(0..count).filter(|&var| fits(&self.variables[var])).collect::<Vec<_>>())
    }

    fn node(&mut self, is_main: bool) -> Node {
        let inputs = self.dice.below(4).max(usize::from(!is_main));
        self.variables =
            (0..inputs).map(|_| Variable { ty: *self.dice.pick(&TYPES), clock: Some(Clock::new()) }).collect();
        let plans: Vec<_> = (0..1 + self.dice.below(if is_main { 8 } else { 4 })).map(|_| self.plan()).collect();
        let equations =
            plans.into_iter().flat_map(|(targets, clock, plan)| self.equations(targets, clock, plan)).collect();
        let all = 0..self.variables.len();
        let outputs = match is_main {
            true => all.filter(|&var| var >= inputs || self.dice.percent(20)).collect(),
            false => (0..*self.dice.pick(&[1, 1, 1, 2, 3]))
                .filter_map(|_| self.choose(&Vec::from_iter(all.clone())))
                .collect(),
        };
        Node { variables: self.variables.clone(), inputs, outputs, equations }
    }

    /// Declares some variables. All are declared before any is defined, so that delays can read later ones.
    fn plan(&mut self) -> (Vec<Var>, Clock, Plan) {
        let first = self.variables.len();
        let clock = match self.selector(first, |clock| clock.len() < 3).filter(|_| self.dice.percent(45)) {
            Some(var) => self.variables[var]
                .clock
                .iter()
                .flatten()
                .copied()
                .chain([Test { var, variant: *self.dice.pick(self.variables[var].ty.variants()) }])
                .collect(),
            None => Clock::new(),
        };
        let on_clock = |ty| Variable { ty, clock: Some(clock.clone()) };
        let (declared, plan) = match (self.dice.below(10), self.selector(first, |other| *other == clock)) {
            (0..2, _) if !self.nodes.is_empty() => {
                let callee = self.dice.below(self.nodes.len());
                let Node { variables, outputs, .. } = &self.nodes[callee];
                let result = |&var: &Var| Variable {
                    ty: variables[var].ty,
                    clock: is_on_base(&variables[var]).then(|| clock.clone()),
                };
                (outputs.iter().map(result).collect(), Plan::Call(callee))
            }
            (2, _) => (vec![on_clock(Int), on_clock(Real)], Plan::Value),
            (3..5, Some(selector)) => (vec![on_clock(*self.dice.pick(&TYPES))], Plan::Shared(selector)),
            _ => (vec![on_clock(*self.dice.pick(&TYPES))], Plan::Value),
        };
        self.variables.extend(declared);
        ((first..self.variables.len()).collect(), clock, plan)
    }

    fn equations(&mut self, targets: Vec<Var>, clock: Clock, plan: Plan) -> Vec<Equation> {
        let clocks = match plan {
            Plan::Shared(var) => self.variables[var]
                .ty
                .variants()
                .iter()
                .map(|&variant| [&clock[..], &[Test { var, variant }]].concat())
                .collect(),
            Plan::Value | Plan::Call(_) => vec![clock],
        };
        let equation = |clock: Clock| {
            let is_whole =
                !matches!(plan, Plan::Call(_)) || targets.iter().all(|&var| self.variables[var].clock.is_some());
            let is_annotated = is_whole && self.dice.percent(35);
            let home = if is_annotated { clock.len() } else { 0 };
            let place = Place {
                clock: clock.clone(),
                home,
                is_exact: !is_annotated,
                defined: targets[0],
                is_delayed: false,
                binders: Vec::new(),
            };
            let value = match plan {
                Plan::Call(callee) => {
                    let length = self.dice.below(clock.len() + 1);
                    let call = self.call(callee, &place.exactly(length), DEPTH - 1);
                    clock[length..].iter().copied().fold(call, Expr::when)
                }
                _ => self.expr(if targets.len() > 1 { Both } else { self.variables[targets[0]].ty }, &place, DEPTH),
            };
            Equation { targets: targets.clone(), value, clock, is_annotated }
        };
        clocks.into_iter().map(equation).collect()
    }

    fn expr(&mut self, ty: Ty, place: &Place, depth: usize) -> Expr {
        let (Some(depth), length) = (depth.checked_sub(1), place.clock.len()) else { return self.leaf(ty, place) };
        // A delay or call in a branch runs on the clock of its operands, which may be faster than the branch.
        let own =
            place.exactly(if place.is_exact { length } else { place.home + self.dice.below(length - place.home + 1) });
        let suits = |output: &Variable| output.ty == ty && is_on_base(output);
        let gives = |node: &Node| matches!(node.outputs[..], [var] if suits(&node.variables[var]));
        let callees: Vec<usize> = (0..self.nodes.len()).filter(|&node| gives(&self.nodes[node])).collect();
        match (self.dice.below(20), self.choose(&callees), place.clock.last()) {
            (0..3, ..) => self.leaf(ty, place),
            (3..7, ..) => self.delay(ty, &own, depth),
            (7..10, ..) => self.merge(ty, place, depth),
            (10..13, Some(callee), _) => self.call(callee, &own, depth),
            (13..16, _, Some(&test)) => self.expr(ty, &place.exactly(length - 1), depth).when(test),
            _ => self.operation(ty, place, depth),
        }
    }

    fn leaf(&mut self, ty: Ty, place: &Place) -> Expr {
        // Each leaf is paired with how many of the clock's tests it is sure to have. A variable in a feedback loop
        // counts none, since its clock may be inferred from this very expression.
        let mut leaves: Vec<(Expr, usize)> = vec![(self.constant(ty), 0)];
        for (var, variable) in
            self.variables.iter().enumerate().filter(|&(var, _)| var < place.defined || place.is_delayed)
        {
            let clock = variable.clock.as_ref().filter(|clock| variable.ty == ty && place.clock.starts_with(clock));
            leaves.extend(clock.map(|clock| (Expr::Var(var), if var < place.defined { clock.len() } else { 0 })));
        }
        for (length, test) in place.clock.iter().enumerate() {
            let index = test.variant.1.iter().position(|&(_, field)| field == ty);
            leaves.extend(
                index.map(|index| (Expr::Field { subject: Expr::Var(test.var).into(), index, binder: None }, length)),
            );
        }
        leaves.extend(
            place.binders.iter().filter(|(bound, _)| *bound == ty).map(|(_, field)| (field.clone(), place.clock.len())),
        );
        let (leaf, length) = self.choose(&leaves).expect("there is a constant");
        if place.is_exact || self.dice.percent(20) {
            place.clock[length..].iter().copied().fold(leaf, Expr::when)
        } else {
            leaf
        }
    }

    fn operation(&mut self, ty: Ty, place: &Place, depth: usize) -> Expr {
        match ty {
            Both => Expr::Tuple([Int, Real].map(|part| self.expr(part, place, depth)).into()),
            Mode | Note => match *self.dice.pick(ty.variants()) {
                (_, []) => self.leaf(ty, place),
                (name, fields) => {
                    Expr::Construct(name, fields.iter().map(|&(_, ty)| self.expr(ty, place, depth)).collect())
                }
            },
            _ => {
                let &(names, types, count) = self.dice.pick(operators(ty));
                let (name, operand) = (*self.dice.pick(names), *self.dice.pick(types));
                let mut operands: Vec<Expr> = (0..count).map(|_| self.expr(operand, place, depth)).collect();
                // A bare constant suits any clock, and is seldom a zero divisor.
                if count == 2 && self.dice.percent(if matches!(name, "div" | "mod") { 70 } else { 20 }) {
                    operands[1] = self.constant(operand);
                }
                Expr::Apply(name, operands)
            }
        }
    }

    fn delay(&mut self, ty: Ty, place: &Place, depth: usize) -> Expr {
        let next = self.expr(ty, &Place { is_delayed: true, ..place.clone() }, depth).into();
        let (first, length) = match self.dice.below(8) {
            0 => (self.expr(ty, place, depth), 1),
            1 => (Expr::Constant(ty.zero()), 1 + self.dice.below(5)),
            2 => (self.constant(ty), 2 + self.dice.below(9)),
            _ => (self.constant(ty), 1),
        };
        Expr::Delay { first: first.into(), next, length, clock: place.clock.clone() }
    }

    fn call(&mut self, node: usize, place: &Place, depth: usize) -> Expr {
        let Node { variables, inputs, outputs, .. } = &self.nodes[node];
        let can_be_held = outputs.iter().all(|&var| is_on_base(&variables[var]));
        let types: Vec<Ty> = variables[..*inputs].iter().map(|input| input.ty).collect();
        let arguments = types.into_iter().map(|ty| self.expr(ty, place, depth)).collect();
        let every = if can_be_held && self.dice.percent(25) { 2 + self.dice.below(3) } else { 1 };
        Expr::Call(Call { site: self.number(), node, arguments, every, clock: place.clock.clone() })
    }

    fn merge(&mut self, ty: Ty, place: &Place, depth: usize) -> Expr {
        let suits = |clock: &Clock| if place.is_exact { place.clock == *clock } else { place.clock.starts_with(clock) };
        let selector = self.selector(place.defined, suits).filter(|_| self.dice.percent(70));
        let tested = selector.map_or_else(|| *self.dice.pick(&[Bool, Bool, Mode, Note]), |var| self.variables[var].ty);
        let subject = Rc::new(selector.map_or_else(|| self.expr(tested, place, depth), Expr::Var));
        let mut groups: Vec<Vec<Variant>> = tested.variants().iter().map(|&variant| vec![variant]).collect();
        let turn = self.dice.below(groups.len());
        groups.rotate_left(turn);
        if groups.len() > 2 && self.dice.percent(30) {
            let last = groups.remove(2);
            groups[1].extend(last);
        }
        let number = self.number();
        let arm = |variants: Vec<Variant>| {
            let mut inner = Place { is_exact: false, ..place.clone() };
            if let [variant] = variants[..] {
                let extends = selector.filter(|&var| self.variables[var].clock.as_ref() == Some(&place.clock));
                inner.clock.extend(extends.map(|var| Test { var, variant }));
                let field = |index| Expr::Field { subject: subject.clone(), index, binder: Some(number) };
                inner.binders.extend(variant.1.iter().enumerate().map(|(index, &(_, ty))| (ty, field(index))));
            }
            (variants, self.expr(ty, &inner, depth))
        };
        let arms = groups.into_iter().map(arm).collect();
        Expr::Merge(subject, arms, number)
    }
}

fn is_on_base(variable: &Variable) -> bool {
    variable.clock.as_ref().is_some_and(Vec::is_empty)
}
