//! What each statement holds, reads and defines.

use smallvec::{SmallVec, smallvec};

use super::{Block, Build, Callee, For, Loop, Operand, Reg, Stmt};

/// The blocks of a statement, by shared or by mutable reference.
macro_rules! blocks {
    ($stmt:expr) => {
        match $stmt {
            Stmt::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Stmt::Loop(Loop { body, .. })
            | Stmt::For(For { body, .. })
            | Stmt::Build(Build { body, .. })
            | Stmt::Lanes { body, .. } => [Some(body), None],
            _ => [None, None],
        }
        .into_iter()
        .flatten()
    };
}

/// The operands of a statement, by shared or by mutable reference.
macro_rules! operands {
    ($stmt:expr, $iter:ident) => {
        match $stmt {
            Stmt::Let(_, op) => op.operands.$iter().collect(),
            Stmt::Store { address, value, owner, .. } => smallvec![address, value, owner],
            Stmt::Take { address, owner, .. } => smallvec![address, owner],
            Stmt::Retain(one) | Stmt::Release(one) | Stmt::Bail(one) => smallvec![one],
            Stmt::If { condition: one, .. } | Stmt::Guard { reference: one, .. } => smallvec![one],
            Stmt::Check { ok, details, .. } => std::iter::once(ok).chain(details).collect(),
            Stmt::Call { callee, arguments, .. } | Stmt::TailCall { callee, arguments } => {
                let code = if let Callee::Closure(code) = callee { Some(code) } else { None };
                arguments.$iter().chain(code).collect()
            }
            Stmt::Allocate { words, .. } | Stmt::Emit(words) | Stmt::MathBatch { arguments: words, .. } => {
                words.$iter().collect()
            }
            Stmt::EmitAll(list) => list.$iter().collect(),
            Stmt::Item { list, index, .. } => list.$iter().chain([index]).collect(),
            Stmt::Loop(Loop { carried, .. }) => carried.$iter().map(|(_, start)| start).collect(),
            Stmt::For(For { from, to, carried, .. }) => {
                carried.$iter().map(|(_, start)| start).chain([from, to]).collect()
            }
            Stmt::Lanes { from, to, .. } => smallvec![from, to],
            Stmt::Build(_) | Stmt::Open { .. } => SmallVec::new(),
        }
    };
}

impl Stmt {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        blocks!(self)
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        blocks!(self)
    }

    /// What the statement reads before any of its blocks runs. Arguments and first values come first.
    pub fn operands(&self) -> SmallVec<[Operand; 4]> {
        match self {
            // Most statements are of this kind, and every pass asks.
            Self::Let(_, op) => SmallVec::from_slice(&op.operands),
            Self::Open { object, taken, .. } => {
                taken.iter().map(|&(_, reg)| reg).chain([*object]).map(Operand::from).collect()
            }
            _ => {
                let operands: SmallVec<[&Operand; 4]> = operands!(self, iter);
                operands.into_iter().copied().collect()
            }
        }
    }

    /// Passes that rename come before any `Open` is placed.
    pub fn operands_mut(&mut self) -> SmallVec<[&mut Operand; 4]> {
        operands!(self, iter_mut)
    }

    /// What a loop reads at the end of its body, besides what that yields.
    pub fn exit_operands(&self) -> impl Iterator<Item = Operand> {
        let exit = if let Self::Loop(Loop { again, last, .. }) = self { Some((again, last)) } else { None };
        exit.into_iter().flat_map(|(again, last)| std::iter::once(again).chain(last)).copied()
    }

    pub fn exit_operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let exit = if let Self::Loop(Loop { again, last, .. }) = self { Some((again, last)) } else { None };
        exit.into_iter().flat_map(|(again, last)| std::iter::once(again).chain(last))
    }

    /// All that the statement reads, but for what the statements within it do.
    pub fn uses(&self) -> impl Iterator<Item = Operand> {
        let yields = self.blocks().flat_map(|block| block.yields.iter().copied());
        self.operands().into_iter().chain(yields).chain(self.exit_operands())
    }

    /// What the statement defines for those after it.
    pub fn results(&self) -> &[Reg] {
        match self {
            Self::Let(one, _)
            | Self::Lanes { reached: one, .. }
            | Self::Allocate { object: one, .. }
            | Self::Take { reference: one, .. } => std::slice::from_ref(one),
            Self::Call { results, .. }
            | Self::MathBatch { results, .. }
            | Self::If { results, .. }
            | Self::Item { words: results, .. } => results,
            Self::Loop(Loop { results, .. }) | Self::For(For { results, .. }) => results,
            Self::Build(build) => &build.list,
            _ => &[],
        }
    }

    /// What a loop carries from round to round, each with its first value.
    pub fn carried(&self) -> &[(Reg, Operand)] {
        if let Self::Loop(Loop { carried, .. }) | Self::For(For { carried, .. }) = self { carried } else { &[] }
    }

    /// Its results, and what it defines for its own blocks.
    pub fn definitions_mut(&mut self) -> Vec<&mut Reg> {
        match self {
            Self::Let(one, _) | Self::Allocate { object: one, .. } | Self::Take { reference: one, .. } => vec![one],
            Self::Call { results, .. }
            | Self::MathBatch { results, .. }
            | Self::If { results, .. }
            | Self::Item { words: results, .. } => results.iter_mut().collect(),
            Self::Loop(Loop { carried, results, .. }) => {
                carried.iter_mut().map(|(reg, _)| reg).chain(results).collect()
            }
            Self::For(For { index, carried, results, .. }) => {
                carried.iter_mut().map(|(reg, _)| reg).chain(results).chain([index]).collect()
            }
            Self::Lanes { index, reached, .. } => vec![index, reached],
            Self::Build(build) => build.list.iter_mut().collect(),
            _ => Vec::new(),
        }
    }

    /// Whether it adds to the list of a `Build` around it.
    pub fn emits(&self) -> bool {
        match self {
            Self::Emit(_) | Self::EmitAll(_) => true,
            Self::If { .. } | Self::For(_) => self.blocks().any(|block| block.stmts.iter().any(Self::emits)),
            _ => false,
        }
    }

    /// Visits this statement and all within it.
    pub fn walk<'s>(&'s self, visit: &mut impl FnMut(&'s Stmt)) {
        visit(self);
        self.blocks().for_each(|block| block.walk(visit));
    }

    /// Whether this statement or one within it passes the test.
    pub fn any(&self, test: &impl Fn(&Stmt) -> bool) -> bool {
        test(self) || self.blocks().any(|block| block.stmts.iter().any(|stmt| stmt.any(test)))
    }
}

impl Block {
    pub fn walk<'s>(&'s self, visit: &mut impl FnMut(&'s Stmt)) {
        self.stmts.iter().for_each(|stmt| stmt.walk(visit));
    }

    /// Visits each operand that the block reads.
    pub fn for_each_use(&mut self, visit: &mut impl FnMut(&mut Operand)) {
        for stmt in &mut self.stmts {
            stmt.operands_mut().into_iter().for_each(&mut *visit);
            stmt.blocks_mut().for_each(|inner| inner.for_each_use(visit));
            stmt.exit_operands_mut().for_each(&mut *visit);
        }
        self.yields.iter_mut().for_each(visit);
    }

    /// Whether it always ends in a failure.
    pub fn fails(&self) -> bool {
        matches!(self.stmts.last(), Some(Stmt::Check { ok: Operand::FALSE, .. }))
    }

    /// How many statements it has, with those within them.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// Counts each use of a register in the block.
    pub fn count_uses(&self, uses: &mut Vec<u32>) {
        let mut count = |operand: Operand| {
            if let Operand::Reg(Reg(reg)) = operand {
                uses.resize(uses.len().max(reg as usize + 1), 0);
                uses[reg as usize] += 1;
            }
        };
        self.yields.iter().copied().for_each(&mut count);
        self.walk(&mut |stmt| stmt.uses().for_each(&mut count));
    }
}
