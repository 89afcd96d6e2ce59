//! Lists whose items, or whose length, may depend on time.

use super::symbol::{Form, Symbol};
use super::{Derived, Deriver};
use crate::core::{ExprKind, Prim, Type, TypeId};

type Step<'s, D> = &'s dyn Fn(&mut D, Symbol, Symbol) -> Derived;

impl Deriver<'_> {
    pub(super) fn list(&mut self, ty: TypeId, items: &[Symbol]) -> Derived {
        let form = Form::of_all(items);
        let items = self.values(items, form)?;
        Ok(self.emit_known(form, ty, ExprKind::List(items)))
    }

    pub(super) fn on_lists(&mut self, prim: Prim, operands: &[Symbol], ty: TypeId) -> Derived {
        let of = |operands| ExprKind::Prim(prim, operands);
        match (prim, operands) {
            (Prim::Len, [list]) => self.opened(list, |this, list, _| Ok(this.emit(Form::Fixed, ty, of(vec![list])))),
            (Prim::Index, [list, index]) => self.opened(list, |this, list, form| {
                this.once_steady(index, |this, index| Ok(this.emit(form, ty, of(vec![list, index]))))
            }),
            (Prim::Slice, [from, to, list]) => self.opened(list, |this, list, form| {
                this.once_steady(from, |this, from| {
                    this.once_steady(to, |this, to| Ok(this.emit_known(form, ty, of(vec![from, to, list]))))
                })
            }),
            (Prim::Append, [left, right]) => {
                let (left, right) = (self.value(left, Form::Varying)?, self.value(right, Form::Varying)?);
                self.once_known(left, ty, |this, left| {
                    this.once_known(right, ty, |this, right| {
                        Ok(this.emit_known(Form::Varying, ty, of(vec![left, right])))
                    })
                })
            }
            (Prim::Concat, [lists]) => {
                let empty = self.list(ty, &[])?;
                self.fold(&empty, lists, &|this, all, next| this.prim(Prim::Append, &[all, next], ty))
            }
            (Prim::Map, [function, list]) => self.opened(list, |this, items, form| {
                let (parameter, item) = this.parameter(form, this.code.types.inner(list.ty));
                let body = this.branch(|this| this.apply(function, item))?;
                let form = body.result.form();
                let body = this.close(body, form)?;
                let function = this.function(&[parameter], body);
                Ok(this.emit_known(form, ty, of(vec![function, items])))
            }),
            (Prim::Fold, [function, start, list]) => {
                let Type::Function(pair, _) = self.code.types[function.ty] else { unreachable!("a function's type") };
                self.fold(start, list, &|this, total, item| this.apply(function, Symbol::tuple(pair, [total, item])))
            }
            _ => unreachable!("{prim:?} does not take these lists"),
        }
    }

    fn fold(&mut self, start: &Symbol, list: &Symbol, step: Step<Self>) -> Derived {
        let item = self.code.types.inner(list.ty);
        self.opened(list, |this, items, item_form| {
            let mut form = start.form();
            // A total that starts fixed may come to depend on time.
            loop {
                let ((first, total), (second, item)) =
                    (this.parameter(form, start.ty), this.parameter(item_form, item));
                let body = this.branch(|this| step(this, total, item))?;
                if body.result.form() <= form {
                    let body = this.close(body, form)?;
                    let operands = vec![this.function(&[first, second], body), this.value(start, form)?, items];
                    return Ok(this.emit(form, start.ty, ExprKind::Prim(Prim::Fold, operands)));
                }
                form = Form::Varying;
            }
        })
    }
}
