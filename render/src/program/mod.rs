//! Where a Tesel program meets the renderer. The shapes of the values are those of `library/graphics.tesel`.

mod decode;
mod period;
mod stage;

pub use stage::Stage;
