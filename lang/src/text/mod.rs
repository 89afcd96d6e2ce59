//! Text on its way in from people's files, and on its way out to their terminals.

mod clip;
mod decode;
mod encoding;
mod printable;

pub use clip::clip;
pub use decode::Text;
pub(crate) use printable::steers;
pub use printable::{printable, quote};
