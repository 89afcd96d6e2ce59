//! A name's type as a page of reference states it: whole, with aliases by their names and with its needs in words.

use std::collections::{HashMap, HashSet};

use super::constraint::{Constraint, Selector};
use super::scope::{Item, Scope, TypeItem};
use super::store::{Head, Ty};
use super::{Check, Checker};
use crate::diagnostic::Namespace;
use crate::syntax::ast::{Binding, Expr, ExprKind, Ident, Name, Path, Pattern, PatternKind, Type, TypeKind};
use crate::syntax::parse_signature;

impl Checker {
    /// The names of the values in scope that are written as variables.
    pub(crate) fn variable_names(&self) -> impl Iterator<Item = &Name> {
        let values = self.scope.values.iter().filter(|(_, item)| !matches!(item, Item::Constructor(_)));
        values.map(|(name, _)| name).filter(|name| name.starts_with(char::is_alphabetic))
    }

    /// The type of a variable in scope, and a clause for each of its needs. The annotations of `binding` choose the
    /// names of aliases and of type variables, where they fit.
    pub(crate) fn describe(&self, name: &Ident, binding: Option<&Binding>) -> Check<(String, Vec<String>)> {
        let item = self.look_up(None, name, Namespace::Value, |scope| &scope.values)?;
        let (ty, general, wanted) = match &item {
            Item::Generic { scheme, .. } | Item::Primitive(_, scheme) => {
                (scheme.ty, &scheme.variables[..], &scheme.constraints[..])
            }
            Item::Variable(_, ty) => (*ty, &[][..], &[][..]),
            Item::Constructor(_) => unreachable!("a variable's name has no capital"),
        };
        let variables = |ty| self.store.variables(ty).map_err(|_| Self::too_large(name.span));
        let mut open = variables(ty)?;
        let general: HashSet<Ty> = general.iter().map(|&variable| self.store.find(variable)).collect();
        open.retain(|variable| !general.contains(variable));

        let signature = match &item {
            Item::Primitive(primitive, _) => Some(parse_signature(name.span.file, primitive.signature)),
            _ => None,
        };
        let hint = match (&signature, binding) {
            (Some(signature), _) => Hint::Type(signature),
            (_, Some(Binding { pattern, value })) => match pattern.kind {
                PatternKind::Name(_) => Hint::Expr(value),
                _ if matches!(pattern.bare().kind, PatternKind::Name(_)) => Hint::Pattern(pattern),
                _ => Hint::None,
            },
            _ => Hint::None,
        };
        let mut writer = Writer::new(self);
        let shown = writer.show(ty, hint);

        // The functions of a `let rec` share their needs, so only those that lead to this type's variables are said.
        let mut waiting = Vec::new();
        for wanted in wanted {
            let mentioned = wanted.constraint.types().into_iter().map(variables).collect::<Check<Vec<_>>>()?;
            waiting.push((&wanted.constraint, mentioned.concat()));
        }
        let mut needs = Vec::new();
        while let Some(at) = waiting.iter().position(|(_, all)| all.iter().any(|ty| writer.letters.contains_key(ty))) {
            needs.push(writer.need(waiting.remove(at).0));
        }
        needs.extend(open.iter().map(|&ty| format!("`{}` is one type for all uses", writer.show(ty, Hint::None))));
        let mut said = HashSet::new();
        needs.retain(|need| said.insert(need.clone()));
        Ok((shown, needs))
    }
}

/// The part of a definition that has some part of its type.
#[derive(Clone, Copy)]
enum Hint<'a> {
    None,
    Type(&'a Type),
    Pattern(&'a Pattern),
    Expr(&'a Expr),
}

impl<'a> Hint<'a> {
    fn annotation(self) -> Option<&'a TypeKind> {
        match self {
            Self::Type(ty)
            | Self::Pattern(Pattern { kind: PatternKind::Annotated(_, ty), .. })
            | Self::Expr(Expr { kind: ExprKind::Annotated(_, ty), .. }) => Some(&ty.kind),
            _ => None,
        }
    }

    /// The hint for the type's argument at `index`.
    fn argument(self, index: usize) -> Self {
        let found = match (self.annotation(), self) {
            (Some(TypeKind::Named(_, parts) | TypeKind::Tuple(parts)), _) => parts.get(index).map(Self::Type),
            (Some(TypeKind::List(item)), _) => Some(Self::Type(item)),
            (Some(TypeKind::Function(from, to)), _) => Some(Self::Type(if index == 0 { from } else { to })),
            (Some(TypeKind::Record(fields)), _) => {
                let mut sorted = Vec::from_iter(fields);
                sorted.sort_by_key(|(field, _)| &field.name);
                sorted.get(index).map(|(_, ty)| Self::Type(ty))
            }
            (_, Self::Pattern(Pattern { kind: PatternKind::Tuple(parts), .. })) => parts.get(index).map(Self::Pattern),
            (_, Self::Expr(Expr { kind: ExprKind::Fun(parameter, body), .. })) => {
                Some(if index == 0 { Self::Pattern(parameter) } else { Self::Expr(body) })
            }
            _ => None,
        };
        found.unwrap_or(Self::None)
    }
}

struct Writer<'c> {
    checker: &'c Checker,
    /// The names that are used wherever their types stand, whether or not an annotation has them.
    telling: Vec<(String, &'c TypeItem)>,
    letters: HashMap<Ty, String>,
    taken: HashSet<String>,
}

impl<'c> Writer<'c> {
    fn new(checker: &'c Checker) -> Self {
        let store = &checker.store;
        // After `type Metres = Float`, most Floats are still no lengths. A record or a private enum seldom fits by chance.
        let tells = |name: &Name, item: &TypeItem| {
            store.parts(item.body).unwrap_or_default().into_iter().any(|part| match store.head(part) {
                Some(Head::Record(_)) => true,
                Some(Head::Enum(id)) => checker.enums[id.0].name == *name || checker.enums[id.0].name.starts_with('_'),
                _ => false,
            })
        };
        let of = |prefix: String, scope: &'c Scope| {
            let types = scope.types.iter().filter(move |(name, item)| !name.starts_with('_') && tells(name, item));
            types.map(move |(name, item)| (format!("{prefix}{name}"), item))
        };
        let imported = checker.scope.modules.iter().flat_map(|(module, scope)| of(format!("{module}."), scope));
        let mut telling = Vec::from_iter(of(String::new(), &checker.scope).chain(imported));
        telling.sort_by_key(|(name, item)| (item.parameters.len(), name.contains('.'), name.clone()));
        Self { checker, telling, letters: HashMap::new(), taken: HashSet::new() }
    }

    fn show(&mut self, ty: Ty, hint: Hint) -> String {
        self.by_name(ty, hint).unwrap_or_else(|| self.by_shape(ty, hint))
    }

    fn all(&mut self, types: &[Ty], hint: Hint) -> Vec<String> {
        types.iter().enumerate().map(|(index, &ty)| self.show(ty, hint.argument(index))).collect()
    }

    fn applied(&mut self, name: &str, arguments: &[Ty], hint: Hint) -> String {
        if arguments.is_empty() { name.to_owned() } else { format!("{name}<{}>", self.all(arguments, hint).join(", ")) }
    }

    fn by_name(&mut self, ty: Ty, hint: Hint) -> Option<String> {
        if let Some(TypeKind::Named(Path { module, item }, _)) = hint.annotation()
            && !item.name.starts_with('_')
            && let Ok(named) = self.checker.look_up(module.as_ref(), item, Namespace::Type, |scope| &scope.types)
            && let Some(arguments) = self.arguments_for(&named, ty)
        {
            let prefix = module.as_ref().map_or(String::new(), |module| format!("{}.", module.name));
            return Some(self.applied(&format!("{prefix}{}", item.name), &arguments, hint));
        }
        let (name, arguments) =
            self.telling.iter().find_map(|(name, item)| Some((name.clone(), self.arguments_for(item, ty)?)))?;
        Some(self.applied(&name, &arguments, Hint::None))
    }

    fn by_shape(&mut self, ty: Ty, hint: Hint) -> String {
        let checker = self.checker;
        let Some((head, arguments)) = checker.store.shape(ty) else { return self.letter(ty, hint, 'a') };
        match head {
            _ if arguments.is_empty() => checker.show(ty),
            Head::List => format!("[{}]", self.show(arguments[0], hint.argument(0))),
            Head::Record(names) => {
                let fields = names.iter().zip(self.all(&arguments, hint)).map(|(name, ty)| format!("{name}: {ty}"));
                format!("{{ {} }}", Vec::from_iter(fields).join(", "))
            }
            Head::Function => {
                let (from, written) = (arguments[0], hint.argument(0));
                let from = self.by_name(from, written).unwrap_or_else(|| match checker.store.shape(from) {
                    Some((Head::Function, _)) => format!("({})", self.by_shape(from, written)),
                    Some((Head::Tuple, parts)) if parts.is_empty() => "()".to_owned(),
                    _ => self.by_shape(from, written),
                });
                format!("{from} -> {}", self.show(arguments[1], hint.argument(1)))
            }
            Head::Signal if checker.store.head(arguments[0]).is_some() => {
                self.applied(&checker.show(arguments[0]), &arguments[1..], Hint::None)
            }
            Head::Signal => {
                self.letter(arguments[0], hint.argument(0), 'k');
                self.applied("Signal", &arguments, hint)
            }
            Head::Enum(id) => self.applied(&checker.enums[id.0].name, &arguments, hint),
            _ => format!("({})", self.all(&arguments, hint).join(", ")),
        }
    }

    /// A variable's name: the one that is written if that is free, or else the first free letter from `first` on.
    fn letter(&mut self, variable: Ty, hint: Hint, first: char) -> String {
        let written = match hint.annotation() {
            Some(TypeKind::Variable(name)) => Some(name.to_string()),
            _ => None,
        };
        let numbered = (self.taken.len()..).map(|number| format!("t{number}"));
        let mut names = written.into_iter().chain((first..='z').map(String::from)).chain(numbered);
        let name = self.letters.entry(self.checker.store.find(variable)).or_insert_with(|| {
            names.find(|name| self.taken.insert(name.clone())).expect("there is no end to the numbered names")
        });
        name.clone()
    }

    /// The type arguments at which `item` is `ty`.
    fn arguments_for(&self, item: &TypeItem, ty: Ty) -> Option<Vec<Ty>> {
        let mut found = vec![None; item.parameters.len()];
        self.fits(item.body, ty, &item.parameters, &mut found).then(|| found.into_iter().collect())?
    }

    fn fits(&self, pattern: Ty, ty: Ty, parameters: &[Ty], found: &mut [Option<Ty>]) -> bool {
        let store = &self.checker.store;
        if let Some(index) = parameters.iter().position(|&parameter| parameter == store.find(pattern)) {
            return self.fits(*found[index].get_or_insert(ty), ty, &[], &mut []);
        }
        match (store.shape(pattern), store.shape(ty)) {
            (Some((f, xs)), Some((g, ys))) if f == g && xs.len() == ys.len() => {
                xs.iter().zip(ys.iter()).all(|(&x, &y)| self.fits(x, y, parameters, found))
            }
            _ => store.find(pattern) == store.find(ty),
        }
    }

    fn need(&mut self, constraint: &Constraint<Ty>) -> String {
        let types = self.all(&constraint.types(), Hint::None);
        let (subject, last) = (&types[0], &types[types.len() - 1]);
        match constraint {
            Constraint::OneOf(_, sorts) if matches!(sorts.first(), Some(Head::Kind(_))) => {
                format!("a signal of kind `{subject}` is {}", sorts.describe())
            }
            Constraint::OneOf(_, sorts) => format!("`{subject}` is {}", sorts.describe()),
            Constraint::Has(_, Selector::Part(index), _) => {
                format!("`{subject}` has a part `.{index}` of type `{last}`")
            }
            Constraint::Has(_, Selector::Field(name) | Selector::RecordField(name), _) => {
                format!("`{subject}` has a field `{name}` of type `{last}`")
            }
            Constraint::Product(..) => format!("`{subject}` times `{}` gives `{last}`", types[1]),
            Constraint::Data(_) => format!("`{subject}` is plain data"),
            Constraint::Ordered(_) => format!("`{subject}` can be compared with `<`"),
            Constraint::Elements(..) => format!("`{subject}` is a list or a tuple of `{last}`"),
            Constraint::Events(..) => format!("`{subject}` is an `ESignal<{last}>`, or a list or a tuple of them"),
            Constraint::Members(_) => format!("`{subject}` is a signal, or a list or a tuple of signals"),
            Constraint::Foldable(..) => format!("`{last}` is plain data if the kind `{subject}` is discrete"),
        }
    }
}
