// Covers the picture with one colour: the background of a frame that lets earlier ones show through.

@group(0) @binding(0) var<storage> colors: array<vec4f>;

@vertex fn vertex(@location(0) corner: vec2f) -> @builtin(position) vec4f {
    return vec4f(corner, 0.0, 1.0);
}

@fragment fn fragment() -> @location(0) vec4f {
    return colors[0];
}
