//! Lists. A GPU cannot allocate, so a list is a literal, a `range` or a uniform, or a `map` over such a list.

use std::rc::Rc;

use super::control::Exit;
use super::storage::Structure;
use super::symbol::{Series, Source, Symbol};
use super::writer::{Scalar, Sort};
use super::{Translated, Translator};
use crate::core::{Prim, TypeId};
use crate::diagnostic::Problem;

impl<'c> Translator<'c> {
    pub(super) fn list(&mut self, prim: Prim, arguments: &[Symbol<'c>], ty: TypeId) -> Translated<Symbol<'c>> {
        Ok(match (prim, arguments) {
            (Prim::Range, [Symbol::Scalar(from), Symbol::Scalar(to)]) => {
                let length = self.writer.scalar(Sort::Int, format_args!("max({to} - {from}, 0)"));
                Symbol::Series(Rc::new(Series { source: Source::Range(from.clone()), length, maps: Vec::new() }))
            }
            (Prim::Len, [Symbol::List(items)]) => Symbol::Scalar(self.writer.scalar(Sort::Int, items.len())),
            (Prim::Len, [Symbol::Series(series)]) => Symbol::Scalar(series.length.clone()),
            (Prim::Index, [Symbol::List(items), Symbol::Scalar(index)]) => self.pick(items, index, ty)?,
            (Prim::Index, [Symbol::Series(series), Symbol::Scalar(index)]) => self.item(series, index)?,
            (Prim::Map, [function, Symbol::List(items)]) => {
                Symbol::List(items.iter().map(|item| self.call(function, item.clone())).collect::<Translated<_>>()?)
            }
            (Prim::Map, [function, Symbol::Series(series)]) => {
                let maps = series.maps.iter().chain([function]).cloned().collect();
                Symbol::Series(Rc::new(Series { maps, ..Series::clone(series) }))
            }
            (Prim::Fold, [function, start, Symbol::List(items)]) => items
                .iter()
                .try_fold(start.clone(), |total, item| self.call(function, Symbol::tuple([total, item.clone()])))?,
            (Prim::Fold, [function, start, Symbol::Series(series)]) => self.fold(function, start, series, ty)?,
            (Prim::Append, lists) => self.concat(lists)?,
            (Prim::Concat, [Symbol::List(lists)]) => self.concat(lists)?,
            _ => return Err(self.cannot_rearrange()),
        })
    }

    /// The item at `index`, or the first item if `index` is out of range.
    fn pick(&mut self, items: &[Symbol<'c>], index: &Scalar, ty: TypeId) -> Translated<Symbol<'c>> {
        let mut exit = Exit::default();
        for (position, item) in items.iter().enumerate() {
            match position {
                0 => self.deliver(item, ty, &mut exit)?,
                _ => self.block(format_args!("if {index} == {position}"), |this| this.deliver(item, ty, &mut exit))?,
            }
        }
        exit.result.ok_or_else(|| self.cannot("index an empty list"))
    }

    fn item(&mut self, series: &Series<'c>, index: &Scalar) -> Translated<Symbol<'c>> {
        let first = match series.source {
            Source::Range(ref from) => Symbol::Scalar(self.writer.scalar(Sort::Int, format_args!("{from} + {index}"))),
            Source::Buffer(slot, ty) => {
                let element = self.writer.name(format_args!("list{slot}[max({index}, 0)]"));
                self.context.plain(ty, &mut Structure::default().reader(&element)).expect("the interface took it")
            }
        };
        series.maps.iter().try_fold(first, |item, function| self.call(function, item))
    }

    fn fold(&mut self, f: &Symbol<'c>, start: &Symbol<'c>, series: &Series<'c>, ty: TypeId) -> Translated<Symbol<'c>> {
        let (state, index) = (self.carrier(start, ty)?, self.writer.variable(Sort::Int));
        self.writer.line(format_args!("{index} = 0;"));
        self.rounds(&state, |this, total| {
            this.writer.line(format_args!("if {index} == {} {{ break; }}", series.length));
            let item = this.item(series, &index)?;
            let total = this.call(f, Symbol::tuple([total, item]))?;
            this.assign(&state, &total)?;
            this.writer.line(format_args!("{index} += 1;"));
            Ok(())
        })?;
        Ok(state)
    }

    fn concat(&mut self, lists: &[Symbol<'c>]) -> Translated<Symbol<'c>> {
        let mut all = Vec::new();
        for list in lists {
            let Symbol::List(items) = list else { return Err(self.cannot_rearrange()) };
            self.spend(items.len())?;
            all.extend_from_slice(items);
        }
        Ok(Symbol::List(all.into()))
    }

    pub(super) fn cannot_rearrange(&self) -> Problem {
        self.cannot("cut or join a list whose length it has to compute").hint("use `map`, `fold` and indices")
    }
}
