//! The enums of printed Core. Periods and frames know constructors by name, so a name is kept unless it is taken.

use std::collections::{HashMap, HashSet};

use super::{Declaration, Enum, Program, Type, TypeId, Types};

/// The names that printed Core leaves to the prelude.
const TYPES: &str = "Int Float Bool String Unit Vec2 Vec3 Vec4 Mat4 Optional ESignal DSignal CSignal SignalGroup";
const CONSTRUCTORS: &str = "None Some";

pub(super) struct Declarations<'p> {
    types: &'p Types,
    families: Vec<Family>,
    family_of: HashMap<TypeId, usize>,
}

/// The enums that one declaration stands for. If there are several, it has parameters.
struct Family {
    instances: Vec<TypeId>,
    name: String,
    constructors: Vec<String>,
}

impl<'p> Declarations<'p> {
    pub fn of(program: &'p Program) -> Self {
        let (types, mut groups) = (program.types(), instances_by_declaration(program));
        loop {
            let this = Self::naming(types, &groups);
            // Instances that differ in a signal's kind have no common declaration here, and are declared one by one.
            let Some(odd) = this.families.iter().position(|family| this.declaration(family).is_none()) else {
                return this;
            };
            let instances = groups.remove(odd);
            groups.splice(odd..odd, instances.into_iter().map(|id| vec![id]));
        }
    }

    fn naming(types: &'p Types, groups: &[Vec<TypeId>]) -> Self {
        let [mut names, mut constructors] =
            [TYPES, CONSTRUCTORS].map(|all| all.split(' ').map(str::to_owned).collect());
        let families = groups.iter().map(|instances| {
            let claim = |taken: &mut HashSet<String>, name: &str| {
                let mut name = name.to_owned();
                while !taken.insert(name.clone()) {
                    name += &format!("_{}", instances[0].index());
                }
                name
            };
            Family {
                instances: instances.clone(),
                name: claim(&mut names, &declared(types, instances[0]).name),
                constructors: types.variants(instances[0]).iter().map(|v| claim(&mut constructors, &v.name)).collect(),
            }
        });
        let family_of = groups.iter().enumerate().flat_map(|(family, ids)| ids.iter().map(move |&id| (id, family)));
        Self { types, families: families.collect(), family_of: family_of.collect() }
    }

    /// A line for each declaration.
    pub fn text(&self) -> String {
        self.families.iter().filter_map(|family| self.declaration(family)).collect()
    }

    pub fn constructor(&self, ty: TypeId, tag: usize) -> Option<&str> {
        Some(&self.families[*self.family_of.get(&ty)?].constructors[tag])
    }

    pub fn ty(&self, id: TypeId) -> String {
        self.types.show_with(id, &|id, declared: &Enum| {
            let family = &self.families[*self.family_of.get(&id)?];
            Some(family.applied(declared.arguments.iter().map(|&argument| self.ty(argument))))
        })
    }

    fn declaration(&self, family: &Family) -> Option<String> {
        let count = declared(self.types, family.instances[0]).arguments.len();
        let mut text = format!("type {} =", family.applied((0..count).map(|index| format!("a{index}"))));
        for (tag, name) in family.constructors.iter().enumerate() {
            let payloads: Option<Vec<TypeId>> =
                family.instances.iter().map(|&id| self.types.variants(id)[tag].payload).collect();
            text += &match payloads {
                Some(payloads) => format!(" | {name}({})", self.template(family, &payloads)?),
                None => format!(" | {name}"),
            };
        }
        Some(text + "\n")
    }

    /// The type, in the family's parameters, that is `found[i]` in the family's instance `i`.
    fn template(&self, family: &Family, found: &[TypeId]) -> Option<String> {
        let (types, first) = (self.types, found[0]);
        if found.iter().all(|&ty| ty == first) {
            return Some(self.ty(first));
        }
        let arguments = |instance| &declared(types, instance).arguments;
        let is_parameter =
            |&index: &usize| family.instances.iter().zip(found).all(|(&id, &ty)| arguments(id)[index] == ty);
        if let Some(index) = (0..arguments(family.instances[0]).len()).find(is_parameter) {
            return Some(format!("a{index}"));
        }
        let within: Vec<Vec<TypeId>> = found.iter().map(|&ty| types.arguments(ty)).collect();
        let column = |index| within.iter().map(|all: &Vec<TypeId>| all.get(index).copied()).collect::<Option<Vec<_>>>();
        let parts = (0..within[0].len()).map(|index| self.template(family, &column(index)?));
        let parts: Vec<String> = parts.collect::<Option<_>>()?;
        let is_alike = |&other: &TypeId| match (&types[first], &types[other]) {
            (Type::Signal(a, _), Type::Signal(b, _)) => a == b,
            _ => self.family_of.get(&first) == self.family_of.get(&other),
        };
        found.iter().all(is_alike).then(|| match self.family_of.get(&first) {
            Some(&inner) => self.families[inner].applied(parts.into_iter()),
            None => types.written(first, &parts),
        })
    }
}

impl Family {
    fn applied(&self, arguments: impl Iterator<Item = String>) -> String {
        match self.instances.len() {
            1 => self.name.clone(),
            _ => format!("{}<{}>", self.name, arguments.collect::<Vec<_>>().join(", ")),
        }
    }
}

fn declared(types: &Types, id: TypeId) -> &Enum {
    let Type::Enum(declared) = &types[id] else { unreachable!("a family has only enums") };
    declared
}

/// The enums, in the order in which they may choose their names: first those that the program's own inputs carry.
fn instances_by_declaration(program: &Program) -> Vec<Vec<TypeId>> {
    let (types, mut carried) = (program.types(), HashSet::new());
    let mut waiting: Vec<TypeId> =
        program.inputs().iter().filter(|input| !input.built_in).map(|input| input.ty).collect();
    while let Some(id) = waiting.pop() {
        if carried.insert(id) {
            waiting.extend(types.arguments(id).into_iter().chain(types.variants(id).iter().filter_map(|v| v.payload)));
        }
    }
    let mut groups: HashMap<(bool, usize), Vec<TypeId>> = HashMap::new();
    for id in types.ids() {
        match types[id] {
            Type::Enum(Enum { declaration: Declaration::Written(index), .. }) => groups.entry((false, index)),
            Type::Enum(Enum { declaration: Declaration::Varying, .. }) => groups.entry((true, id.index())),
            _ => continue,
        }
        .or_default()
        .push(id);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(key, instances)| (!instances.iter().any(|id| carried.contains(id)), *key));
    groups.into_iter().map(|(_, instances)| instances).collect()
}
