//! The parts of a signal that is to be made, and the check that they suit each other.

use std::any::TypeId;

use super::closure::{Body, Erased, NoBody, Signature};
use super::handle::Raw;
use super::shape::shape_of;
use crate::graph::{Parameter, Role};

pub(super) struct Recipe<'r, T, F = NoBody, G = NoBody> {
    pub role: Role,
    pub inputs: &'r [Raw],
    pub body: Option<Body<F>>,
    pub change: Option<Body<G>>,
    pub start: Option<T>,
    pub interval: f64,
}

impl<'r, T> Recipe<'r, T> {
    pub fn new(role: Role, inputs: &'r [Raw]) -> Self {
        Self { role, inputs, body: None, change: None, start: None, interval: 0.0 }
    }
}

impl<'r, T: 'static, F, G> Recipe<'r, T, F, G> {
    pub fn running<B: Erased>(self, body: Body<B>) -> Recipe<'r, T, B, G> {
        let Self { role, inputs, change, start, interval, .. } = self;
        Recipe { role, inputs, body: Some(body), change, start, interval }
    }

    pub fn changed_by<B: Erased>(self, change: Body<B>) -> Recipe<'r, T, F, B> {
        let Self { role, inputs, body, start, interval, .. } = self;
        Recipe { role, inputs, body, change: Some(change), start, interval }
    }

    pub fn starting(self, start: T) -> Self {
        Self { start: Some(start), ..self }
    }

    pub fn timed(self, interval: f64) -> Self {
        Self { interval, ..self }
    }

    pub fn types(&self) -> Types {
        Types {
            role: self.role,
            own: shape_of::<T>(),
            list: shape_of::<Vec<T>>(),
            body: self.body.as_ref().map(Body::signature),
            change: self.change.as_ref().map(Body::signature),
        }
    }
}

/// The types in a recipe, each as [`shape_of`] gives it.
pub(super) struct Types {
    role: Role,
    own: TypeId,
    /// The shape of `Vec<T>`, where the signal carries `T`.
    list: TypeId,
    body: Option<Signature>,
    change: Option<Signature>,
}

impl Types {
    /// Whether a node of these types may have inputs of the types `inputs`. The combinators' signatures already ensure
    /// this; checking it again here lets the combinators be safe code.
    pub fn suit(&self, inputs: &[TypeId]) -> bool {
        let &Self { role, own, .. } = self;
        let arguments = role.parameters().iter().flat_map(|parameter| match *parameter {
            Parameter::Own => std::slice::from_ref(&self.own),
            Parameter::Input(position) => &inputs[position..=position],
            Parameter::EachInput => inputs,
            Parameter::PreviousOfFirstInput => &inputs[..1],
            Parameter::Dt => const { &[shape_of::<f64>()] },
        });
        let result = if role.decides() { shape_of::<u64>() } else { own };
        let carries_what_it_must = match role {
            Role::After => own == shape_of::<()>(),
            Role::Every => own == shape_of::<i64>(),
            Role::Time => own == shape_of::<f64>(),
            Role::Split => inputs == [self.list],
            _ => true,
        };
        carries_what_it_must
            && self.body.is_none_or(|body| body.accepts(arguments.copied(), result))
            && self.change.is_none_or(|change| change.accepts([own, inputs[0]].into_iter(), own))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::closure::{binary, unary};

    #[test]
    fn a_body_must_take_what_its_role_passes() {
        let (text, number) = (shape_of::<String>(), shape_of::<usize>());
        let length = Recipe::<usize>::new(Role::Lift, &[]).running(unary(String::len)).types();
        assert!(length.suit(&[text]));
        assert!(!length.suit(&[number]) && !length.suit(&[text, text]));

        let fold = |role| Recipe::<usize>::new(role, &[]).running(binary(|n: &usize, s: &String| n + s.len())).types();
        assert!(fold(Role::FoldEvents).suit(&[text]));
        assert!(!fold(Role::Filter).suit(&[text]));
        assert!(!Recipe::<String>::new(Role::Time, &[]).types().suit(&[]));
    }
}
