// A polygon of many corners, or an image that the atlas has no room for. A corner c of its mesh lands at
// `origin + p.x * across + p.y * down` in clip space, where p is `c - anchor` in its image's pixels. A polygon has a
// white image of one pixel.

struct Shape { across: vec2f, down: vec2f, origin: vec2f, anchor: vec2f, color: vec4f }

@group(0) @binding(0) var<storage> shapes: array<Shape>;
@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var image_sampler: sampler;

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) uv: vec2f,
    @location(1) @interpolate(flat, either) color: vec4f,
}

@vertex fn vertex(@location(0) corner: vec2f, @builtin(instance_index) index: u32) -> Corner {
    let shape = shapes[index];
    let p = (corner - shape.anchor) * vec2f(textureDimensions(image));
    return Corner(vec4f(shape.origin + p.x * shape.across + p.y * shape.down, 0.0, 1.0), corner, shape.color);
}

@fragment fn fragment(corner: Corner) -> @location(0) vec4f {
    let color = textureSample(image, image_sampler, corner.uv) * corner.color;
    if color.a <= 0.0 { discard; }
    return color;
}
