//! Lists whose items, or whose length, may depend on time.

use super::emit::some;
use super::symbol::{Form, Shape, Symbol};
use super::{Derived, Deriver};
use crate::core::{ExprId, ExprKind, Prim, Type, TypeId};

/// A list of the derived code, and the form of its items.
#[derive(Clone, Copy)]
struct Items(ExprId, Form);

type Step<'s, D> = &'s dyn Fn(&mut D, Symbol, Symbol) -> Derived;

impl Deriver<'_> {
    pub(super) fn list(&mut self, ty: TypeId, items: &[Symbol]) -> Derived {
        let form = Form::of_all(items);
        let items = self.values(items, form)?;
        Ok(self.emit_list(form, ty, ExprKind::List(items)))
    }

    pub(super) fn on_lists(&mut self, prim: Prim, operands: &[Symbol], ty: TypeId) -> Derived {
        let of = |operands| ExprKind::Prim(prim, operands);
        match (prim, operands) {
            (Prim::Len, [list]) => {
                self.items(list, |this, Items(list, _)| Ok(this.emit(Form::Fixed, ty, of(vec![list]))))
            }
            (Prim::Index, [list, index]) => self.items(list, |this, Items(list, form)| {
                this.once_steady(index, |this, index| Ok(this.emit(form, ty, of(vec![list, index]))))
            }),
            (Prim::Slice, [from, to, list]) => self.items(list, |this, Items(list, form)| {
                this.once_steady(from, |this, from| {
                    this.once_steady(to, |this, to| Ok(this.emit_list(form, ty, of(vec![from, to, list]))))
                })
            }),
            (Prim::Append, [left, right]) => {
                let (left, right) = (self.value(left, Form::Varying)?, self.value(right, Form::Varying)?);
                self.once_known(left, ty, |this, left| {
                    this.once_known(right, ty, |this, right| {
                        Ok(this.emit_list(Form::Varying, ty, of(vec![left, right])))
                    })
                })
            }
            (Prim::Concat, [lists]) => {
                let empty = self.list(ty, &[])?;
                self.fold(&empty, lists, &|this, all, next| this.prim(Prim::Append, &[all, next], ty))
            }
            (Prim::Map, [function, list]) => self.items(list, |this, Items(items, form)| {
                let (parameter, item) = this.parameter(form, this.code.types.inner(list.ty));
                let body = this.branch(|this| this.apply(function, item))?;
                let form = body.result.form();
                let body = this.close(body, form)?;
                let function = this.function(&[parameter], body);
                Ok(this.emit_list(form, ty, of(vec![function, items])))
            }),
            (Prim::Fold, [function, start, list]) => {
                let Type::Function(pair, _) = self.code.types[function.ty] else { unreachable!("a function's type") };
                self.fold(start, list, &|this, total, item| this.apply(function, Symbol::tuple(pair, [total, item])))
            }
            _ => unreachable!("{prim:?} does not take these lists"),
        }
    }

    fn items(&mut self, list: &Symbol, then: impl FnOnce(&mut Self, Items) -> Derived) -> Derived {
        match list.shape {
            Shape::Value(Form::Varying, optional) => {
                self.once_known(optional, list.ty, |this, items| then(this, Items(items, Form::Varying)))
            }
            _ => self.value(list, Form::Fixed).and_then(|items| then(self, Items(items, Form::Fixed))),
        }
    }

    /// Computes `items`, which gives a list whose items have this form.
    fn emit_list(&mut self, form: Form, ty: TypeId, items: ExprKind) -> Symbol {
        if form == Form::Fixed {
            return self.emit(form, ty, items);
        }
        let known = self.known_as(ty);
        let items = self.add(items, known);
        self.emit(form, ty, some(items))
    }

    fn fold(&mut self, start: &Symbol, list: &Symbol, step: Step<Self>) -> Derived {
        let item = self.code.types.inner(list.ty);
        self.items(list, |this, Items(items, item_form)| {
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
