//! What to say of a name that is not in scope.

use std::collections::HashMap;

use super::Checker;
use super::scope::Scope;
use super::store::Head;
use crate::diagnostic::{Namespace, Problem, ProblemKind, enumerate};
use crate::library;
use crate::syntax::ast::{Declaration, Ident, Name, PatternKind, TypeBody};
use crate::syntax::parse;

impl Checker {
    /// The problem for an `item` that is not in scope. `table` gives a scope's names in the namespace `what`.
    pub(super) fn unknown<T>(
        &self,
        item: &Ident,
        what: Namespace,
        table: impl Fn(&Scope) -> &HashMap<Name, T>,
    ) -> Problem {
        let name = &item.name;
        let on_demand = library::ON_DEMAND.iter().flat_map(|part| part.names).filter(|_| what == Namespace::Value);
        let known = table(&self.scope).keys().map(|name| &**name).chain(on_demand.copied());
        let problem = not_found(item, format!("there is no {what} `{name}`"), known);
        let problem = problem.of_kind(ProblemKind::Unknown(what, name.clone()));
        let modules = self.scope.modules.iter().filter(|(_, scope)| table(scope).contains_key(name));
        let hint = match modules.map(|(module, _)| module).min() {
            Some(module) => Some(format!("did you mean `{module}.{name}`?")),
            None => self.other_meaning(name, what).or_else(|| missing_import(item, what)),
        };
        hint.into_iter().fold(problem, Problem::hint)
    }

    /// How to use `name`, if it is in scope as something else than the `what` that is wanted.
    fn other_meaning(&self, name: &Name, what: Namespace) -> Option<String> {
        match what {
            Namespace::Value if self.scope.inputs.contains_key(name) => {
                Some(format!("this is an input; its signal is `external({name})`"))
            }
            Namespace::Value if self.scope.modules.contains_key(name) => {
                Some(format!("this is a module; name one of its items, as in `{name}.item`"))
            }
            Namespace::Value if &**name == "not" => Some("write ! to negate a condition".to_owned()),
            Namespace::Constructor => match self.store.head(self.scope.types.get(name)?.body)? {
                Head::Record(fields) => {
                    let fields: Vec<String> = fields.iter().map(|field| format!("{field} = …")).collect();
                    Some(format!("a record is built without its type's name: {{ {} }}", fields.join(", ")))
                }
                Head::Enum(id) => {
                    let all: Vec<String> =
                        self.enums[id.0].variants.iter().map(|(one, _)| format!("`{one}`")).collect();
                    Some(format!("a constructor stands without its type's name: write {}", enumerate(&all, "or")))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

/// `item` is not in the `table` of `module`.
pub(super) fn not_offered<T>(
    module: &Ident,
    item: &Ident,
    what: Namespace,
    table: &HashMap<Name, T>,
    is_in_prelude: bool,
) -> Problem {
    let problem =
        not_found(item, format!("`{}` has no {what} `{}`", module.name, item.name), table.keys().map(|name| &**name));
    if item.name.starts_with('_') {
        problem.hint("a name that starts with `_` is private to its file")
    } else if is_in_prelude {
        problem.hint(format!("`{}` is always in scope, so write it without `{}.`", item.name, module.name))
    } else {
        problem
    }
}

fn not_found<'a>(item: &Ident, title: String, known: impl Iterator<Item = &'a str>) -> Problem {
    let has_capital = |name: &str| name.starts_with(char::is_uppercase);
    let alike = |name: &&str| has_capital(name) == has_capital(&item.name) || name.eq_ignore_ascii_case(&item.name);
    let words = known.filter(|name| name.starts_with(char::is_alphabetic));
    Problem::new(item.span, title).label("not found").suggest(&item.name, words.filter(alike))
}

/// The import that would bring `item`, if it is a bundled library or is declared in one.
fn missing_import(item: &Ident, what: Namespace) -> Option<String> {
    let name = &*item.name;
    if what == Namespace::Input || name.starts_with('_') {
        return None;
    }
    if library::IMPORTABLE.iter().any(|&(library, _)| library == name) {
        return Some(format!("this is a bundled library: add `import {name}`"));
    }
    let offers = |text: &str| {
        parse(item.span.file, text, &mut 0).is_ok_and(|file| file.declarations.iter().any(|d| declares(d, name, what)))
    };
    let (library, _) = library::IMPORTABLE.iter().find(|(_, text)| text.contains(name) && offers(text))?;
    Some(format!("a bundled library has it: add `import {library}`, and write `{library}.{name}`"))
}

fn declares(declaration: &Declaration, name: &str, what: Namespace) -> bool {
    match (declaration, what) {
        (Declaration::Let(group), Namespace::Value) => group
            .bindings
            .iter()
            .any(|binding| matches!(&binding.pattern.bare().kind, PatternKind::Name(own) if &**own == name)),
        (Declaration::Type(ty), Namespace::Type) => &*ty.name.name == name,
        (Declaration::Type(ty), Namespace::Constructor) => {
            matches!(&ty.body, TypeBody::Variants(all) if all.iter().any(|(own, _)| &*own.name == name))
        }
        _ => false,
    }
}
