//! Lowers the signal constructors. Each call site becomes one op of the graph, with its own kernel.

use std::rc::Rc;

use tesel_lang::FailureKind;
use tesel_lang::core::{self, Comparison, ExprId, SignalPrim as S, Type, TypeId, Var};

use super::Lowerer;
use super::call::{Code, Convention, Request};
use super::value::Val;
use crate::compile::ir::Operand;
use crate::graph::{Kind, Role};
use crate::native::{Behaviour, Class, Feed, FoldState, Origin, Routine, SignalSite, Site};

/// The arguments of a constructor, sorted by what the graph does with them.
#[derive(Default)]
struct Parts {
    functions: Vec<(ExprId, Val)>,
    signals: Vec<Operand>,
    /// A first value, an interval, or a list of signals.
    other: Vec<Operand>,
}

impl Lowerer<'_> {
    pub(super) fn signal(&mut self, expr: ExprId, constructor: S, arguments: &[ExprId]) -> Val {
        match constructor {
            S::External(input) => return Operand::Constant(Class::Signal, self.sites.external(input)).into(),
            S::Link => return self.routine_on(expr, Routine::Link, arguments, TypeId::UNIT),
            _ => {}
        }
        let (role, feed) = role_of(constructor);
        let chain = self.chains.ending_in(expr);
        if chain.len() > 1 || self.chains.is_absorbed(expr) {
            return self.chained_lift(&chain, arguments);
        }
        let Parts { functions, mut signals, other } = self.classify(constructor, arguments);
        match constructor {
            // The graph wants a delayed input, and the event of an `until`, first.
            S::Snapshot | S::Until => signals.reverse(),
            S::Every => {
                let is_positive = self.holds(Comparison::Greater, other[0], Operand::Constant(Class::Float, 0));
                self.check(is_positive, FailureKind::Interval, expr);
            }
            _ => {}
        }

        let ty = self.program[expr].ty;
        let item = self.program.types().inner(ty);
        let consumes =
            matches!(role, Role::FoldEvents | Role::FoldPeriods) && !self.sites.layout(item).references.is_empty();
        let mut kernels = functions.iter().enumerate().map(|(position, (at, function))| match role {
            Role::Collect { .. } if position == 0 => {
                let code = self.code_for(function, *at, Convention::Elements(expr));
                (Behaviour::Elements(code.id), code)
            }
            _ => {
                let code = self.code_for(function, *at, if consumes { Convention::Fold } else { Convention::Kernel });
                let is_unary = arguments.len() == 2 && matches!(role, Role::Lift)
                    || matches!(role, Role::Filter | Role::When | Role::Until);
                let state = if consumes { FoldState::Retained } else { FoldState::Borrowed };
                (
                    Behaviour::Function {
                        entry: code.id,
                        batch: None,
                        arguments: self.argument_sizes(*at, is_unary),
                        state,
                    },
                    code,
                )
            }
        });
        let (first, second) = (kernels.next(), kernels.next());
        let (behaviour, env, plain_env_size) = match first {
            Some((behaviour, code)) => (behaviour, code.env, code.plain_env_size),
            None => (self.built_in_behaviour(constructor, item), Operand::NULL, 0),
        };
        let (change, change_env) = second.map_or((None, Operand::NULL), |(behaviour, code)| {
            (Some(self.sites.add(Site::Signal(self.signal_site(Origin::Call(expr), ty, role, behaviour)))), code.env)
        });
        let site = self.signal_site(Origin::Call(expr), ty, role, behaviour);
        let site = Site::Signal(SignalSite { feed, inputs: signals.len(), change, plain_env_size, ..site });
        self.routine(Routine::MakeSignal, site, [vec![env, change_env], signals, other].concat(), &[Class::Signal])
            .into()
    }

    /// What the kernel of a constructor that takes no function does.
    fn built_in_behaviour(&mut self, constructor: S, item: TypeId) -> Behaviour {
        match constructor {
            S::Join => Behaviour::Join,
            S::Switch => Behaviour::Choose,
            S::Integral => Behaviour::Integrate,
            S::Changes => {
                let (entry, size) = (self.function_for(Request::Differs(item)), self.sites.layout(item).words.len());
                Behaviour::Function { entry, batch: None, arguments: vec![size; 2], state: FoldState::Borrowed }
            }
            _ => Behaviour::Nothing,
        }
    }

    /// The last lift of a chain so far. One that is absorbed gives no signal, but the functions and the inputs.
    fn chained_lift(&mut self, chain: &[ExprId], arguments: &[ExprId]) -> Val {
        let (&expr, absorbed) = chain.split_last().expect("a chain has a lift");
        let function = self.expr(arguments[0]);
        let (earlier, signals) = match absorbed {
            [] => (Rc::default(), arguments[1..].iter().map(|&signal| self.word_of(signal)).collect()),
            _ => match &self.expr(arguments[1]) {
                Val::Tuple(parts) if let [Val::Tuple(earlier), Val::Words(signals)] = &parts[..] => {
                    (earlier.clone(), signals.to_vec())
                }
                _ => unreachable!("the input is an absorbed lift"),
            },
        };
        let functions = Val::Tuple(earlier.iter().cloned().chain([function]).collect());
        if self.chains.is_absorbed(expr) {
            return Val::Tuple([functions, signals.into()].into());
        }
        let first = self.program[chain[0]].kind.parts()[0];
        let Code { id: entry, env, plain_env_size } = self.code_for(&functions, first, Convention::Chain(expr));
        let behaviour = Behaviour::Function {
            entry,
            batch: None,
            arguments: self.argument_sizes(first, signals.len() == 1),
            state: FoldState::Borrowed,
        };
        let site = self.signal_site(Origin::Call(expr), self.program[expr].ty, Role::Lift, behaviour);
        let site =
            Site::Signal(SignalSite { inputs: signals.len(), absorbed: absorbed.to_vec(), plain_env_size, ..site });
        self.routine(Routine::MakeSignal, site, [vec![env, Operand::NULL], signals].concat(), &[Class::Signal]).into()
    }

    /// Calls the functions of the chain that ends in `last`, each on the result of the one before.
    pub(super) fn run_chain(&mut self, last: ExprId, functions: &Val, argument: Val) -> Val {
        let Val::Tuple(functions) = functions else { unreachable!("a chain has several functions") };
        functions.iter().zip(self.chains.ending_in(last)).fold(argument, |argument, (function, lift)| {
            self.run_here(function, argument, self.program.types().inner(self.program[lift].ty))
        })
    }

    /// Evaluates the arguments in order.
    fn classify(&mut self, constructor: S, arguments: &[ExprId]) -> Parts {
        let starts_with_value = matches!(
            constructor,
            S::Constant | S::FoldpD | S::FoldpE | S::CollectS | S::CollectD | S::CollectWith | S::Pre
        );
        let mut parts = Parts::default();
        for (position, &argument) in arguments.iter().enumerate() {
            match self.program.type_of(argument) {
                _ if position == 0 && starts_with_value => parts.other = self.words_of(argument),
                Type::Function(..) => parts.functions.push((argument, self.expr(argument))),
                Type::Signal(..) => parts.signals.push(self.word_of(argument)),
                _ => parts.other = self.words_of(argument),
            }
        }
        parts
    }

    /// How many words each of the values has that the graph passes to a function.
    fn argument_sizes(&self, function: ExprId, is_unary: bool) -> Vec<usize> {
        let Type::Function(parameter, _) = *self.program.type_of(function) else {
            unreachable!("a kernel is a function")
        };
        let types = if is_unary { vec![parameter] } else { self.program.types().parts(parameter) };
        types.into_iter().map(|ty| self.sites.layout(ty).words.len()).collect()
    }

    fn signal_site(&self, origin: Origin, ty: TypeId, role: Role, behaviour: Behaviour) -> SignalSite {
        let Type::Signal(kind, item) = self.program.types()[ty] else { unreachable!("a constructor makes a signal") };
        let kind = match kind {
            core::Kind::Event => Kind::Event,
            core::Kind::Discrete => Kind::Discrete,
            core::Kind::Continuous => Kind::Continuous,
        };
        SignalSite {
            origin,
            role,
            kind,
            item,
            behaviour,
            feed: Feed::Nothing,
            inputs: 0,
            change: None,
            plain_env_size: 0,
            absorbed: Vec::new(),
        }
    }

    pub(super) fn reference(&mut self, var: Var) -> Val {
        let site = self.signal_site(Origin::Name(var), self.program[var].ty, Role::Reference, Behaviour::Nothing);
        self.routine(Routine::MakeSignal, Site::Signal(site), vec![Operand::NULL; 2], &[Class::Signal]).into()
    }

    pub(super) fn define_reference(&mut self, var: Var, value: ExprId) {
        let reference = self.variable(var);
        let words = [self.words(&reference), self.words_of(value)].concat();
        self.routine(Routine::Define, self.site_of(value, TypeId::UNIT), words, &[]);
    }

    /// A group is a list of signals, whatever they carry.
    pub(super) fn group(&mut self, expr: ExprId, members: &[ExprId]) -> Val {
        match *members {
            [list] if matches!(self.program.type_of(list), Type::List(_)) => self.expr(list),
            _ => self.list(expr, members, members.first().map_or(TypeId::UNIT, |&first| self.program[first].ty)),
        }
    }
}

fn role_of(constructor: S) -> (Role, Feed) {
    match constructor {
        S::External(_) | S::Link => unreachable!("these make no node"),
        S::Constant => (Role::Constant, Feed::Value),
        S::Lift => (Role::Lift, Feed::Nothing),
        S::Merge => (Role::Merge, Feed::Inputs),
        S::Filter => (Role::Filter, Feed::Nothing),
        S::After => (Role::After, Feed::Interval),
        S::FoldpE => (Role::FoldEvents, Feed::Value),
        S::FoldpD => (Role::FoldPeriods, Feed::Value),
        S::Integral => (Role::Integral, Feed::Zero),
        S::CollectS | S::CollectD => (Role::Collect { waits: false }, Feed::Value),
        S::CollectWith => (Role::Collect { waits: true }, Feed::Value),
        S::MergeWith => (Role::MergeWith, Feed::Nothing),
        S::Snapshot => (Role::Snapshot, Feed::Nothing),
        S::Updates => (Role::Updates, Feed::Nothing),
        S::Changes => (Role::Changes, Feed::Nothing),
        S::SampleWith => (Role::SampleWith, Feed::Nothing),
        S::When => (Role::When, Feed::Nothing),
        S::Every => (Role::Every, Feed::Interval),
        S::Split => (Role::Split, Feed::Nothing),
        S::Join => (Role::Lift, Feed::Inputs),
        S::Time => (Role::Time, Feed::Nothing),
        S::Continuous => (Role::Continuous, Feed::Nothing),
        S::Pre => (Role::Pre, Feed::Value),
        S::Switch => (Role::Switch, Feed::Nothing),
        S::Until => (Role::Until, Feed::Nothing),
    }
}
