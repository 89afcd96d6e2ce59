//! Why something cannot be drawn.

use std::fmt;
use std::path::PathBuf;

use tesel_lang::text::printable;

/// Why something cannot be drawn, shown or saved. `Display` says it in full.
#[derive(Clone)]
#[non_exhaustive]
pub enum Error {
    /// There is no display to open a window on, for this reason.
    NoDisplay(String),
    /// There is no GPU and no software driver, and a shader needs one.
    NoAdapter,
    /// An image file cannot be made a texture.
    Image {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// A file cannot be saved.
    Output {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        reason: String,
    },
    /// A shader is wrong. The text shows where.
    Shader(String),
    /// A mesh, texture or frame is wrong in itself, or does not suit its shader.
    Scene(String),
    /// Something is larger than this device allows.
    TooLarge(String),
    /// The device or the window system failed.
    Device(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoDisplay(reason) => write!(f, "there is no display: {reason}"),
            Self::NoAdapter => f.write_str(
                "there is nothing to draw with: no Vulkan, Metal, Direct3D 12 or OpenGL adapter was found\n\
                 Install your GPU's driver. Without a GPU, install Mesa's software one: \
                 `apt-get install mesa-vulkan-drivers` on Debian and Ubuntu, \
                 `dnf install mesa-vulkan-drivers` on Fedora",
            ),
            Self::Image { path, reason } => write!(f, "cannot use the image {path:?}: {reason}"),
            Self::Output { path, reason } => write!(f, "cannot write {}: {reason}", printable(&path.to_string_lossy())),
            Self::Shader(message) | Self::Scene(message) | Self::TooLarge(message) => f.write_str(message),
            Self::Device(reason) => write!(f, "the graphics device failed: {reason}"),
        }
    }
}

/// The same as `Display`, so that `unwrap` and `?` in `main` show the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl Error {
    pub(crate) fn device(reason: impl fmt::Display) -> Self {
        Self::Device(reason.to_string())
    }
}
