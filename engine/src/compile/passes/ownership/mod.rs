//! Places the counts of references, after all other passes.
//!
//! A register of class `Ref` either *owns* a count, or *borrows* from one that does. An owner moves into its last use if
//! that consumes it, and is otherwise released right after. So a list or a box that nothing else wants reaches the code
//! that changes it with a count of 1.
//!
//! `demand` finds which registers gain from owning, `borrows` decides which can do without, and `counts` writes the
//! statements. A function's results are owned. Whether a parameter is owned is inferred for the whole program.

mod borrows;
mod counts;
mod demand;

use borrows::Borrows;
use demand::Demand;
use rustc_hash::FxHashMap;

use super::effects::Effects;
use super::{Context, dce};
use crate::compile::ir::{Block, Callee, Function, FunctionId, Linkage, Module, Op, Opcode, Operand, Stmt};
use crate::native::{Behaviour, Class, FoldState};

pub(super) fn place_counts(module: &mut Module, cx: &mut Context) {
    let conventions = Conventions::infer(module, cx);
    let mut reuses = Vec::new();
    for (id, function) in module.functions.iter_mut().enumerate() {
        let demands = demand::demands(function, &conventions, cx.sites);
        reuses.push(demands.contains(&Demand::Reused));
        let borrows = Borrows::of(function, &conventions.parameters[conventions.of_function[id]], &demands);
        counts::place(function, &borrows, &conventions, cx.remarks);
        forget_owners(&mut function.body);
        dce::eliminate_dead_code(function, cx);
    }
    for behaviour in cx.sites.behaviours() {
        if let Behaviour::Function { entry, state: state @ FoldState::Retained, .. } = behaviour
            && let effects = cx.summaries.of_function(*entry)
            && reuses[entry.0]
            && !effects.contains(Effects::READS_SIGNALS)
        {
            *state = FoldState::Moved { needs_graph: effects.contains(Effects::NEEDS_GRAPH) };
        }
    }
}

/// Once the counts are placed, a load need not say whose memory it reads, and that owner need not itself be loaded.
fn forget_owners(block: &mut Block) {
    for stmt in &mut block.stmts {
        match stmt {
            Stmt::Let(_, Op { code: Opcode::Load(_), operands }) => operands[1] = Operand::NULL,
            Stmt::Let(_, Op { code: Opcode::CompareBytes, operands }) => {
                [operands[0], operands[3]] = [Operand::NULL; 2]
            }
            _ => stmt.blocks_mut().for_each(forget_owners),
        }
    }
}

/// What callees demand of their arguments. They consume those of which they demand anything.
struct Conventions {
    /// By convention, and then by parameter.
    parameters: Vec<Vec<Demand>>,
    of_function: Vec<usize>,
    /// A caller cannot tell closures apart, so all with parameters of the same classes have one convention.
    of_closures: FxHashMap<Vec<Class>, usize>,
}

impl Conventions {
    fn infer(module: &Module, cx: &Context) -> Self {
        let mut all = Self { parameters: Vec::new(), of_function: Vec::new(), of_closures: FxHashMap::default() };
        for function in &module.functions {
            let next = all.parameters.len();
            let convention = match function.linkage {
                Linkage::Closure => *all.of_closures.entry(function.classes(&function.parameters)).or_insert(next),
                Linkage::Entry | Linkage::Direct => next,
            };
            all.parameters.extend((convention == next).then(|| vec![Demand::Nothing; function.parameters.len()]));
            all.of_function.push(convention);
        }

        // The functions that must be looked at again when a convention changes: its callers, and those that have it.
        let mut users = vec![Vec::new(); all.parameters.len()];
        for (id, function) in module.functions.iter().enumerate() {
            users[all.of_function[id]].push(id);
            function
                .body
                .walk(&mut |stmt| all.called_by(stmt, function).into_iter().for_each(|called| users[called].push(id)));
        }
        let (mut waiting, mut is_waiting) =
            (Vec::from_iter(0..module.functions.len()), vec![true; module.functions.len()]);
        while let Some(id) = waiting.pop() {
            is_waiting[id] = false;
            for (convention, position, demand) in all.required_by(FunctionId(id), &module.functions[id], cx) {
                if all.parameters[convention][position] < demand {
                    all.parameters[convention][position] = demand;
                    waiting.extend(
                        users[convention].iter().filter(|&&user| !std::mem::replace(&mut is_waiting[user], true)),
                    );
                }
            }
        }
        all
    }

    /// The least that a function needs parameters to demand: its own, and those of what it tail-calls, since after such
    /// a call it cannot release anything.
    fn required_by(&self, id: FunctionId, function: &Function, cx: &Context) -> Vec<(usize, usize, Demand)> {
        if function.linkage == Linkage::Entry {
            return Vec::new();
        }
        let (own, demands) = (self.of_function[id.0], demand::demands(function, self, cx.sites));
        let parameters = function.parameters.iter().enumerate();
        let mut required: Vec<_> = parameters.map(|(position, reg)| (own, position, demands[reg.0 as usize])).collect();
        let borrows = Borrows::of(function, &self.parameters[own], &demands);
        function.body.walk(&mut |stmt| {
            if let (Stmt::TailCall { arguments, .. }, Some(called)) = (stmt, self.called_by(stmt, function)) {
                let counted = (0..arguments.len()).filter(|&position| borrows.counted(arguments[position]).is_some());
                required.extend(counted.map(|position| (called, position, Demand::Kept)));
            }
        });
        required
    }

    /// There is none for a routine, or for a closure of a kind that the program never makes.
    fn called_by(&self, stmt: &Stmt, caller: &Function) -> Option<usize> {
        let (Stmt::Call { callee, arguments, .. } | Stmt::TailCall { callee, arguments }) = stmt else { return None };
        match callee {
            Callee::Direct(id) => Some(self.of_function[id.0]),
            Callee::Closure(_) => self.of_closures.get(&caller.classes(arguments)).copied(),
            Callee::Routine(..) => None,
        }
    }

    /// Each operand of a statement that is not a loop, with what the statement demands of it.
    fn operands(&self, stmt: &Stmt, function: &Function) -> impl Iterator<Item = (Operand, Demand)> {
        let called = self.called_by(stmt, function).map(|called| &self.parameters[called]);
        let demand = move |position: usize| match stmt {
            Stmt::Store { .. } if position == 1 => Demand::Kept,
            Stmt::Allocate { .. } => Demand::Kept,
            Stmt::Call { callee: Callee::Routine(routine, _), .. } if routine.consumes(position) => Demand::Reused,
            _ => called.and_then(|parameters| parameters.get(position)).copied().unwrap_or_default(),
        };
        stmt.operands().into_iter().enumerate().map(move |(position, operand)| (operand, demand(position)))
    }
}
