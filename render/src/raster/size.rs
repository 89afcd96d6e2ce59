//! The limit on pictures and images.

use glam::UVec2;

use crate::Error;

/// How large a renderer's pictures and images may be.
#[derive(Clone, Copy)]
pub(crate) struct SizeLimit {
    pub side: u32,
}

impl SizeLimit {
    /// The limit of most GPUs, so that whatever draws on a GPU also draws without one.
    pub const WITHOUT_GPU: Self = Self { side: 16_384 };
    /// The most pixels in all. A device may allow sides so long that the picture, at 36 bytes a pixel, fits no memory.
    const PIXELS: u64 = 8192 * 8192;

    /// Checks that `what` can have this size.
    pub fn admit(self, what: &str, UVec2 { x, y }: UVec2) -> Result<(), Error> {
        let over = |limit| Err(Error::TooLarge(format!("{what} of {x} by {y} pixels is over {limit}")));
        if x == 0 || y == 0 {
            Err(Error::Scene(format!("{what} of {x} by {y} pixels is empty")))
        } else if x.max(y) > self.side {
            over(format!("this device's limit of {} a side", self.side))
        } else if u64::from(x) * u64::from(y) > Self::PIXELS {
            over(format!("the limit of {} in all", Self::PIXELS))
        } else {
            Ok(())
        }
    }
}
