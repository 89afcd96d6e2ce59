//! Reading a texture.
//!
//! A fragment chooses its level of detail by how `uv` differs from its neighbours'. Direct3D's older compiler, FXC,
//! refuses to take that difference within a loop whose length it cannot work out, and every generated loop is of that
//! kind. So a fragment function that reads in a loop is written twice. A *probe* runs the first round of such loops,
//! and notes each read's `uv`. The differences are taken after the probe, outside any loop, and serve every round of
//! the real function.

use super::writer::Scalar;
use super::{Stage, Translator};

impl Translator<'_> {
    /// The expression for the colour of the texture in `slot` at `uv`.
    pub(super) fn texel(&mut self, slot: usize, uv: &[Scalar]) -> String {
        let uv = format!("vec2f({}, {})", uv[0], uv[1]);
        let (operands, read) = (format!("texture{slot}, sampler{slot}, {uv}"), self.looped_reads);
        let finest = format!("textureSampleLevel({operands}, 0.0)");
        match self.stage {
            // A vertex has no neighbours.
            Stage::Vertex => finest,
            Stage::Fragment | Stage::Probe if self.open_loops == 0 => format!("textureSample({operands})"),
            Stage::Fragment => {
                self.looped_reads += 1;
                format!("textureSampleGrad({operands}, slope{read}.xy, slope{read}.zw)")
            }
            Stage::Probe => {
                self.looped_reads += 1;
                self.writer.line(format_args!("probe{read} = vec3f({uv}, 1.0);"));
                finest
            }
        }
    }
}

/// The statements that run `probe`, and then name the slopes of its `reads`.
///
/// A read that the probe did not reach, in this fragment or a neighbour, has no slope and so takes the finest level.
pub(super) fn slopes(probe: &str, reads: usize) -> String {
    let declare = |read| format!(" var probe{read}: vec3f;\n");
    let measure = |read| {
        let (uv, missed) = (format!("probe{read}.xy"), format!("fwidth(probe{read}.z) > 0.0"));
        format!(" let slope{read} = select(vec4f(dpdx({uv}), dpdy({uv})), vec4f(), {missed});\n")
    };
    let (declared, measured): (String, String) = (0..reads).map(|read| (declare(read), measure(read))).unzip();
    format!("{declared} {{\n{probe} }}\n rounds = 0;\n{measured}")
}
