//! The bundled library: everything that is written in Tesel rather than built in.

/// The files whose names are always in scope. Each sees those before it.
pub(crate) const PRELUDE: &[(&str, &str)] = &[
    ("library/basics.tesel", include_str!("../library/basics.tesel")),
    ("library/geometry.tesel", include_str!("../library/geometry.tesel")),
    ("library/signals.tesel", include_str!("../library/signals.tesel")),
    ("library/graphics.tesel", include_str!("../library/graphics.tesel")),
];

/// The libraries that `import name` finds.
pub(crate) const IMPORTABLE: &[(&str, &str)] = &[
    ("animation", include_str!("../library/animation.tesel")),
    ("controls", include_str!("../library/controls.tesel")),
    ("picture", include_str!("../library/picture.tesel")),
    ("solid", include_str!("../library/solid.tesel")),
];
