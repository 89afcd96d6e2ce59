//! A module's page of reference: its doc comments, the forms of its names, and the Markdown that shows them.

mod comment;
pub(crate) mod form;
mod markdown;

pub(crate) use comment::Comments;
pub use comment::{Comment, Example};

/// What is said of a module and of its public names.
#[doc(hidden)]
pub struct Page {
    pub title: String,
    pub introduction: Comment,
    /// In the order of the source.
    pub entries: Vec<Entry>,
}

/// A public value, type or input.
#[doc(hidden)]
pub struct Entry {
    pub name: String,
    pub comment: Comment,
    pub(crate) section: Option<String>,
    /// How it is written, as in `take(n, xs)` or `type Box<a>`.
    pub(crate) form: String,
    pub(crate) detail: Detail,
}

pub(crate) enum Detail {
    /// The type of a value or an input, and a clause for each thing that it needs of its variables.
    Value { ty: String, needs: Vec<String> },
    /// The declaration of a type, unless all its constructors are private.
    Type(Option<String>),
}

impl Entry {
    pub fn is_type(&self) -> bool {
        matches!(self.detail, Detail::Type(_))
    }
}
