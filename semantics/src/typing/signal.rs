//! Figures 5.3 to 5.5: the constructors of signals. Then those that Tesel adds.
//!
//! E, D and C are short for ESignal, DSignal and CSignal, and S is any one of them.

use tesel_lang::core::Kind::{self, Continuous as C, Discrete as D, Event as E};
use tesel_lang::core::{SignalPrim as S, Type, TypeId};

use super::{Checker, Verdict};

const TIME: TypeId = TypeId::FLOAT;

impl Checker<'_> {
    /// Whether `constructor`, given arguments of these types, makes a `signal`.
    pub(super) fn signal(&self, constructor: S, arguments: &[TypeId], signal: TypeId) -> Verdict {
        let types = self.program.types();
        let Type::Signal(kind, ty) = types[signal] else { return ("τ-constant", false) };
        let [event, discrete, continuous] = [E, D, C].map(|kind| move |signal| self.carried(kind, signal));
        let this = Some(ty);
        match (constructor, kind, arguments) {
            // τ-after: e : Time ⟹ after(e) : E<Unit>
            (S::After, E, &[delay]) => ("τ-after", delay == TIME && ty == TypeId::UNIT),
            // τ-merge: eᵢ : E<τ> ⟹ merge(e₁…eₙ) : E<τ>. Core has them in a list.
            (S::Merge, E, &[events]) => ("τ-merge", self.item(events) == Some(signal)),
            // τ-lifte: e₁ : τ -> τ′, e₂ : E<τ> ⟹ liftE(e₁, e₂) : E<τ′>
            (S::Lift, E, &[f, input]) => ("τ-lifte", self.maps(f, &[event(input)], ty)),
            // τ-filter: e₁ : τ -> Bool, e₂ : E<τ> ⟹ filter(e₁, e₂) : E<τ>
            (S::Filter, E, &[test, input]) => ("τ-filter", self.maps(test, &[this], TypeId::BOOL) && input == signal),
            // τ-groupe: e₁ : SignalGroup, e₂ : E<τ> ⟹ groupE(e₁, e₂) : E<τ>
            (S::Link, E, _) => ("τ-groupe", arguments == [TypeId::GROUP, signal]),
            // τ-external: TypeOfExtern(n) = τ ⟹ external(n) : E<τ>
            // A name is no expression here, so τ-externalIdentifier has no other use.
            (S::External(input), E, []) => ("τ-external", self.program.inputs()[input.0].ty == ty),

            // τ-foldpD: e₁ : τ, e₂ : (τ, τ′) -> τ, e₃ : D<τ′> ⟹ foldpD(e₁, e₂, e₃) : D<τ>
            (S::FoldpD, D, &[start, f, input]) => {
                ("τ-foldpD", start == ty && self.maps(f, &[this, discrete(input)], ty))
            }
            // τ-foldpE: e₁ : τ, e₂ : (τ, τ′) -> τ, e₃ : E<τ′> ⟹ foldpE(e₁, e₂, e₃) : D<τ>
            (S::FoldpE, D, &[start, f, input]) => ("τ-foldpE", start == ty && self.maps(f, &[this, event(input)], ty)),
            // τ-liftd: e₁ : τ -> τ′, e₂ : D<τ> ⟹ liftD(e₁, e₂) : D<τ′>
            (S::Lift, D, &[f, input]) => ("τ-liftd", self.maps(f, &[discrete(input)], ty)),
            // τ-constantd: e : τ ⟹ constantD(e) : D<τ>
            (S::Constant, D, _) => ("τ-constantd", arguments == [ty]),
            // τ-groupd: e₁ : SignalGroup, e₂ : D<τ> ⟹ groupD(e₁, e₂) : D<τ>
            (S::Link, D, _) => ("τ-groupd", arguments == [TypeId::GROUP, signal]),

            // τ-integral: e : C<τ>, τ is Float or a vector ⟹ integral(e) : C<τ>
            (S::Integral, C, &[rate]) => {
                ("τ-integral", rate == signal && matches!(types[ty], Type::Float | Type::Vector(_)))
            }
            // τ-collects: e₁ : c, a tuple or a list of τ, e₂ : (τ, c) -> τ ⟹ collectS(e₁, e₂) : C<c>
            (S::CollectS, C, &[start, step]) => ("τ-collects", start == ty && self.steps(step, ty)),
            // τ-collectd: e₁ and e₂ as in τ-collects, e₃ : (c, τ′) -> c, e₄ : E<τ′> ⟹ collectD(e₁, e₂, e₃, e₄) : C<c>
            // τ-collectWith: the same premises ⟹ collectWith(e₁, e₂, e₃, e₄) : C<c>
            (S::CollectD | S::CollectWith, C, &[start, step, change, input]) => (
                if constructor == S::CollectD { "τ-collectd" } else { "τ-collectWith" },
                start == ty && self.steps(step, ty) && self.maps(change, &[this, event(input)], ty),
            ),
            // τ-liftc: e₁ : τ -> τ′, e₂ : C<τ> ⟹ liftC(e₁, e₂) : C<τ′>
            (S::Lift, C, &[f, input]) => ("τ-liftc", self.maps(f, &[continuous(input)], ty)),
            // τ-constantc: e : τ ⟹ constantC(e) : C<τ>
            (S::Constant, C, _) => ("τ-constantc", arguments == [ty]),
            // τ-groupc: e₁ : SignalGroup, e₂ : C<τ> ⟹ groupC(e₁, e₂) : C<τ>
            (S::Link, C, _) => ("τ-groupc", arguments == [TypeId::GROUP, signal]),

            // τ-liftn: f : (τ₁…τₙ) -> τ, eᵢ : S<τᵢ>, S is D or C ⟹ liftn(f, e₁…eₙ) : S<τ>
            (S::Lift, D | C, [f, inputs @ ..]) if inputs.len() > 1 => {
                ("τ-liftn", self.maps(*f, &Vec::from_iter(inputs.iter().map(|&input| self.carried(kind, input))), ty))
            }
            // τ-mergeWith: f : (τ, τ) -> τ, e₁ : E<τ>, e₂ : E<τ> ⟹ mergeWith(f, e₁, e₂) : E<τ>
            (S::MergeWith, E, &[f, a, b]) => ("τ-mergeWith", self.maps(f, &[this, this], ty) && [a, b] == [signal; 2]),
            // τ-snapshot: f : (τ₁, τ₂) -> τ, e₁ : E<τ₁>, e₂ : D<τ₂> ⟹ snapshot(f, e₁, e₂) : E<τ>
            (S::Snapshot, E, &[f, a, b]) => ("τ-snapshot", self.maps(f, &[event(a), discrete(b)], ty)),
            // τ-updates: e : D<τ> ⟹ updates(e) : E<τ>
            (S::Updates, E, &[input]) => ("τ-updates", discrete(input) == this),
            // τ-changes: e : D<τ>, τ holds no function or signal ⟹ changes(e) : E<τ>
            (S::Changes, E, &[input]) => ("τ-changes", discrete(input) == this && self.is_data(ty)),
            // τ-sampleWithC: f : (τ₁, τ₂) -> τ, e₁ : C<τ₁>, e₂ : E<τ₂> ⟹ sampleWithC(f, e₁, e₂) : E<τ>
            (S::SampleWith, E, &[f, a, b]) => ("τ-sampleWithC", self.maps(f, &[continuous(a), event(b)], ty)),
            // τ-when: p : τ -> Bool, e : C<τ> ⟹ when(p, e) : E<τ>
            (S::When, E, &[test, input]) => {
                ("τ-when", self.maps(test, &[this], TypeId::BOOL) && continuous(input) == this)
            }
            // τ-every: e : Time ⟹ every(e) : E<Int>
            (S::Every, E, &[interval]) => ("τ-every", interval == TIME && ty == TypeId::INT),
            // τ-split: e : E<[τ]> ⟹ split(e) : E<τ>
            (S::Split, E, &[lists]) => ("τ-split", event(lists).and_then(|list| self.item(list)) == this),
            // τ-join: e : [D<τ>] ⟹ join(e) : D<[τ]>
            (S::Join, D, &[list]) => {
                ("τ-join", self.item(ty).is_some() && self.item(list).and_then(discrete) == self.item(ty))
            }
            // τ-time: ⟹ time() : C<Time>
            (S::Time, C, []) => ("τ-time", ty == TIME),
            // τ-continuous: e : D<τ> ⟹ continuous(e) : C<τ>
            (S::Continuous, C, &[input]) => ("τ-continuous", discrete(input) == this),
            // τ-pre: e₁ : τ, e₂ : C<τ> ⟹ pre(e₁, e₂) : C<τ>
            (S::Pre, C, _) => ("τ-pre", arguments == [ty, signal]),
            // τ-switch: e : D<S<τ>> ⟹ switch(e) : S<τ>
            (S::Switch, _, &[chooser]) => ("τ-switch", discrete(chooser) == Some(signal)),
            // τ-until: e₁ : S<τ>, e₂ : E<τ′>, e₃ : τ′ -> S<τ> ⟹ until(e₁, e₂, e₃) : S<τ>
            (S::Until, _, &[first, input, next]) => {
                ("τ-until", first == signal && self.maps(next, &[event(input)], signal))
            }

            // No rule has this kind of signal with this many arguments.
            _ => ("τ-constant", false),
        }
    }

    /// The τ of a signal of this kind that carries τ.
    fn carried(&self, kind: Kind, signal: TypeId) -> Option<TypeId> {
        if let Type::Signal(its, item) = self.program.types()[signal] { (its == kind).then_some(item) } else { None }
    }

    pub(super) fn discrete(&self, signal: TypeId) -> Option<TypeId> {
        self.carried(D, signal)
    }

    /// Whether `collection` is a tuple or a list of some τ, and `step` is (τ, `collection`) -> τ.
    fn steps(&self, step: TypeId, collection: TypeId) -> bool {
        let types = self.program.types();
        let (&Type::Function(_, element), Type::Tuple(_) | Type::List(_)) = (&types[step], &types[collection]) else {
            return false;
        };
        types.arguments(collection).iter().all(|&part| part == element)
            && self.maps(step, &[Some(element), Some(collection)], element)
    }
}
