// Flat shapes. Each is a quad, whose four vertices read it from a buffer.
//
// The rasteriser's samples decide what a quad covers, so quads that touch leave no seam. Within one, the fragment shader
// finds how much of the pixel an ellipse or an image covers.

// What the draw has, so that no time goes on the rest.
override HAS_ELLIPSES: bool;
override HAS_IMAGES: bool;
override IS_OPAQUE: bool;

// The corners are in clip space, clockwise from the image's top left.
struct Quad { corners: array<vec2f, 4>, color: vec4f }

// `fine` and `coarse` are two levels of an image in the atlas: a corner and a size, with 16 bits a number.
struct Fill { kind: u32, coarseness: f32, radii: vec2f, fine: vec2u, coarse: vec2u }

// The bits of a kind. With none, the quad has one colour.
const ELLIPSE = 1u;
const IMAGE = 2u;
const SHARP = 4u;
const REPEATS = 8u;
const MIRRORS = 16u;

@group(0) @binding(0) var<storage> quads: array<Quad>;
@group(0) @binding(1) var<storage> fills: array<Fill>;
@group(0) @binding(2) var atlas: texture_2d<f32>;
@group(0) @binding(3) var smoothly: sampler;

struct Plain {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat, either) color: vec4f,
}

@vertex fn plain_vertex(@builtin(vertex_index) vertex: u32) -> Plain {
    let quad = &quads[vertex / 4u];
    return Plain(vec4f(quad.corners[vertex % 4u], 0.0, 1.0), quad.color);
}

@fragment fn plain_fragment(plain: Plain) -> @location(0) vec4f {
    return plain.color;
}

struct Filled {
    @builtin(position) position: vec4f,
    // From (0, 0) to (1, 1) across the quad.
    @location(0) uv: vec2f,
    @location(1) @interpolate(flat, either) color: vec4f,
    @location(2) @interpolate(flat, either) kind: u32,
    @location(3) @interpolate(flat, either) radii_and_coarseness: vec3f,
    @location(4) @interpolate(flat, either) levels: vec4u,
}

@vertex fn filled_vertex(@builtin(vertex_index) vertex: u32) -> Filled {
    let corner = vertex % 4u;
    let quad = &quads[vertex / 4u];
    let fill = fills[vertex / 4u];
    return Filled(
        vec4f(quad.corners[corner], 0.0, 1.0),
        vec2f(f32(corner == 1u || corner == 2u), f32(corner >= 2u)),
        quad.color,
        fill.kind,
        vec3f(fill.radii, fill.coarseness),
        vec4u(fill.fine, fill.coarse),
    );
}

// As `Ellipse::coverage`, in the quad of `Ellipse::bounds`.
fn coverage(uv: vec2f, radii: vec2f) -> f32 {
    let at = abs((2.0 * uv - 1.0) * (radii + 1.0)) + 1e-4;
    let unit = at / radii;
    let distance = (length(unit) - 1.0) * length(unit) / length(unit / radii);
    let along = max(at.x - 0.5, 0.0) / radii.x;
    let chord = 2.0 * radii.y * sqrt(max(1.0 - along * along, 0.0));
    return min(saturate(0.5 - distance), chord);
}

fn texel(uv: vec2f, level: vec2u, kind: u32) -> vec4f {
    let corner = vec2f(vec2u(level.x & 0xffffu, level.x >> 16u));
    let size = vec2f(vec2u(level.y & 0xffffu, level.y >> 16u));
    // With eight bits of fraction the sum below is exact, so a pixel does not depend on where the atlas has its image.
    let at = select(round(uv * size * 256.0) / 256.0, min(floor(uv * size), size - 1.0) + 0.5, (kind & SHARP) != 0u);
    return textureSampleLevel(atlas, smoothly, (corner + at) / vec2f(textureDimensions(atlas)), 0.0);
}

// A pixel on the border may have its centre outside the image, where the atlas has another.
fn wrapped(uv: vec2f, kind: u32) -> vec2f {
    let mirrored = 1.0 - abs(1.0 - 2.0 * fract(uv / 2.0));
    return saturate(select(select(uv, mirrored, (kind & MIRRORS) != 0u), fract(uv), (kind & REPEATS) != 0u));
}

@fragment fn filled_fragment(filled: Filled) -> @location(0) vec4f {
    var color = filled.color;
    if HAS_ELLIPSES && (filled.kind & ELLIPSE) != 0u {
        color.a *= coverage(filled.uv, filled.radii_and_coarseness.xy);
    }
    if HAS_IMAGES && (filled.kind & IMAGE) != 0u {
        let uv = wrapped(filled.uv, filled.kind);
        let fine = texel(uv, filled.levels.xy, filled.kind);
        let coarse = texel(uv, filled.levels.zw, filled.kind);
        color = saturate(color * mix(fine, coarse, filled.radii_and_coarseness.z));
        if IS_OPAQUE && color.a > 0.0 { color.a = 1.0; }
    }
    if IS_OPAQUE && color.a <= 0.0 { discard; }
    return color;
}
