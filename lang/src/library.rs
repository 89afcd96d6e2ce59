//! The bundled library: everything that is written in Tesel rather than built in.

/// The files whose names are always in scope. Each file sees the files before it.
pub(crate) const PRELUDE: &[(&str, &str)] = &[
    ("library/basics.tesel", include_str!("../library/basics.tesel")),
    ("library/geometry.tesel", include_str!("../library/geometry.tesel")),
    ("library/signals.tesel", include_str!("../library/signals.tesel")),
    ("library/graphics.tesel", include_str!("../library/graphics.tesel")),
];

/// The doc comments of the primitives and the prelude. They are kept apart so that no program waits for their parsing.
pub(crate) const PRELUDE_PAGE: &str = include_str!("../library/prelude.tesel");

/// The libraries that `import name` finds.
pub(crate) const IMPORTABLE: &[(&str, &str)] = &[
    ("animation", include_str!("../library/animation.tesel")),
    ("chance", include_str!("../library/chance.tesel")),
    ("claim", include_str!("../library/claim.tesel")),
    ("color", include_str!("../library/color.tesel")),
    ("controls", include_str!("../library/controls.tesel")),
    ("data", include_str!("../library/data.tesel")),
    ("dict", include_str!("../library/dict.tesel")),
    ("event", include_str!("../library/event.tesel")),
    ("fran", include_str!("../library/fran.tesel")),
    ("list", include_str!("../library/list.tesel")),
    ("math", include_str!("../library/math.tesel")),
    ("nodes", include_str!("../library/nodes.tesel")),
    ("noise", include_str!("../library/noise.tesel")),
    ("optional", include_str!("../library/optional.tesel")),
    ("picture", include_str!("../library/picture.tesel")),
    ("set", include_str!("../library/set.tesel")),
    ("sodium", include_str!("../library/sodium.tesel")),
    ("solid", include_str!("../library/solid.tesel")),
    ("string", include_str!("../library/string.tesel")),
];

/// The libraries that only bundled files may import.
pub(crate) const INTERNAL: &[(&str, &str)] = &[
    ("crossings", include_str!("../library/crossings.tesel")),
    (INTERVALS, include_str!("../library/intervals.tesel")),
];

/// The library of the operations that interval forms call.
pub(crate) const INTERVALS: &str = "intervals";

/// The library whose functions read files.
pub(crate) const DATA: &str = "data";

/// More of the prelude, which is checked only for a file that uses one of its names.
pub(crate) struct OnDemand {
    pub library: &'static str,
    pub names: &'static [&'static str],
    pub text: &'static str,
}

pub(crate) const ON_DEMAND: &[OnDemand] = &[OnDemand {
    library: "predicate",
    names: &["predicate", "predicateFrom"],
    text: include_str!("../library/predicate.tesel"),
}];

/// What periods call an input of a bundled file. Outside the prelude the name has its library's before it, as in
/// `chance.seed`. No program can declare such a name, so none clashes with it.
pub(crate) fn input_name(file: &str, name: &str) -> String {
    match IMPORTABLE.iter().find(|(library, _)| file_name(library) == file) {
        Some((library, _)) => format!("{library}.{name}"),
        None => name.to_owned(),
    }
}

/// What messages call a bundled file.
pub(crate) fn file_name(library: &str) -> String {
    format!("library/{library}.tesel")
}
