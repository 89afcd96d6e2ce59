//! The enums that the generator knows, and their simplest values.

use std::collections::{HashMap, HashSet};

use tesel_lang::core::{TypeId, Types};

use super::ty::{Bindings, Head, Ty};

/// The enums that are in scope: for each type, which may have variables, its constructors and their payloads.
#[derive(Clone, Default)]
pub(crate) struct Enums(Vec<(Ty, Variants)>);

pub(crate) type Variants = Vec<(String, Option<Ty>)>;

/// The declarations that a generated program may use.
pub(crate) const DECLARATIONS: [(&str, &str); 3] = [
    ("Shape", "Dot | Ball(Float) | Box({n: Int, pos: Vec2})"),
    ("Either<a, b>", "Left(a) | Right(b)"),
    ("Tree<a>", "Leaf | Fork(Tree<a>, a, Tree<a>)"),
];

impl Enums {
    pub fn generated() -> Self {
        let variant = |text: &str| match text.split_once('(') {
            Some((name, payload)) => match Ty::parse(&format!("({payload}")) {
                one if one.arguments.len() == 1 => (name.to_owned(), Some(one.arguments[0].clone())),
                several => (name.to_owned(), Some(several)),
            },
            None => (text.to_owned(), None),
        };
        let all = DECLARATIONS.into_iter().chain([("Optional<a>", "None | Some(a)")]);
        Self(all.map(|(ty, variants)| (Ty::parse(ty), variants.split(" | ").map(variant).collect())).collect())
    }

    /// The enums of a checked program, except any for which `prefix` gives `None`.
    pub fn of(types: &Types, prefix: &dyn Fn(TypeId) -> Option<String>) -> Self {
        let ty = |id| Ty::of(id, types, &|id| prefix(id).unwrap_or_default());
        let enums = types.ids().filter(|&id| !types.variants(id).is_empty()).filter_map(|id| {
            let prefix = prefix(id)?;
            Some((
                ty(id),
                types
                    .variants(id)
                    .iter()
                    .map(|variant| (format!("{prefix}{}", variant.name), variant.payload.map(ty)))
                    .collect(),
            ))
        });
        Self(enums.chain(Self::generated().0.pop()).collect())
    }

    pub fn variants(&self, ty: &Ty) -> Option<Variants> {
        self.0.iter().find_map(|(pattern, variants)| {
            let mut bindings = Bindings::new();
            let instance = |bindings: &Bindings| {
                variants
                    .iter()
                    .map(|(name, payload)| (name.clone(), payload.as_ref().map(|ty| ty.substitute(bindings))))
                    .collect()
            };
            pattern.matches(ty, &mut bindings).then(|| instance(&bindings))
        })
    }

    /// `ty`, and every type that is reachable through its arguments and its constructors' payloads.
    fn within(&self, ty: &Ty) -> Vec<Ty> {
        let (mut found, mut seen, mut next) = (vec![ty.clone()], HashSet::from([ty.clone()]), 0);
        while let Some(ty) = found.get(next).cloned() {
            let payloads = self.variants(&ty).into_iter().flatten().filter_map(|(_, payload)| payload);
            found.extend(ty.arguments.iter().cloned().chain(payloads).filter(|part| seen.insert(part.clone())));
            next += 1;
        }
        found
    }

    /// Whether the constructors of a type, or of the types in it, carry functions or signals.
    pub fn holds_code(&self, ty: &Ty) -> bool {
        !self.within(ty).iter().all(Ty::is_data)
    }

    /// Whether `ty` has a finite value that can be written, using no value of the enum `without`.
    pub fn is_writable(&self, ty: &Ty, without: Option<&Ty>) -> bool {
        depth(ty, &self.depths(ty, without)).is_some()
    }

    /// The constructor of the shallowest value.
    pub fn simplest(&self, ty: &Ty, variants: &Variants) -> usize {
        let depths = self.depths(ty, Some(ty));
        let of = |payload: &Option<Ty>| payload.as_ref().map_or(Some(0), |inner| Some(1 + depth(inner, &depths)?));
        (0..variants.len())
            .min_by_key(|&tag| of(&variants[tag].1).unwrap_or(usize::MAX))
            .expect("an enum has a constructor")
    }

    /// The least depth of a value of each enum within `ty`, as a fixed point. The enum `without` counts as empty.
    fn depths(&self, ty: &Ty, without: Option<&Ty>) -> Depths {
        let enums: Vec<(Variants, Ty)> =
            self.within(ty).into_iter().rev().filter_map(|ty| Some((self.variants(&ty)?, ty))).collect();
        let mut depths: Depths = enums.iter().map(|(_, ty)| (ty.clone(), None)).collect();
        loop {
            let mut has_changed = false;
            for (variants, ty) in enums.iter().filter(|(_, ty)| Some(ty) != without) {
                let each =
                    variants.iter().filter_map(|(_, inner)| inner.as_ref().map_or(Some(0), |ty| depth(ty, &depths)));
                let least = each.min().map(|least| least + 1);
                has_changed |= depths.insert(ty.clone(), least) != Some(least);
            }
            if !has_changed {
                return depths;
            }
        }
    }
}

/// How deep the shallowest value of each enum is, if it has one.
type Depths = HashMap<Ty, Option<usize>>;

fn depth(ty: &Ty, enums: &Depths) -> Option<usize> {
    match &ty.head {
        Head::Named(_) if let Some(&known) = enums.get(ty) => known,
        Head::Named(name) => (ty.suits('l') || ty.suits('p') || &**name == "SignalGroup").then_some(0),
        Head::List => Some(0),
        Head::Function | Head::Signal => depth(&ty.arguments[1], enums),
        _ => ty.arguments.iter().try_fold(0, |most, part| Some(depth(part, enums)?.max(most))),
    }
}
