//! Branches become a tree of merges, each on one variable. Every value must lead to exactly one branch,
//! except that a branch which tests nothing takes what the others leave.

use std::collections::BTreeMap;

use super::pattern::{Parts, Row};
use super::{Context, Normaliser};
use crate::diagnostic::{Check, Problem};
use crate::nodes::clock::Test;
use crate::nodes::normal::{Expr, ExprKind};
use crate::nodes::print::commas;
use crate::nodes::syntax::ast::{self, Arm};
use crate::nodes::types::Ty;
use crate::source::Span;

enum Tree {
    /// The branch at this position, or none.
    Leaf(Option<usize>),
    Fork(Vec<(Test, Tree)>),
}

/// A branch's position, and its tests that are not yet decided.
type Candidate<'r> = (usize, Vec<&'r Test>);

impl Normaliser<'_, '_> {
    pub(super) fn merge(
        &mut self,
        subject: &ast::Expr,
        arms: &[Arm],
        span: Span,
        context: &Context,
    ) -> Check<ExprKind> {
        let (head, subject) = (span.start_only().to(subject.span), self.expr(subject, context)?);
        let (subject, mut parts) = (self.settled(subject, context)?, Parts::new());
        let rows = arms.iter().map(|arm| self.row(&arm.pattern, &subject, &mut parts, context));
        let mut rows: Vec<Row> = rows.collect::<Check<_>>()?;
        let candidates = rows.iter().map(|row| row.tests.iter().collect()).enumerate();
        let (defaults, candidates): (Vec<Candidate>, _) =
            candidates.partition(|(_, tests): &Candidate| tests.is_empty());
        let mut tree = self.tree(candidates, arms, context)?;
        match (&defaults[..], tree.gap()) {
            ([], None) => {}
            ([], Some(gap)) => {
                let label = format!("there is none for `{}`", self.example(&subject, &[], &parts, &gap));
                return Err(Problem::new(head, "these branches are not complete").label(label));
            }
            (&[(default, _)], Some(_)) => (tree, rows[default].tests) = self.complete(tree, default, span, context)?,
            ([.., (last, _)], _) => {
                return Err(Problem::new(
                    arms[*last].pattern.span,
                    "these branches overlap: nothing is left for this one",
                ));
            }
        }

        let mut uses = vec![0; arms.len()];
        tree.count(&mut uses);
        let bodies = arms.iter().zip(rows).zip(uses).map(|((arm, row), uses)| self.branch(arm, row, uses, context));
        let mut bodies: Vec<Vec<Expr>> = bodies.collect::<Check<_>>()?;
        Ok(tree
            .merge(span, &mut |leaf| leaf.and_then(|arm| bodies[arm].pop()).unwrap_or(Expr::new(span, ExprKind::Zero)))
            .kind)
    }

    /// Forks on the first undecided variable. Constructors that leave the same candidates share a subtree.
    fn tree(&mut self, candidates: Vec<Candidate>, arms: &[Arm], context: &Context) -> Check<Tree> {
        let Some((arm, first)) = candidates.iter().find_map(|(arm, tests)| Some((*arm, *tests.first()?))) else {
            return match candidates[..] {
                [(first, _), (second, _), ..] => Err(Problem::new(arms[second].pattern.span, "these branches overlap")
                    .label("a value can match both this")
                    .related(arms[first].pattern.span, "and this")),
                _ => Ok(Tree::Leaf(candidates.first().map(|&(arm, _)| arm))),
            };
        };
        let (span, mut remaining) = (arms[arm].pattern.span, vec![Vec::new(); first.constructor_count]);
        self.spend(first.constructor_count, span)?;
        for (index, (_, tests)) in candidates.iter().enumerate() {
            // `(x, x)` tests one variable twice.
            let mut own = tests.iter().filter(|test| test.var == first.var);
            let mut tags = own.next().map_or_else(|| (0..first.constructor_count).collect(), |test| test.tags.clone());
            own.for_each(|test| tags.retain(|tag| test.tags.contains(tag)));
            self.spend(tests.len() + tags.len(), span)?;
            tags.into_iter().for_each(|tag| remaining[tag].push(index));
        }
        let mut groups = BTreeMap::<Vec<usize>, Vec<usize>>::new();
        remaining.into_iter().enumerate().for_each(|(tag, indices)| groups.entry(indices).or_default().push(tag));
        let forks = groups.into_iter().map(|(indices, tags)| {
            let undecided = |index: usize| {
                let (arm, tests) = &candidates[index];
                (*arm, tests.iter().copied().filter(|test| test.var != first.var).collect())
            };
            let (test, inner) = (Test { tags, ..*first }, indices.into_iter().map(undecided).collect());
            self.tree(inner, arms, &context.under(&test, span)?).map(|tree| (test, tree))
        });
        forks.collect::<Check<_>>().map(Tree::Fork)
    }

    /// Fills the tree's gaps with the branch `default`. Also gives the tests that hold when that branch is taken.
    fn complete(&mut self, mut tree: Tree, default: usize, span: Span, context: &Context) -> Check<(Tree, Vec<Test>)> {
        let taken = Tree::Leaf(Some(default));
        match &mut tree {
            Tree::Leaf(_) => return Ok((taken, Vec::new())),
            Tree::Fork(forks)
                if forks[1..].iter().all(|(_, tree)| tree.gap().is_none()) && matches!(forks[0].1, Tree::Leaf(_)) =>
            {
                let (test, _) = forks.remove(0);
                forks.push((test.clone(), taken));
                return Ok((tree, vec![test]));
            }
            Tree::Fork(_) => {}
        }
        // The gaps are scattered, and a clock is one conjunction, so a new variable gathers them.
        let var = self.named(tree.merge(span, &mut |leaf| Expr::truth(leaf.is_none(), span)), context)?;
        self.declared.types.expect(Ty::BOOL, self.node[var].ty, span)?;
        let [matched, left] = [false, true].map(|value| Test::whether(var, value));
        Ok((Tree::Fork(vec![(matched, tree), (left.clone(), taken)]), vec![left]))
    }

    /// A copy of a branch's body for each leaf that leads to it. The copies share its delays and calls.
    fn branch(&mut self, arm: &Arm, row: Row, copies: usize, context: &Context) -> Check<Vec<Expr>> {
        let context =
            row.tests.iter().try_fold(context.clone(), |context, test| context.under(test, arm.pattern.span))?;
        row.binders
            .iter()
            .for_each(|(binder, value)| self.binders.entry(binder.name.clone()).or_default().push(value.clone()));
        let body = self.expr(&arm.body, &context)?;
        for (binder, _) in row.binders {
            self.binders.get_mut(&binder.name).and_then(Vec::pop);
        }
        if copies > 1 {
            self.spend(copies * body.size(), body.span)?;
        }
        Ok(vec![body; copies])
    }

    /// A pattern for values of the part at `path` that pass the tests of `gap`.
    fn example(&self, subject: &Expr, path: &[usize], parts: &Parts, gap: &[&Test]) -> String {
        let test = parts.get(path).and_then(|&var| gap.iter().find(|test| test.var == var));
        let inner = |tag, index, part: &Expr| self.example(part, &[path, &[tag, index]].concat(), parts, gap);
        let Some(test) = test else {
            let ExprKind::Tuple(all) = &subject.kind else { return "_".to_owned() };
            return format!("({})", commas(all.iter().enumerate().map(|(index, part)| inner(0, index, part))));
        };
        let variants = &self.declared.types.sum_of(self.node[test.var].ty).variants;
        let alternatives = test.tags.iter().map(|&tag| {
            let (name, field) = (&variants[tag].name, Expr::new(subject.span, ExprKind::Zero));
            let fields: Vec<String> = (0..variants[tag].fields.len()).map(|index| inner(tag, index, &field)).collect();
            if fields.iter().all(|field| field == "_") {
                name.to_string()
            } else {
                format!("{name}({})", commas(fields))
            }
        });
        alternatives.collect::<Vec<_>>().join(" | ")
    }
}

impl Tree {
    /// The tests on the way to a leaf that has no branch.
    fn gap(&self) -> Option<Vec<&Test>> {
        match self {
            Self::Leaf(leaf) => leaf.is_none().then(Vec::new),
            Self::Fork(forks) => forks.iter().find_map(|(test, tree)| Some([vec![test], tree.gap()?].concat())),
        }
    }

    fn count(&self, uses: &mut [usize]) {
        match self {
            Self::Leaf(leaf) => leaf.iter().for_each(|&arm| uses[arm] += 1),
            Self::Fork(forks) => forks.iter().for_each(|(_, tree)| tree.count(uses)),
        }
    }

    fn merge(&self, span: Span, body: &mut impl FnMut(Option<usize>) -> Expr) -> Expr {
        match self {
            Self::Leaf(leaf) => body(*leaf),
            Self::Fork(forks) => Expr::new(
                span,
                ExprKind::Merge(forks.iter().map(|(test, tree)| (test.clone(), tree.merge(span, body))).collect()),
            ),
        }
    }
}
