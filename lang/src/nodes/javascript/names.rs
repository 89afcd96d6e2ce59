//! Source names as JavaScript names. No source name has a `$`, so a leading `$` marks a name as the module's own, and a
//! trailing `$` avoids a name that JavaScript has taken.

/// Keywords, the globals that the module uses, and the properties that mean something to every object.
const TAKEN: &str = "Array ArrayBuffer DataView Infinity JSON Math NaN Number Object RangeError String TypeError \
    __proto__ arguments await break case catch class const constructor continue debugger default delete do else enum \
    eval export extends finally for function implements import in instanceof let new null package private protected \
    public return static structuredClone super switch this throw try typeof undefined var void while yield";

/// A source name, escaped for use within a longer JavaScript name.
pub(super) fn part(name: &str) -> String {
    name.replace('\'', "$prime")
}

pub(super) fn is_taken(name: &str) -> bool {
    TAKEN.split_whitespace().any(|taken| taken == name)
}

pub(super) fn variable(name: &str) -> String {
    if is_taken(name) { format!("{name}$") } else { part(name) }
}

pub(super) fn class(name: &str) -> String {
    if name.ends_with("_enum") || name.ends_with("_type") { part(name) + "$" } else { variable(name) }
}

/// A field's property name. `id` is taken, since that property holds the constructor.
pub(super) fn field(name: &str) -> String {
    if matches!(name, "id" | "__proto__" | "toJSON") { format!("{name}$") } else { part(name) }
}

/// The method for an event: `Move` gives `move`, and `Reset` gives `on_reset`.
pub(super) fn method(constructor: &str) -> String {
    let mut letters = constructor.chars();
    let name = part(&letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect::<String>());
    let is_taken = matches!(&*name, "step" | "reset" | "constructor" | "then")
        || ["get_", "set_", "on_"].iter().any(|prefix| name.starts_with(prefix));
    if is_taken { format!("on_{name}") } else { name }
}
