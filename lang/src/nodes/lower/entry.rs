//! Entry points: the functions that a Tesel program imports, and the programs that drive one node.

use std::collections::HashSet;

use super::Lowering;
use crate::core::Literal;
use crate::diagnostic::{Check, Problem, enumerate};
use crate::nodes::normal::{Module, Node, NodeId, Variable};
use crate::nodes::print::Printer;
use crate::nodes::types::{Shape, Ty};
use crate::nodes::{BLOCK_LENGTH, Drive};
use crate::source::Span;
use crate::syntax::ast::{Declaration, Expr, ExprKind, Ident, Pattern};

/// The node of this name. Without a name: the only interface node, or else the only node that no other calls.
pub(super) fn choose<'m>(module: &'m Module, name: Option<&str>, start: Span) -> Check<&'m Node> {
    const LISTED: usize = 20;
    let called: HashSet<NodeId> = module.nodes.iter().flat_map(Node::calls).map(|(call, _)| call.node).collect();
    let only = |test: &dyn Fn(NodeId) -> bool| match module.order.iter().filter(|&&id| test(id)).collect::<Vec<_>>()[..]
    {
        [&id] => Some(&module[id]),
        _ => None,
    };
    let (found, title) = match name {
        Some(name) => {
            (only(&|id| &*module[id].name.name == name), format!("this file has no node `{}`", name.escape_debug()))
        }
        None => (
            only(&|id| module[id].is_interface).or_else(|| only(&|id| !called.contains(&id))),
            "this file has no main node".to_owned(),
        ),
    };
    found.ok_or_else(|| {
        let names: Vec<String> = module.nodes.iter().take(LISTED).map(|node| format!("`{}`", node.name.name)).collect();
        let hint = if names.is_empty() {
            "it has no nodes at all".to_owned()
        } else {
            format!("with --node, choose {}", enumerate(&names, "or"))
        };
        Problem::new(start, title).hint(hint)
    })
}

impl Lowering<'_> {
    /// `f_start()` and `f_step(state, inputs)`.
    pub(super) fn pure_interface(self) -> [Declaration; 2] {
        let (w, name) = (self.w, &self.node.name.name);
        let stepped = w.call(&self.step_name(), [w.name("state"), w.name("inputs")]);
        let body = w.block(
            vec![w.define(w.parts([w.bind("state"), self.results()]), stepped)],
            w.tuple([w.name("state"), self.outputs()]),
        );
        [
            self.declare(&format!("{name}_start"), w.function([], w.call(&self.start_name(), []))),
            self.declare(&format!("{name}_step"), w.function([w.bind("state"), w.bind("inputs")], body)),
        ]
    }

    /// `f(inputs)`, from event signal to event signal.
    pub(super) fn signal_interface(self) -> Declaration {
        let w = self.w;
        let arguments = [
            w.function([self.results()], self.outputs()),
            self.driven(w.name(&self.step_name()), self.blank_results()),
        ];
        self.declare(&self.node.name.name, w.function([w.bind("inputs")], w.library("transform", arguments)))
    }

    fn results(self) -> Pattern {
        // A variable may be listed twice among the outputs, but a pattern may bind it only once.
        let mut seen = HashSet::new();
        self.w.parts(self.node.results().map(|var| if seen.insert(var) { self.bind(var) } else { self.w.ignore() }))
    }

    /// An output that is not on `base` is an `Optional`.
    fn outputs(self) -> Expr {
        self.w.tuple(self.node.outputs.iter().map(|&var| match &self.node[var].clock {
            clock if clock.is_base() => self.read(var),
            clock => self.w.library("optional", [self.ticks(clock), self.read(var)]),
        }))
    }

    fn driven(self, step: Expr, blank: Expr) -> Expr {
        self.w.library("drive", [step, self.w.call(&self.start_name(), []), blank, self.w.name("inputs")])
    }

    /// The root group. The inputs' declarations are added to `declarations`.
    pub(super) fn program(self, drive: Drive, declarations: &mut Vec<Declaration>) -> Check<Expr> {
        let w = self.w;
        let variables = self.node.inputs.iter().map(|&var| &self.node[var]);
        let mut externals: Vec<(Ident, Ty)> =
            variables.map(|input| (w.at(input.span).ident(&input.name), input.ty)).collect();
        let mut names: Vec<String> = self.node.inputs.iter().map(|&var| self.name(var)).collect();
        let arguments = w.tuple(names.iter().map(|name| w.name(name)));
        let (inputs, results, members) = match drive {
            Drive::Ticks => (arguments, self.driven(w.name(&self.step_name()), self.blank_results()), self.members()),
            Drive::Sound => {
                externals.push((w.ident(BLOCK_LENGTH), Ty::INT));
                names.push("count".to_owned());
                let samples = self.driven(self.sound_block()?, w.expr(ExprKind::List(Vec::new())));
                (w.tuple([w.name("count"), arguments]), samples, vec![w.name("results")])
            }
        };
        declarations.extend(externals.iter().map(|(name, ty)| Declaration::Input(name.clone(), self.ty(*ty))));
        let inputs = match externals.is_empty() {
            true => w.name("ticks"),
            false => {
                let (pattern, gathered) = self.gather(&externals, &names);
                w.call("liftE", [w.function([pattern], inputs), w.call("updates", [gathered])])
            }
        };
        let definitions = [("ticks", w.library("ticks", [])), ("inputs", inputs), ("results", results)];
        Ok(w.block(definitions.map(|(name, value)| w.define(w.bind(name), value)).into(), w.call("mkGroup", members)))
    }

    /// One discrete signal of all the externals, in a balanced tree of pairs, and the pattern that gives them `names`.
    fn gather(self, externals: &[(Ident, Ty)], names: &[String]) -> (Pattern, Expr) {
        let w = self.w;
        if let [(Ident { name, span }, ty)] = externals {
            let (w, text) = (w.at(*span), Literal::String(format!("`{name}`").into()));
            let arguments = [w.name("ticks"), w.literal(text), self.zero(*ty), w.call("external", [w.name(name)])];
            return (w.bind(&names[0]), w.library("required", arguments));
        }
        let half = externals.len() / 2;
        let (left, right) =
            (self.gather(&externals[..half], &names[..half]), self.gather(&externals[half..], &names[half..]));
        (w.parts([left.0, right.0]), w.library("both", [left.1, right.1]))
    }

    /// The root group's members. Each has the span of its output's name, so that tables show it under that name.
    fn members(self) -> Vec<Expr> {
        let results: Vec<_> = self.node.results().collect();
        let member = |&output| {
            let Variable { clock, span, .. } = &self.node[output];
            let (this, w, wanted) =
                (self.at(*span), self.w.at(*span), clock.tests().iter().map(|test| test.var).chain([output]));
            let select = |var| match results.iter().position(|&result| result == var) {
                Some(index) if results.len() > 1 => {
                    w.define(this.bind(var), w.expr(ExprKind::Part(w.name("all").into(), index)))
                }
                _ => w.define(this.bind(var), w.name("all")),
            };
            let reading = |body| w.function([w.bind("all")], w.block(wanted.clone().map(select).collect(), body));
            let present = match clock.is_base() {
                true => w.name("results"),
                false => w.call("filter", [reading(this.ticks(clock)), w.name("results")]),
            };
            w.call("liftE", [reading(this.read(output)), present])
        };
        self.node.outputs.iter().map(member).collect()
    }

    /// A step that runs the node many times, and lists its outputs.
    fn sound_block(self) -> Check<Expr> {
        let Self { module, node, w } = self;
        if node.outputs.is_empty() {
            return Err(Problem::new(node.name.span, "a node that makes sound has an output for each channel"));
        }
        for Variable { ty, clock, span, .. } in node.outputs.iter().map(|&var| &node[var]) {
            if module.types[*ty] != Shape::Real || !clock.is_base() {
                let found = format!("found {} on `{}`", module.types.show(*ty), Printer { module, node }.clock(clock));
                return Err(Problem::new(*span, "a channel of sound is a real on `base`").label(found));
            }
        }
        let add = |samples, &var| w.primitive("++", [samples, w.expr(ExprKind::List(vec![self.read(var)]))]);
        let record = w.function([w.bind("samples"), self.results()], node.outputs.iter().fold(w.name("samples"), add));
        let block = w.library("block", [w.name(&self.step_name()), record, w.name("state"), w.name("block")]);
        Ok(w.function([w.bind("state"), w.bind("block")], block))
    }
}
