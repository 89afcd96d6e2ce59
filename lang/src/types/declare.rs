//! Written types: annotations, aliases and enums.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::scope::{Constructor, Item, TypeItem};
use super::store::{Clash, EnumId, Head, Ty};
use super::{Check, Checker};
use crate::core::Kind;
use crate::diagnostic::{Namespace, Problem};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Ident, Name, Path, Type, TypeBody, TypeDeclaration, TypeKind, distinct};
use crate::syntax::nested_too_deeply;

#[derive(Clone, Debug)]
pub(crate) struct EnumDeclaration {
    pub name: Name,
    pub parameters: Vec<Ty>,
    pub variants: Vec<(Name, Option<Ty>)>,
    pub recursive: bool,
    /// Whether the enum holds a function or a signal, whatever its type arguments are.
    holds_code: bool,
}

/// What a type variable that has not been seen before means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unseen {
    Fresh,
    Refused,
}

/// The state of an alias of the current file. Aliases are read on demand, so they may come in any order.
pub(super) enum Alias<'a> {
    Unread(&'a TypeDeclaration),
    Reading,
}

type Aliases<'a> = HashMap<Name, Alias<'a>>;

impl Checker {
    pub(super) fn declare_built_in_types(&mut self) {
        let a = self.store.fresh();
        let constants = [
            ("Int", Head::Int),
            ("Float", Head::Float),
            ("Time", Head::Float),
            ("Bool", Head::Bool),
            ("String", Head::String),
            ("Unit", Head::Tuple),
            ("Vec2", Head::Vector(2)),
            ("Vec3", Head::Vector(3)),
            ("Vec4", Head::Vector(4)),
            ("Mat4", Head::Matrix),
            ("SignalGroup", Head::Group),
        ];
        for (name, head) in constants {
            self.scope.types.insert(name.into(), TypeItem { parameters: [].into(), body: self.store.constant(head) });
        }
        for kind in [Kind::Event, Kind::Discrete, Kind::Continuous] {
            let item = TypeItem { parameters: [a].into(), body: self.store.signal(kind, a) };
            self.scope.types.insert(kind.type_name().into(), item);
        }
    }

    /// Declares all types of a file at once, so that they may mention each other.
    pub(super) fn declare_types(&mut self, declarations: &[&TypeDeclaration]) -> Check {
        distinct(declarations.iter().map(|declaration| &declaration.name), "type")?;
        let names: HashSet<&Name> = declarations.iter().map(|declaration| &declaration.name.name).collect();
        let (mut aliases, mut enums, first) = (Aliases::new(), Vec::new(), self.enums.len());
        for &declaration in declarations {
            distinct(&declaration.parameters, "type parameter")?;
            let name = &declaration.name.name;
            let is_type = |word: &Name| word != name && (names.contains(word) || self.scope.types.contains_key(word));
            match &declaration.body {
                TypeBody::Word(word) if !is_type(&word.name) => enums.push((declaration, vec![(word, None)])),
                TypeBody::Variants(all) => {
                    enums.push((declaration, all.iter().map(|(n, ty)| (n, ty.as_ref())).collect()))
                }
                TypeBody::Word(_) | TypeBody::Alias(_) => _ = aliases.insert(name.clone(), Alias::Unread(declaration)),
            }
        }
        distinct(enums.iter().flat_map(|(_, variants)| variants.iter().map(|&(name, _)| name)), "constructor")?;
        for (TypeDeclaration { name: Ident { name, .. }, parameters, .. }, _) in &enums {
            let parameters = self.store.fresh_many(parameters.len());
            let body = self.store.apply(Head::Enum(EnumId(self.enums.len())), parameters.clone());
            self.scope.types.insert(name.clone(), TypeItem { parameters: parameters.clone().into(), body });
            let (name, variants) = (name.clone(), Vec::new());
            self.enums.push(EnumDeclaration { name, parameters, variants, recursive: false, holds_code: false });
        }
        for declaration in declarations {
            self.read_alias(&declaration.name, &mut aliases)?;
        }
        for (id, (declaration, variants)) in (first..).map(EnumId).zip(&enums) {
            for (tag, (name, payload)) in variants.iter().enumerate() {
                let parameters = self.enums[id.0].parameters.clone();
                let payload =
                    payload.map(|ty| self.read_body(declaration, &parameters, ty, &mut aliases)).transpose()?;
                self.enums[id.0].variants.push((name.name.clone(), payload));
                self.bind(&name.name, Item::Constructor(Constructor { of: id, tag }));
            }
        }
        self.survey(first, &enums.iter().map(|(declaration, _)| declaration.name.span).collect::<Vec<_>>())
    }

    /// Finds which enums from index `first` on are recursive, and which hold code. `places` has their names' spans.
    fn survey(&mut self, first: usize, places: &[Span]) -> Check {
        let mut mentions = DiGraph::<EnumId, (), usize>::default();
        (first..self.enums.len()).for_each(|id| _ = mentions.add_node(EnumId(id)));
        for (node, &place) in mentions.node_indices().zip(places) {
            let (id, too_large) = (mentions[node], |_| Self::too_large(place));
            for payload in Vec::from_iter(self.enums[id.0].variants.iter().filter_map(|&(_, payload)| payload)) {
                self.enums[id.0].holds_code |= self.holds_code(payload).map_err(too_large)?;
                for part in self.store.parts(payload).map_err(too_large)? {
                    if let Some(Head::Enum(EnumId(other))) = self.store.head(part)
                        && other >= first
                    {
                        mentions.add_edge(node, (other - first).into(), ());
                    }
                }
            }
        }
        // Each strongly connected component comes after the components that it mentions.
        for component in kosaraju_scc(&mentions) {
            let mut mentioned = component.iter().flat_map(|&node| mentions.neighbors(node).chain([node]));
            let holds_code = mentioned.any(|node| self.enums[mentions[node].0].holds_code);
            let recursive = component.len() > 1 || mentions.contains_edge(component[0], component[0]);
            for node in component {
                let declared = &mut self.enums[mentions[node].0];
                (declared.recursive, declared.holds_code) = (recursive, holds_code);
            }
        }
        Ok(())
    }

    /// Whether a value of this type may hold a function or a signal.
    pub(super) fn holds_code(&self, ty: Ty) -> Result<bool, Clash> {
        Ok(self.store.parts(ty)?.into_iter().any(|part| match self.store.head(part) {
            Some(Head::Function | Head::Signal | Head::Group) => true,
            Some(Head::Enum(id)) => self.enums[id.0].holds_code,
            _ => false,
        }))
    }

    /// Brings `name` into scope, if it is an alias of this file that has not been read yet.
    fn read_alias(&mut self, name: &Ident, aliases: &mut Aliases) -> Check {
        let declaration = match aliases.get_mut(&name.name).map(|alias| std::mem::replace(alias, Alias::Reading)) {
            None => return Ok(()),
            Some(Alias::Unread(declaration)) => declaration,
            Some(Alias::Reading) => {
                let problem = Problem::new(name.span, format!("the type `{}` would contain itself", name.name));
                return Err(problem.hint(format!("only an enum can: write `type {0} = {0}(…)`", name.name)));
            }
        };
        let parameters = self.store.fresh_many(declaration.parameters.len());
        let body = match &declaration.body {
            TypeBody::Alias(ty) => self.read_body(declaration, &parameters, ty, aliases)?,
            TypeBody::Word(word) => {
                let path = Path { module: None, item: word.clone() };
                self.one_level_down(word.span, |this| this.named(&path, Vec::new(), aliases))?
            }
            TypeBody::Variants(_) => unreachable!("an enum is no alias"),
        };
        aliases.remove(&name.name);
        self.scope.types.insert(name.name.clone(), TypeItem { parameters: parameters.into(), body });
        Ok(())
    }

    fn read_body(&mut self, of: &TypeDeclaration, parameters: &[Ty], ty: &Type, aliases: &mut Aliases) -> Check<Ty> {
        let own = of.parameters.iter().map(|parameter| parameter.name.clone()).zip(parameters.iter().copied());
        let outer = std::mem::replace(&mut self.type_variables, own.collect());
        let body = self.read(ty, Unseen::Refused, aliases)?;
        self.type_variables = outer;
        self.store.parts(body).map_err(|_| Self::too_large(ty.span))?;
        Ok(body)
    }

    pub(super) fn annotation(&mut self, ty: &Type, unseen: Unseen) -> Check<Ty> {
        self.read(ty, unseen, &mut Aliases::new())
    }

    /// The parser bounds one type's depth, but aliases may lead from one to the next.
    fn one_level_down(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Check<Ty>) -> Check<Ty> {
        self.type_depth += 1;
        let ty = if self.type_depth > limits::NESTING { Err(nested_too_deeply(span)) } else { read(self) };
        self.type_depth -= 1;
        ty
    }

    fn read(&mut self, ty: &Type, unseen: Unseen, aliases: &mut Aliases) -> Check<Ty> {
        self.one_level_down(ty.span, |this| this.read_form(ty, unseen, aliases))
    }

    fn read_form(&mut self, ty: &Type, unseen: Unseen, aliases: &mut Aliases) -> Check<Ty> {
        let mut all = |this: &mut Self, types: &mut dyn Iterator<Item = &Type>| {
            types.map(|ty| this.read(ty, unseen, aliases)).collect::<Check<Vec<Ty>>>()
        };
        let (head, arguments) = match &ty.kind {
            TypeKind::Variable(name) => return self.type_variable(name, unseen, ty),
            TypeKind::Tuple(parts) => (Head::Tuple, all(self, &mut parts.iter())?),
            TypeKind::List(item) => (Head::List, all(self, &mut [&**item].into_iter())?),
            TypeKind::Function(from, to) => (Head::Function, all(self, &mut [&**from, &**to].into_iter())?),
            TypeKind::Record(fields) => {
                distinct(fields.iter().map(|(name, _)| name), "field")?;
                let types = all(self, &mut fields.iter().map(|(_, ty)| ty))?;
                return Ok(self.store.record(fields.iter().map(|(field, _)| field.name.clone()).zip(types).collect()));
            }
            TypeKind::Named(Path { module: None, item }, arguments)
                if &*item.name == "Signal" && !self.scope.types.contains_key("Signal") && unseen == Unseen::Fresh =>
            {
                let [Type { kind: TypeKind::Variable(kind), .. }, item] = arguments.as_slice() else {
                    let hint = "write `Signal<k, a>` for any kind, or ESignal<a>, DSignal<a> or CSignal<a>";
                    return Err(Problem::new(ty.span, "`Signal` takes a kind variable and a type").hint(hint));
                };
                // The leading `'` keeps a kind variable apart from a type variable of the same name.
                let kind = self.type_variable(&format!("'{kind}").into(), unseen, ty)?;
                (Head::Signal, vec![kind, self.read(item, unseen, aliases)?])
            }
            TypeKind::Named(path, arguments) => {
                let arguments = all(self, &mut arguments.iter())?;
                return self.named(path, arguments, aliases);
            }
        };
        Ok(self.store.apply(head, arguments))
    }

    fn named(&mut self, path: &Path, arguments: Vec<Ty>, aliases: &mut Aliases) -> Check<Ty> {
        if path.module.is_none() {
            self.read_alias(&path.item, aliases)?;
        }
        let TypeItem { parameters, body } =
            self.look_up(path.module.as_ref(), &path.item, Namespace::Type, |scope| &scope.types)?;
        if parameters.len() != arguments.len() {
            let problem =
                Problem::new(path.item.span, format!("`{}` has the wrong number of type arguments", path.item.name));
            return Err(problem.label(format!("expected {}, found {}", parameters.len(), arguments.len())));
        }
        if parameters.is_empty() {
            return Ok(body);
        }
        Ok(self.store.substitute(body, &mut parameters.iter().copied().zip(arguments).collect()))
    }

    fn type_variable(&mut self, name: &Name, unseen: Unseen, written: &Type) -> Check<Ty> {
        if let Some(&(_, ty)) = self.type_variables.iter().find(|(known, _)| known == name) {
            return Ok(ty);
        }
        if unseen == Unseen::Refused {
            return Err(Problem::new(written.span, format!("the type variable `{name}` is not declared"))
                .hint(format!(
                    "a type's name starts with a capital; a parameter is declared as in `type Box<{name}> = …`"
                ))
                .suggest(name, self.scope.types.keys().map(|name| &**name)));
        }
        let ty = self.store.fresh();
        self.store.rigid.insert(ty);
        self.type_variables.push((name.clone(), ty));
        Ok(ty)
    }

    /// Ends the scope of the written variables from position `first` on. Uses and defaults may then decide them.
    pub(super) fn release_variables(&mut self, first: usize) -> Vec<(Name, Ty)> {
        let released = self.type_variables.split_off(first);
        for (_, variable) in &released {
            self.store.rigid.remove(variable);
        }
        released
    }

    /// A fresh instance of a constructor: its enum and its payload.
    pub(super) fn instantiate_constructor(&mut self, Constructor { of, tag }: Constructor) -> (Ty, Option<Ty>) {
        let EnumDeclaration { parameters, variants, .. } = &self.enums[of.0];
        let arguments = self.store.fresh_many(parameters.len());
        let mut copies = parameters.iter().copied().zip(arguments.iter().copied()).collect();
        let payload = variants[tag].1.map(|payload| self.store.substitute(payload, &mut copies));
        (self.store.apply(Head::Enum(of), arguments), payload)
    }
}
