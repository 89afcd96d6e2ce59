//! TypeOf, on the function constants that make no signal.

use std::collections::HashSet;

use tesel_lang::core::{Comparison, Library, Math, Prim, Type, TypeId};

use super::{Checker, Verdict};

const INT: TypeId = TypeId::INT;
const FLOAT: TypeId = TypeId::FLOAT;
const BOOL: TypeId = TypeId::BOOL;
const STRING: TypeId = TypeId::STRING;

impl Checker<'_> {
    pub(super) fn constant(&self, prim: Prim, arguments: &[TypeId], ty: TypeId) -> Verdict {
        use Prim::*;
        let is_signal = |ty| matches!(self.program.types()[ty], Type::Signal(..));
        let is_sequence = |ty| ty == STRING || self.item(ty).is_some();
        let holds = match (prim, arguments, ty) {
            // τ-mkGroup: e is a tuple or a list of signals ⟹ mkGroup(e) : SignalGroup
            (MkGroup, ..) => {
                let is_list = matches!(*arguments, [list] if self.item(list).is_some_and(is_signal));
                return ("τ-mkGroup", ty == TypeId::GROUP && (is_list || arguments.iter().copied().all(is_signal)));
            }
            // τ-sample: e : DSignal<τ> ⟹ sample(e) : τ
            (Sample, ..) => return ("τ-sample", matches!(*arguments, [signal] if self.discrete(signal) == Some(ty))),

            (Add | Subtract | Multiply | Divide | Remainder | Min | Max, &[a, b], INT | FLOAT) => [a, b] == [ty, ty],
            (Negate | Abs, &[a], INT | FLOAT) | (Not, &[a], INT | BOOL) => a == ty,
            (And | Or | Xor, &[a, b], INT | BOOL) | (ShiftLeft | ShiftRight, &[a, b], INT) => [a, b] == [ty, ty],
            (Compare(Comparison::Equal | Comparison::NotEqual), &[a, b], BOOL) => a == b && self.is_data(a),
            (Compare(_), &[a, b], BOOL) => a == b && self.is_ordered(a),
            (Math(self::Math::Atan2 | self::Math::Pow), _, FLOAT) => arguments == [FLOAT, FLOAT],
            (Math(_), [FLOAT], FLOAT) | (ToFloat, [INT], FLOAT) | (ToInt, [FLOAT], INT) | (Now, [], FLOAT) => true,
            (ToString, [INT | FLOAT | BOOL | STRING], STRING) | (Fail, [STRING], _) => true,
            (Library(function), ..) => self.is_of_library(function, arguments, ty),
            (Append, &[a, b], _) => [a, b] == [ty, ty] && is_sequence(ty),
            (Len, &[a], INT) => is_sequence(a),
            (Index, &[list, INT], _) => self.item(list) == Some(ty),
            (Slice, &[INT, INT, list], _) => list == ty && self.item(ty).is_some(),
            (Range, [INT, INT], _) => self.item(ty) == Some(INT),
            (Map, &[f, list], _) => self.item(ty).is_some_and(|item| self.maps(f, &[self.item(list)], item)),
            (Fold, &[f, start, list], _) => start == ty && self.maps(f, &[Some(ty), self.item(list)], ty),
            (Concat, &[lists], _) => self.item(lists) == Some(ty) && self.item(ty).is_some(),
            _ => false,
        };
        ("τ-constant", holds)
    }

    fn is_of_library(&self, function: Library, arguments: &[TypeId], ty: TypeId) -> bool {
        use Library::*;
        let holds_ints = |list| self.item(list) == Some(INT);
        match (function, arguments, ty) {
            (Upper | Lower | Quote, [STRING], STRING) | (Fixed, [INT, FLOAT], STRING) => true,
            (ParseFloat, [STRING], FLOAT) | (Rank, [FLOAT], INT) => true,
            (Codes, [STRING], codes) | (FromCodes, &[codes], STRING) => holds_ints(codes),
            (SortedPlaces, &[keys], places) => holds_ints(keys) && holds_ints(places),
            _ => false,
        }
    }

    /// The τ of [τ].
    pub(super) fn item(&self, list: TypeId) -> Option<TypeId> {
        if let Type::List(item) = self.program.types()[list] { Some(item) } else { None }
    }

    /// Whether `function` is τ -> `to` for one type in `from`, or (τ₁…τₙ) -> `to` for several. `None` is no type.
    pub(super) fn maps(&self, function: TypeId, from: &[Option<TypeId>], to: TypeId) -> bool {
        let types = self.program.types();
        let Type::Function(parameter, result) = types[function] else { return false };
        let is_tuple = matches!(&types[parameter], Type::Tuple(parts) if parts.iter().map(|&part| Some(part)).eq(from.iter().copied()));
        result == to && if let [only] = *from { only == Some(parameter) } else { is_tuple }
    }

    /// Whether its values hold no function and no signal.
    pub(super) fn is_data(&self, ty: TypeId) -> bool {
        self.is_made_of(ty, |part| !matches!(part, Type::Function(..) | Type::Signal(..) | Type::Group))
    }

    fn is_ordered(&self, ty: TypeId) -> bool {
        use Type::*;
        self.is_made_of(ty, |part| matches!(part, Int | Float | Bool | String | Tuple(_) | List(_)))
    }

    fn is_made_of(&self, ty: TypeId, is_allowed: fn(&Type) -> bool) -> bool {
        let (types, mut seen, mut waiting) = (self.program.types(), HashSet::new(), vec![ty]);
        while let Some(ty) = waiting.pop() {
            if seen.insert(ty) {
                let payloads = types.variants(ty).iter().filter_map(|variant| variant.payload);
                waiting.extend(types.parts(ty).into_iter().chain(self.item(ty)).chain(payloads));
            }
        }
        seen.into_iter().all(|ty| is_allowed(&types[ty]))
    }
}
