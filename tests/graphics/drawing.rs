//! What meshes and shaders look like.

use tesel::signal::{Period, Runtime};
use tesel_render::glam::{Mat3, Vec3, Vec4, vec2, vec3};
use tesel_render::{Batch, Entity, Error, Frame, Mesh, RgbaImage, Shader, Texture};

use crate::studio::{BLACK, BLUE, GREEN, RED, WHITE, area, assert_pixel, draw, picture};

const SIDE: u32 = 40;

/// A program that shows these frames. `sheet` is a rectangle from the left edge to `right`, at a depth.
fn program(frames: &str) -> String {
    format!(
        "import picture as p
        import solid
        let (black, red, green, blue) = (rgb(0.0, 0.0, 0.0), rgb(1.0, 0.0, 0.0), rgb(0.0, 1.0, 0.0), rgb(0.0, 0.0, 1.0))
        let half = vec4(1.0, 1.0, 1.0, 0.5)
        let flat(picture) = p.frame(black, vec2({SIDE}.0, {SIDE}.0), picture |> p.move(vec2(20.0, 20.0)))
        let square =
          indexedTriangles([vec2(0.0, -1.0), vec2(1.0, -1.0), vec2(1.0, 1.0), vec2(0.0, 1.0)], [0, 1, 2, 0, 2, 3])
        let sheets =
          shader(fun(v: Vec2, (right, depth, _)) => vec4(lerp(-1.0, right, v.x), v.y, depth, 1.0), fun(_, u) => u.2)
        let sheet(right, depth, color) = {{ mesh = square, uniforms = (right, depth, color) }}
        mkGroup(map(constantD, ([{frames}]: [Frame])))"
    )
}

fn shown(frames: &str) -> RgbaImage {
    picture(&program(frames), SIDE)
}

#[test]
#[ignore = "needs a graphics driver"]
fn the_nearer_entity_wins_in_either_order() {
    for entities in ["sheet(0.0, 0.2, red), sheet(1.0, 0.8, blue)", "sheet(1.0, 0.8, blue), sheet(0.0, 0.2, red)"] {
        let picture = shown(&format!("{{ background = black, batches = [batch(sheets, [{entities}])] }}"));
        assert_pixel(&picture, (10, 20), RED);
        assert_pixel(&picture, (30, 20), BLUE);
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn batches_blend_as_they_say_and_opaque_ones_hide_them() {
    for (blend, color) in [("Opaque", GREEN), ("Translucent", [0, 128, 128]), ("Additive", [0, 128, 255])] {
        let picture = shown(&format!(
            "{{ background = blue, batches = [
                batch(sheets, [sheet(0.0, 0.2, red)]),
                {{ batch(sheets, [sheet(1.0, 0.5, green * half)]) with blend = {blend} }}] }}"
        ));
        assert_pixel(&picture, (10, 20), RED);
        assert_pixel(&picture, (30, 20), color);
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn frames_are_blended_in_order_each_with_its_own_depth() {
    let picture = shown(
        "{ background = green, batches = [batch(sheets, [sheet(0.0, 0.1, red)])] },
         { background = blue * half, batches = [] },
         { background = black * 0.0, batches = [batch(sheets, [sheet(-0.5, 0.9, green)])] }",
    );
    assert_pixel(&picture, (5, 20), GREEN);
    assert_pixel(&picture, (15, 20), [128, 0, 128]);
    assert_pixel(&picture, (30, 20), [0, 128, 128]);
}

#[test]
#[ignore = "needs a graphics driver"]
fn a_flat_picture_lies_over_meshes_in_the_same_frame() {
    let picture = shown(
        "{ background = black, batches = [batch(sheets, [sheet(1.0, 0.5, red)])] ++ flat(p.circle(5.0)).batches }",
    );
    assert_pixel(&picture, (20, 20), WHITE);
    assert_pixel(&picture, (30, 20), RED);
}

#[test]
#[ignore = "needs a graphics driver"]
fn an_edge_within_a_pixel_is_multisampled() {
    let picture = shown("{ background = black, batches = [batch(sheets, [sheet(0.025, 0.0, red)])] }");
    assert_pixel(&picture, (20, 20), [128, 0, 0]);
}

#[test]
#[ignore = "needs a graphics driver"]
fn solids_have_their_outlines_and_face_outwards() {
    let quarter = std::f64::consts::FRAC_PI_4;
    // The share of the picture that each covers, from above and from the front.
    let solids = [
        ("plane", 1.0, 0.0),
        ("cube", 1.0, 1.0),
        ("sphere", quarter, quarter),
        ("cylinder", quarter, 1.0),
        ("cone", quarter, 0.5),
    ];
    for (name, above, front) in solids {
        for (angle, share) in [("pi / 2.0", above), ("0.0", front)] {
            let picture = shown(&format!(
                "let model = orthographic(-1.0, 1.0, -1.0, 1.0, -2.0, 2.0) * rotation(vec3(1.0, 0.0, 0.0), {angle}) in
                let facing = shader(
                  fun(v: solid.Vertex, m: Mat4) =>
                    {{ position = m * solid.point(v.position), z = solid.turnNormal(m, v.normal).z }},
                  fun({{ z }}, _) => if z < 0.3 then red else green) in
                {{ background = black,
                  batches = [{{ batch(facing, [{{ mesh = solid.{name}, uniforms = model }}]) with cull = true }}] }}"
            ));
            let found = area(&picture) / f64::from(SIDE * SIDE);
            assert!((found - share).abs() < 0.015, "the {name} at {angle} covers {found}, not {share}");
        }
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn culling_leaves_out_clockwise_triangles() {
    for (cull, color) in [(false, RED), (true, BLACK)] {
        let mirrored =
            "{ mesh = triangles([vec2(0.0, -1.0), vec2(0.0, 3.0), vec2(2.0, -1.0)]), uniforms = (1.0, 0.0, red) }";
        let frame =
            format!("{{ background = black, batches = [{{ batch(sheets, [{mirrored}]) with cull = {cull} }}] }}");
        assert_pixel(&shown(&frame), (20, 20), color);
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn a_texture_over_the_limit_is_refused_and_the_canvas_lives_on() {
    let wide = Texture::pixels(70_000, 1, std::iter::repeat_n([0; 4], 70_000)).unwrap();
    let shader = Shader::tesel("let vertex(at: Vec4, _) = at\nlet fragment(at: Vec4, t) = texel(t, at.xy)").unwrap();
    let mesh = Mesh::triangles([Vec4::W; 3]).unwrap();
    for texture in [wide, Texture::text(64, "long ".repeat(2_000)), Texture::text(u32::MAX, "tall")] {
        let frame = Frame::new(Vec4::ONE, [Batch::new(&shader, [Entity::new(&mesh, ()).texture(&texture)])]);
        let error = draw(&[frame], SIDE).unwrap_err();
        assert!(matches!(error, Error::TooLarge(_)) && error.to_string().contains("limit of"), "{error}");
    }
    assert_pixel(&draw(&[Frame::new(Vec4::ONE, [])], SIDE).unwrap(), (0, 0), WHITE);
}

const PADDED: &str = "
    struct Uniforms { on: u32, color: vec3f, turn: mat3x3f, gains: array<vec3f, 2> }
    @group(0) @binding(0) var<storage> all: array<Uniforms>;
    struct Between { @builtin(position) position: vec4f, @location(0) color: vec3f }
    @vertex fn place(@location(3) sign: i32, @location(1) at: vec2f, @builtin(instance_index) n: u32) -> Between {
        let color = all[n].turn * all[n].color * all[n].gains[1] * f32(all[n].on);
        return Between(vec4f(at.x + f32(n), at.y * f32(sign), 0.0, 1.0), color);
    }
    @fragment fn paint(between: Between) -> @location(0) vec4f { return vec4f(between.color, 1.0); }";

#[test]
#[ignore = "needs a graphics driver"]
fn a_wgsl_shader_gets_its_numbers_wherever_padding_puts_them() {
    let mesh = Mesh::indexed([(vec2(-1.0, 1.0), -1), (vec2(0.0, -1.0), 1), (vec2(-0.5, -3.0), -1)], [0, 1, 2]).unwrap();
    let entity =
        |color| Entity::new(&mesh, (true, color, Mat3::from_cols(Vec3::Y, Vec3::Z, Vec3::X), [Vec3::ZERO, Vec3::ONE]));
    let batch = Batch::new(&Shader::wgsl(PADDED).unwrap(), [entity(vec3(1.0, 0.0, 0.0)), entity(vec3(0.0, 1.0, 0.0))]);
    let picture = draw(&[Frame::new(Vec4::W, [batch])], SIDE).unwrap();
    assert_pixel(&picture, (10, 20), GREEN);
    assert_pixel(&picture, (30, 20), BLUE);
}

#[test]
#[ignore = "needs a graphics driver"]
fn the_boids_in_rust_come_to_fly_one_way() {
    let mut rt = Runtime::new();
    let frames = crate::boids::frames(&mut rt).unwrap();
    // A dart's colour is its heading, so the colours of a flock do not cancel out to grey.
    let mut agreement_after = |steps| {
        (0..steps).for_each(|_| rt.step(Period::sampled(0.0)).unwrap());
        let picture = draw(&[rt.latest(frames).unwrap().clone()], 512).unwrap();
        let tints = picture.pixels().map(|pixel| Vec3::from([0, 1, 2].map(|channel| f32::from(pixel[channel]))));
        let tints: Vec<Vec3> = tints.map(|color| color - color.element_sum() / 3.0).collect();
        tints.iter().sum::<Vec3>().length() / tints.iter().map(|tint| tint.length()).sum::<f32>()
    };
    let (hatched, flown) = (agreement_after(1), agreement_after(1_500));
    assert!(hatched < 0.3 && flown > 0.7, "{hatched}, then {flown}");
}

#[test]
#[ignore = "needs a graphics driver"]
fn what_does_not_fit_together_is_an_error_and_no_panic() {
    let drawn = |wgsl: &str, entity| draw(&[Frame::new(Vec4::W, [Batch::new(&Shader::wgsl(wgsl)?, [entity])])], SIDE);
    let (thin, right) = (Mesh::triangles([0.0; 3]).unwrap(), Mesh::triangles([[0.0; 3]; 3]).unwrap());
    let entity = |mesh| Entity::new(mesh, [0.0; 19]);
    let mismatched = PADDED.replace("between: Between", "@location(7) color: vec3f").replace("between.color", "color");
    let errors = [
        (drawn("fn broken(", entity(&right)).err(), "wgsl:1:"),
        (drawn("fn alone() {}", entity(&right)).err(), "one @vertex"),
        (drawn(&PADDED.replace("@binding(0)", "@binding(5)"), entity(&right)).err(), "nothing is bound to `all`"),
        (drawn(&mismatched, entity(&right)).err(), "Location[7]"),
        (drawn(PADDED, entity(&thin)).err(), "takes 3 numbers for each vertex"),
        (drawn(PADDED, Entity::new(&right, 1.0)).err(), "takes 19 numbers as uniforms, but its entity has 1"),
        (Mesh::indexed([0.0; 3], [0, 1, 3]).err(), "the index 3 is outside"),
        (Mesh::triangles([0.0; 4]).err(), "there are 4"),
        (Texture::pixels(2, 2, [[0; 4]; 5]).err(), "5 colours do not fill"),
        (Shader::tesel("let vertex(at: Vec4, ()) = at\nlet fragment(_, _) = fail(\"no\")").err(), "shader.tesel:2:22"),
    ];
    for (error, wanted) in errors {
        let message = error.expect(wanted).to_string();
        assert!(message.contains(wanted), "{message}");
    }
    assert!(drawn(PADDED, entity(&right)).is_ok());
}
