//! Whether a loop can run in lanes, and whether that pays.

use tesel_lang::core::Math;

use super::varying::Varying;
use crate::compile::ir::{Block, For, Function, Op, Opcode, Operand, Reg, Stmt};
use crate::compile::remark::Obstacle;
use crate::graph::{Options, Width};
use crate::native::Class;
use crate::native::math::Batch;

/// How much more often code in an inner loop is taken to run.
const ROUNDS: isize = 16;
/// The least gain for which a loop runs in lanes, and the least for which its items are worth a buffer.
const LEAST_GAIN: isize = 8;
const LARGE_GAIN: isize = 24;
/// A shorter loop fills no vector of the widest kind.
const FEW_ROUNDS: u64 = 8;
/// Larger bodies are not copied.
const LARGEST: usize = 3_000;

/// Whether `body`, in which the `seeds` differ from round to round, can and should run in lanes.
pub(super) fn assess(body: &Block, seeds: &[Reg], function: &Function, options: &Options) -> Result<(), Obstacle> {
    let gain = possible_gain(body, seeds, function, options.width)?;
    if options.always_vectorise || gain > LEAST_GAIN { Ok(()) } else { Err(Obstacle::NoGain) }
}

/// Whether a map that has not been expanded would gain more from lanes than it costs to store its items.
pub(super) fn gains_much(map: &For, function: &Function, options: &Options) -> bool {
    let least = if options.always_vectorise { 0 } else { LARGE_GAIN };
    map.carried.is_empty()
        && possible_gain(&map.body, &[map.index], function, options.width).is_ok_and(|gain| gain > least)
}

/// Whether a loop that has not been expanded could run in lanes, if the lists that it builds were all fused away.
pub(super) fn waits_for_fusion(counted: &For, function: &Function) -> bool {
    let may_go = |stmt: &Stmt| matches!(stmt, Stmt::Build(_)) || own_obstacle(stmt, function).is_none();
    let is_few = counted.to.bits().is_some_and(|rounds| rounds < FEW_ROUNDS);
    counted.carried.is_empty() && !is_few && !counted.body.stmts.iter().any(|stmt| stmt.any(&|stmt| !may_go(stmt)))
}

fn possible_gain(body: &Block, seeds: &[Reg], function: &Function, width: Width) -> Result<isize, Obstacle> {
    match obstacle(body, function) {
        _ if width == Width::None => Err(Obstacle::Disabled),
        Some(obstacle) => Err(obstacle),
        None if body.size() > LARGEST => Err(Obstacle::TooLarge),
        None => Ok(Estimate { varying: Varying::within(body, seeds), function, width }.gain(body)),
    }
}

fn obstacle(block: &Block, function: &Function) -> Option<Obstacle> {
    let within = |stmt: &Stmt| stmt.blocks().find_map(|inner| obstacle(inner, function));
    let mut others = block.stmts.iter().filter(|stmt| as_check(stmt).is_none());
    others.find_map(|stmt| own_obstacle(stmt, function).or_else(|| within(stmt)))
}

fn own_obstacle(stmt: &Stmt, function: &Function) -> Option<Obstacle> {
    let is_reference = |&word: &Operand| function.class(word) == Class::Ref && word != Operand::NULL;
    match stmt {
        Stmt::Call { .. }
        | Stmt::Allocate { .. }
        | Stmt::Build(_)
        | Stmt::Let(_, Op { code: Opcode::CompareBytes, .. }) => Some(Obstacle::Calls),
        Stmt::Take { .. } => Some(Obstacle::StoresReferences),
        Stmt::Store { value, .. } => is_reference(value).then_some(Obstacle::StoresReferences),
        Stmt::Emit(words) => words.iter().any(is_reference).then_some(Obstacle::StoresReferences),
        _ => None,
    }
}

/// What must hold, if a statement does nothing but fail otherwise. How it fails is left to the plain loop.
pub(super) fn as_check(stmt: &Stmt) -> Option<Operand> {
    match stmt {
        Stmt::Check { ok, .. } => Some(*ok),
        Stmt::If { condition, then, otherwise, results }
            if results.is_empty() && then.stmts.is_empty() && otherwise.fails() =>
        {
            Some(*condition)
        }
        _ => None,
    }
}

struct Estimate<'f> {
    varying: Varying,
    function: &'f Function,
    width: Width,
}

impl Estimate<'_> {
    /// Roughly how many operations lanes save. What must be done lane by lane costs moves as well.
    fn gain(&self, block: &Block) -> isize {
        let of_stmt = |stmt: &Stmt| match stmt {
            _ if let Some(ok) = as_check(stmt) => self.by_width([-2, 0]) * isize::from(self.varying.has(ok)),
            Stmt::Let(reg, _) if !self.varying.has(*reg) => 1,
            Stmt::Let(reg, op) => self.by_width(gains(op.code, self.function.class(*reg))),
            Stmt::Store { .. } => -1,
            Stmt::Item { index, words, .. } if self.varying.has(*index) => -(words.len() as isize),
            Stmt::If { .. } => stmt.blocks().map(|arm| self.gain(arm)).sum::<isize>() / 2,
            _ => stmt.blocks().map(|body| self.gain(body).saturating_mul(ROUNDS).clamp(-1 << 40, 1 << 40)).sum(),
        };
        block.stmts.iter().map(of_stmt).sum()
    }

    fn by_width(&self, [narrow, wide]: [isize; 2]) -> isize {
        if self.width == Width::Avx2 { wide } else { narrow }
    }
}

/// The gain of one operation with 128 bits, and with AVX2.
fn gains(code: Opcode, result: Class) -> [isize; 2] {
    match (code, result) {
        (Opcode::Divide | Opcode::Math(Math::Sqrt), Class::Float) => [4, 8],
        (Opcode::Math(Math::Floor | Math::Ceil), _) => [1, 2],
        (Opcode::Math(function), _) if Batch::is_vectorised(function) => [10, 30],
        (Opcode::Math(_) | Opcode::Remainder, Class::Float) => [-4, -4],
        (Opcode::Divide | Opcode::Remainder, _) => [-4, 2],
        (Opcode::Load(_) | Opcode::Field(..), _) => [-1, -1],
        (Opcode::ToInt | Opcode::ToFloat, _) | (Opcode::Multiply, Class::Int) => [-1, 0],
        (_, Class::Float | Class::Bool) => [1, 1],
        _ => [0, 1],
    }
}
