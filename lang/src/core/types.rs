//! The types of Core. They have no variables, and equal types have one [`TypeId`].

use std::collections::HashMap;
use std::ops::Index;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Float,
    Bool,
    String,
    /// `Unit` is the tuple of no parts.
    Tuple(Vec<TypeId>),
    /// Fields are in the order of their names.
    Record(Vec<(Arc<str>, TypeId)>),
    Vector(usize),
    /// Four columns.
    Matrix,
    List(TypeId),
    Enum(Enum),
    Function(TypeId, TypeId),
    Signal(Kind, TypeId),
    Group,
}

/// The three kinds of signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Event,
    Discrete,
    Continuous,
}

impl Kind {
    pub fn type_name(self) -> &'static str {
        match self {
            Kind::Event => "ESignal",
            Kind::Discrete => "DSignal",
            Kind::Continuous => "CSignal",
        }
    }
}

/// A declared enum at given type arguments. Its constructors are [`Types::variants`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Enum {
    pub name: Arc<str>,
    /// Tells apart declarations that have the same name.
    pub(crate) declaration: Declaration,
    pub arguments: Vec<TypeId>,
    /// Whether its declaration mentions itself, so that its values may be of any depth.
    pub recursive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Declaration {
    /// What the prelude calls `Optional`.
    Optional,
    /// Any enum but `Optional` that the source declares, by its index in the checker.
    Written(usize),
    /// A copy that an interval form uses.
    Varying,
}

impl Enum {
    /// Whether this is the prelude's `Optional<a>`.
    pub fn is_optional(&self) -> bool {
        self.declaration == Declaration::Optional
    }
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub name: Arc<str>,
    pub payload: Option<TypeId>,
}

#[derive(Clone, Debug)]
pub struct Types {
    all: Vec<Type>,
    /// How many parts each type has, counting those of a constructor's payload where that is stored in place.
    sizes: Vec<usize>,
    ids: HashMap<Type, TypeId>,
    variants: HashMap<TypeId, Vec<Variant>>,
}

impl TypeId {
    pub const INT: Self = Self(0);
    pub const FLOAT: Self = Self(1);
    pub const BOOL: Self = Self(2);
    pub const STRING: Self = Self(3);
    pub const UNIT: Self = Self(4);
    pub const VEC4: Self = Self(5);
    pub const GROUP: Self = Self(6);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Self { all: Vec::new(), sizes: Vec::new(), ids: HashMap::new(), variants: HashMap::new() };
        let unit = Type::Tuple(Vec::new());
        for ty in [Type::Int, Type::Float, Type::Bool, Type::String, unit, Type::Vector(4), Type::Group] {
            types.intern(ty);
        }
        types
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.all[id.0 as usize]
    }
}

impl Types {
    pub(crate) fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&ty) {
            return id;
        }
        let id = TypeId(self.all.len() as u32);
        self.ids.insert(ty.clone(), id);
        self.all.push(ty);
        self.sizes.push(1 + self.arguments(id).iter().map(|&argument| self.size(argument)).sum::<usize>());
        id
    }

    pub(crate) fn size(&self, id: TypeId) -> usize {
        self.sizes[id.0 as usize]
    }

    pub(crate) fn is_defined(&self, id: TypeId) -> bool {
        self.variants.contains_key(&id)
    }

    pub(crate) fn define(&mut self, id: TypeId, variants: Vec<Variant>) {
        if matches!(self[id], Type::Enum(Enum { recursive: false, .. })) {
            let largest = variants.iter().filter_map(|variant| variant.payload).map(|payload| self.size(payload)).max();
            self.sizes[id.0 as usize] = self.size(id).max(1 + largest.unwrap_or(0));
        }
        self.variants.insert(id, variants);
    }

    pub(crate) fn optional(&mut self, item: TypeId) -> TypeId {
        let declared = Enum {
            name: "Optional".into(),
            declaration: Declaration::Optional,
            arguments: vec![item],
            recursive: false,
        };
        let id = self.intern(Type::Enum(declared));
        let variant = |name: &str, payload| Variant { name: name.into(), payload };
        self.define(id, vec![variant("None", None), variant("Some", Some(item))]);
        id
    }

    /// Every type, each after its component types.
    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.all.len() as u32).map(TypeId)
    }

    /// The constructors of an enum; none for any other type.
    pub fn variants(&self, id: TypeId) -> &[Variant] {
        self.variants.get(&id).map_or(&[], Vec::as_slice)
    }

    pub fn has_parts(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Tuple(_) | Type::Record(_) | Type::Vector(_) | Type::Matrix)
    }

    /// The parts of a tuple, record, vector or matrix; none for any other type.
    pub fn parts(&self, id: TypeId) -> Vec<TypeId> {
        match &self[id] {
            Type::Tuple(parts) => parts.clone(),
            Type::Record(fields) => fields.iter().map(|&(_, ty)| ty).collect(),
            Type::Vector(size) => vec![TypeId::FLOAT; *size],
            Type::Matrix => vec![TypeId::VEC4; 4],
            _ => Vec::new(),
        }
    }

    /// The types that a type is built from.
    pub fn arguments(&self, id: TypeId) -> Vec<TypeId> {
        match &self[id] {
            Type::List(item) | Type::Signal(_, item) => vec![*item],
            Type::Function(from, to) => vec![*from, *to],
            Type::Enum(declared) => declared.arguments.clone(),
            _ => self.parts(id),
        }
    }

    /// What a list holds, a signal carries, or a function returns.
    pub fn inner(&self, id: TypeId) -> TypeId {
        match self[id] {
            Type::List(inner) | Type::Signal(_, inner) | Type::Function(_, inner) => inner,
            ref other => unreachable!("{other:?} has no inner type"),
        }
    }

    /// The type as it is written in Tesel.
    pub fn show(&self, id: TypeId) -> String {
        self.show_with(id, &|_, _| None)
    }

    /// The type as it is written, except for the enums that `name` has another name for.
    pub(crate) fn show_with(&self, id: TypeId, name: &dyn Fn(TypeId, &Enum) -> Option<String>) -> String {
        if let Type::Enum(declared) = &self[id]
            && let Some(name) = name(id, declared)
        {
            return name;
        }
        self.written(id, &self.arguments(id).into_iter().map(|id| self.show_with(id, name)).collect::<Vec<_>>())
    }

    /// The type with these texts for its [arguments](Self::arguments).
    pub(crate) fn written(&self, id: TypeId, arguments: &[String]) -> String {
        match &self[id] {
            Type::Int => "Int".to_owned(),
            Type::Float => "Float".to_owned(),
            Type::Bool => "Bool".to_owned(),
            Type::String => "String".to_owned(),
            Type::Tuple(parts) if parts.is_empty() => "Unit".to_owned(),
            Type::Tuple(_) => format!("({})", arguments.join(", ")),
            Type::Record(fields) => {
                let fields = fields.iter().zip(arguments).map(|((name, _), ty)| format!("{name}: {ty}"));
                format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "))
            }
            Type::Vector(size) => format!("Vec{size}"),
            Type::Matrix => "Mat4".to_owned(),
            Type::List(_) => format!("[{}]", arguments[0]),
            Type::Enum(declared) if arguments.is_empty() => declared.name.to_string(),
            Type::Enum(declared) => format!("{}<{}>", declared.name, arguments.join(", ")),
            Type::Function(from, _) if matches!(self[*from], Type::Function(..)) => {
                format!("({}) -> {}", arguments[0], arguments[1])
            }
            Type::Function(..) => arguments.join(" -> "),
            Type::Signal(kind, _) => format!("{}<{}>", kind.type_name(), arguments[0]),
            Type::Group => "SignalGroup".to_owned(),
        }
    }
}
