//! Declarations as a page shows them: without bodies, comments or private constructors.

use crate::syntax::ast::{Binding, ExprKind, Path, Pattern, PatternKind, Type, TypeBody, TypeDeclaration, TypeKind};

/// A declaration of an enum that is longer than this gets a line for each constructor.
const WIDTH: usize = 80;

/// The parameters that follow a function's name in a call, with their brackets. Another value has none.
pub(crate) fn parameters(binding: &Binding) -> String {
    let (mut form, mut value) = (String::new(), binding.value.bare());
    // A function that is written with parameters has the place of its name. Any other `fun` in it is its result.
    while let ExprKind::Fun(pattern, body) = &value.kind
        && (form.is_empty() || value.span == binding.pattern.span)
    {
        form += &match pattern.bare().kind {
            PatternKind::Tuple(_) => parameter(pattern),
            _ => format!("({})", parameter(pattern)),
        };
        value = body;
    }
    form
}

fn parameter(pattern: &Pattern) -> String {
    match &pattern.bare().kind {
        PatternKind::Name(name) => name.to_string(),
        PatternKind::Tuple(parts) => format!("({})", commas(parts, parameter)),
        PatternKind::Record(fields) => format!("{{ {} }}", commas(fields, |(field, _)| field.name.to_string())),
        // The caller passes the whole value, and the name of its contents is the best name that it has.
        PatternKind::Variant(_, Some(contents)) if matches!(contents.bare().kind, PatternKind::Name(_)) => {
            parameter(contents)
        }
        PatternKind::Variant(constructor, _) => constructor.item.name.trim_start_matches('_').to_lowercase(),
        _ => "_".to_owned(),
    }
}

/// A declaration up to its `=`.
pub(crate) fn type_head(declaration: &TypeDeclaration) -> String {
    let parameters = commas(&declaration.parameters, |parameter| parameter.name.to_string());
    format!("type {}{}", declaration.name.name, angled(&parameters))
}

/// The whole declaration, unless it has only private constructors.
pub(crate) fn type_declaration(declaration: &TypeDeclaration) -> Option<String> {
    let head = type_head(declaration);
    let variants = match &declaration.body {
        TypeBody::Alias(ty) => return Some(format!("{head} = {}", written(ty))),
        TypeBody::Word(word) => return (!word.name.starts_with('_')).then(|| format!("{head} = {}", word.name)),
        TypeBody::Variants(variants) => variants,
    };
    let public = variants.iter().filter(|(name, _)| !name.name.starts_with('_'));
    let mut shown = Vec::from_iter(public.map(|(name, contents)| match contents {
        None => name.name.to_string(),
        Some(contents @ Type { kind: TypeKind::Tuple(_), .. }) => format!("{}{}", name.name, written(contents)),
        Some(contents) => format!("{}({})", name.name, written(contents)),
    }));
    match shown.len() {
        0 => return None,
        count if count < variants.len() => shown.push("…".to_owned()),
        _ => {}
    }
    let line = format!("{head} = {}", shown.join(" | "));
    Some(if line.chars().count() <= WIDTH { line } else { format!("{head} =\n  | {}", shown.join("\n  | ")) })
}

pub(crate) fn written(ty: &Type) -> String {
    match &ty.kind {
        TypeKind::Variable(name) => name.to_string(),
        TypeKind::Named(Path { module, item }, arguments) => {
            let prefix = module.as_ref().map_or(String::new(), |module| format!("{}.", module.name));
            format!("{prefix}{}{}", item.name, angled(&commas(arguments, written)))
        }
        TypeKind::Tuple(parts) => format!("({})", commas(parts, written)),
        TypeKind::List(item) => format!("[{}]", written(item)),
        TypeKind::Record(fields) => {
            format!("{{ {} }}", commas(fields, |(field, ty)| format!("{}: {}", field.name, written(ty))))
        }
        TypeKind::Function(from, to) if matches!(from.kind, TypeKind::Function(..)) => {
            format!("({}) -> {}", written(from), written(to))
        }
        TypeKind::Function(from, to) => format!("{} -> {}", written(from), written(to)),
    }
}

fn commas<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

fn angled(arguments: &str) -> String {
    if arguments.is_empty() { String::new() } else { format!("<{arguments}>") }
}
