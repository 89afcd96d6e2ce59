//! Text on its way in from people's files, and on its way out to their terminals.

mod decode;
mod encoding;
mod printable;

pub use decode::Text;
pub use printable::printable;
pub(crate) use printable::{quote, steers};
