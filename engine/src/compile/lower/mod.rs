//! From Core to the intermediate form, by running the program on values that are only partly known.
//!
//! A tuple is its parts and a function is its code and captures, so neither exists at run time unless it
//! is stored or passed to code that is not inlined. Only what the program reaches is lowered.

mod analysis;
mod bounds;
mod builder;
mod call;
mod chain;
mod compare;
mod expression;
mod list;
mod looping;
mod pattern;
mod primitive;
mod signal;
mod value;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tesel_lang::Program;
use tesel_lang::core::{ExprId, ExprKind, Type, TypeId, Var};

use super::ir::{Function, FunctionId, Linkage, Module, Opcode, Operand, Stmt};
use super::remark::Remark;
use crate::native::{Class, Globals, Sites};
use analysis::Analysis;
use builder::Builder;
use call::Request;
use chain::Chains;
use looping::LoopState;
use value::{Closure, Template, Val};

/// The most registers in a whole program.
const MOST_REGISTERS: usize = 30_000_000;

/// The variables of one inlined call.
type Scope = FxHashMap<Var, Val>;

struct Lowerer<'p> {
    program: &'p Program,
    analysis: Analysis<'p>,
    chains: Chains,
    sites: Sites,

    /// The functions that have been asked for, in the order of their ids, which start after main's.
    requests: Vec<Request>,
    requested: FxHashMap<Request, FunctionId>,
    /// How many copies each function has for the closures that it is given.
    specialisations: FxHashMap<ExprId, usize>,
    remarks: Vec<Remark>,
    /// By the first function of a `let rec`, and a type of result.
    shared_states: FxHashMap<(ExprId, TypeId), Rc<LoopState>>,

    /// The top-level variables that functions use, each with the place of its unknown words among the globals.
    globals: FxHashMap<Var, (Template, usize)>,
    /// The places of those that some function other than main has loaded.
    loaded_globals: FxHashSet<usize>,
    global_words: Vec<Class>,

    // The function being lowered.
    code: Builder,
    scope: Scope,
    /// The top-level variables that it has defined or loaded.
    top: Scope,
    /// The functions being inlined, outermost first.
    inlining: Vec<Closure>,
}

pub(super) fn lower(program: &Program) -> Option<(Module, Sites, Globals, Vec<Remark>)> {
    let (requests, requested, shared_states, globals, global_words, code, scope, top, inlining) = Default::default();
    let (analysis, sites) = (Analysis::of(program), Sites::new(program));
    let chains = Chains::of(program, &analysis, &sites);
    let mut lowerer = Lowerer {
        program,
        analysis,
        chains,
        sites,
        requests,
        requested,
        specialisations: FxHashMap::default(),
        remarks: Vec::new(),
        loaded_globals: FxHashSet::default(),
        shared_states,
        globals,
        global_words,
        code,
        scope,
        top,
        inlining,
    };
    let mut functions = vec![lowerer.main()];
    let mut size = 0;
    while let Some(request) = lowerer.requests.get(functions.len() - 1).cloned() {
        let function = lowerer.requested_function(&request);
        size += function.regs.len() + 16;
        if size > MOST_REGISTERS {
            return None;
        }
        functions.push(function);
    }
    lowerer.drop_unread_globals(&mut functions[0]);
    Some((
        Module { functions, main: FunctionId(0) },
        lowerer.sites,
        Globals::new(lowerer.global_words),
        lowerer.remarks,
    ))
}

impl Lowerer<'_> {
    fn main(&mut self) -> Function {
        let ExprKind::Block(bindings, body) = &self.program[self.program.root()].kind else {
            unreachable!("the root is a block")
        };
        self.entry(|this, _, _| {
            bindings.iter().for_each(|binding| this.binding(binding));
            this.words_of(*body)
        })
    }

    /// Keeps main from storing what no function loads. That would give it one more owner, and keep it for ever.
    fn drop_unread_globals(&self, main: &mut Function) {
        let mut globals = FxHashSet::default();
        main.body.stmts.retain(|stmt| match stmt {
            Stmt::Let(reg, op) if op.code == Opcode::Globals => globals.insert(Operand::from(*reg)),
            Stmt::Store { address, offset, .. } if globals.contains(address) => {
                self.loaded_globals.contains(&(*offset as usize / 8))
            }
            _ => true,
        });
    }

    /// Builds a function with these parameters, whose result `body` gives.
    fn function(
        &mut self,
        linkage: Linkage,
        parameters: &[Class],
        body: impl FnOnce(&mut Self, Vec<Operand>) -> Vec<Operand>,
    ) -> Function {
        (self.scope, self.top) = Default::default();
        let parameters = parameters.iter().map(|&class| self.code.parameter(class)).collect();
        let result = body(self, parameters);
        std::mem::take(&mut self.code).finish(linkage, result)
    }

    /// Builds an entry. `body` is given the addresses of its environment and of its arguments.
    fn entry(&mut self, body: impl FnOnce(&mut Self, Operand, Operand) -> Vec<Operand>) -> Function {
        self.function(Linkage::Entry, &[Class::Int; 3], |this, parameters| {
            let result = body(this, parameters[0], parameters[1]);
            this.code.store(parameters[2], 0, Operand::NULL, &result);
            Vec::new()
        })
    }

    fn define(&mut self, var: Var, value: Val) {
        if !self.analysis.is_top_level(var) {
            self.scope.insert(var, value);
            return;
        }
        if self.analysis.is_used_in_a_function(var) {
            let (template, words) = Template::of(&value, &self.code);
            let first = self.global_words.len();
            if !words.is_empty() {
                let globals = self.code.op(Opcode::Globals, &[], Class::Int);
                self.code.store(globals, 8 * first, Operand::NULL, &words);
            }
            self.global_words.extend(&template.holes);
            self.globals.insert(var, (template, first));
        }
        self.top.insert(var, value);
    }

    fn variable(&mut self, var: Var) -> Val {
        if let Some(value) = self.scope.get(&var).or_else(|| self.top.get(&var)) {
            return value.clone();
        }
        if !self.analysis.is_top_level(var) {
            let (open, sibling) = (self.inlining.last().zip(self.analysis.function_named(var)))
                .expect("a local that is not in scope is a function of the open `let rec`");
            return Val::Closure(open.with_code(sibling));
        }
        let (template, first) = &self.globals[&var];
        let words = self.code.in_prologue(|code| {
            let globals = code.op(Opcode::Globals, &[], Class::Int);
            code.load(globals, 8 * first, Operand::NULL, &template.holes)
        });
        self.loaded_globals.extend(*first..first + words.len());
        let value = match (template.fill(&words), &self.program.types()[self.program[var].ty]) {
            // The globals keep it for the whole run, so it needs no owner, and is never counted.
            (Val::Words(list), Type::List(_) | Type::String) => vec![Operand::NULL, list[1], list[2]].into(),
            (value, _) => value,
        };
        self.top.entry(var).or_insert(value).clone()
    }
}
