//! What drawing costs.

use std::path::Path;

use tesel_render::glam::{UVec2, Vec4, vec2};
use tesel_render::{Batch, Blend, Canvas, Entity, Frame, Mesh, Renderer, Shader, Statistics, Texture};

use crate::studio::{WHITE, draw_on, share_apart, start};
use crate::views::Viewer;

const SIZE: UVec2 = UVec2::splat(100);

fn textured() -> Shader {
    Shader::tesel("let vertex(at: Vec2, _) = vec4(at.x, at.y, 0.0, 1.0)\nlet fragment(_, t) = texel(t, vec2(0.0, 0.0))")
        .unwrap()
}

fn triangle(width: f32) -> Mesh {
    Mesh::triangles([vec2(0.0, 0.0), vec2(width, 0.0), vec2(0.0, 1.0)]).unwrap()
}

fn dot(red: u8) -> Texture {
    Texture::pixels(1, 1, [[red, 0, 0, 255]]).unwrap()
}

#[test]
#[ignore = "needs a graphics driver"]
fn ten_thousand_entities_of_one_mesh_are_one_draw_call() {
    let source = "import picture as p
        let pixel(n) = p.rectangle(1.0, 1.0) |> p.move(vec2(float(n % 100) + 0.5, float(n / 100) + 0.5))
        mkGroup(constantD(p.frame(rgb(0.0, 0.0, 0.0), vec2(100.0, 100.0), p.layers(map(pixel, range(0, 10000))))))";
    let mut canvas = Canvas::with_renderer(Renderer::Gpu).unwrap();
    canvas.draw(&start(source, Path::new("")).0, SIZE).unwrap();
    assert_eq!(canvas.statistics().draw_calls, 1);
    let white = image::RgbImage::from_pixel(SIZE.x, SIZE.y, WHITE.into());
    assert_eq!(share_apart(&canvas.picture().unwrap(), &image::DynamicImage::from(white).into(), 0), 0.0);
}

/// The statistics after each of three frames of these members.
fn costs(members: &str) -> [Statistics; 3] {
    let source = format!(
        "import controls
        import picture as p
        import solid
        let crowd(count, shape) = p.layers(map(fun(i) => shape(i) |> p.move(vec2(float(i % 97), float(i % 89))), range(0, count)))
        let flat(picture) = p.frame(vec4(0.0, 0.0, 0.0, 0.0), vec2(100.0, 100.0), picture)
        let moving(picture) = render(fun(t) => flat(picture |> p.move(vec2(t, 0.0))), controls.clock())
        mkGroup({members})"
    );
    let (mut viewer, mut canvas) = (Viewer::new(&source, Path::new("")), Canvas::with_renderer(Renderer::Gpu).unwrap());
    [1, 2, 3].map(|t| canvas.draw(&viewer.at(t).unwrap(), SIZE).map(|()| canvas.statistics()).unwrap())
}

#[test]
#[ignore = "needs a graphics driver"]
fn any_mix_of_small_shapes_is_one_draw_call() {
    let [first, _, last] = costs(
        "moving(crowd(6000, fun(i) => [
          p.circle(2.0), p.line(0.5, vec2(0.0, 0.0), vec2(3.0, 4.0)), p.text(9.0, toString(i)),
          p.image(pixelTexture(1, 1, [p.hue(float(i % 50) / 50.0)])), p.image(textTexture(9, \"a\")),
          p.polygon([vec2(1.0, 0.0), vec2(-1.0, 0.6), vec2(-0.6, 0.0), vec2(-1.0, -0.6)])][i % 6]))",
    );
    assert_eq!((last.draw_calls, last.tessellations, last.uploads), (1, 1, first.uploads));
}

#[test]
#[ignore = "needs a graphics driver"]
fn copies_of_a_large_polygon_share_a_mesh() {
    let star =
        "p.polygon(map(fun(k) => vec2(cos(float(k) / 8.0), sin(float(k) / 8.0)) * float(1 + k % 2), range(0, 50)))";
    let [.., last] = costs(&format!("moving(crowd(100, fun(_) => {star}))"));
    assert_eq!((last.draw_calls, last.tessellations), (1, 1));
}

#[test]
#[ignore = "needs a graphics driver"]
fn what_is_still_is_not_sent_again() {
    let uniforms = "{ camera = identity, model = identity, color = rgb(1.0, 0.0, 0.0) }";
    let [first, second, third] = costs(&format!(
        "constantD({{ background = rgb(0.0, 0.0, 0.0), batches = [batch(solid.lit, repeat(9, {{ mesh = solid.cube, uniforms = {uniforms} }}))] }}),
        constantD(flat(crowd(1000, fun(i) => p.text(9.0, toString(i))))), moving(p.rectangle(9.0, 9.0))"
    ));
    // One quad.
    assert_eq!([second.bytes_sent - first.bytes_sent, third.bytes_sent - second.bytes_sent], [48, 48]);
}

/// The atlas grows twice or more, keeps what a still picture needs, and at last leaves images to textures of their own.
#[test]
#[ignore = "needs a graphics driver"]
fn images_are_whole_however_many_there_are() {
    let source = "import controls
        import picture as p
        let tile(n) = p.image(textTexture(500, \"WW\" ++ toString(n))) |> p.scale(0.01) |> p.move(vec2(float(n % 8), float(n / 8)) * 12.0)
        let flat(picture) = p.frame(vec4(0.0, 0.0, 0.0, 0.0), vec2(100.0, 100.0), picture)
        mkGroup(constantD(flat(p.text(30.0, \"still\") |> p.move(vec2(50.0, 80.0)))),
          render(fun(t) => flat(p.layers(map(tile, range(int(t), int(t * t * t))))), controls.clock()))";
    let (mut viewer, mut canvas) = (Viewer::new(source, Path::new("")), Canvas::with_renderer(Renderer::Gpu).unwrap());
    for t in 1..=4 {
        let frames = viewer.at(t).unwrap();
        canvas.draw(&frames, SIZE).unwrap();
        let apart = share_apart(&canvas.picture().unwrap(), &draw_on(Renderer::Cpu, &frames, SIZE).unwrap(), 3);
        assert!(apart <= 0.005, "{apart} at {t}");
    }
    assert!(canvas.statistics().draw_calls > 2);
}

#[test]
#[ignore = "needs a graphics driver"]
fn entities_are_regrouped_unless_their_order_shows() {
    let (mut canvas, shader) = (Canvas::with_renderer(Renderer::Gpu).unwrap(), textured());
    let alternating = || (0..10).map(|n| Entity::new(&triangle(1.0 + (n % 2) as f32), ()).texture(&dot(9)));
    for (blend, calls) in [(Blend::Opaque, 2), (Blend::Additive, 2), (Blend::Translucent, 10)] {
        canvas.draw(&[Frame::new(Vec4::W, [Batch::new(&shader, alternating()).blend(blend)])], SIZE).unwrap();
        assert_eq!(canvas.statistics().draw_calls, calls, "{blend:?}");
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn things_are_uploaded_once_and_dropped_when_unused() {
    let mut canvas = Canvas::with_renderer(Renderer::Gpu).unwrap();
    let mut draw = |blue: f32, entities: &[(f32, u8)]| {
        // Made anew each time: it is their contents that count.
        let entities = entities.iter().map(|&(width, red)| Entity::new(&triangle(width), ()).texture(&dot(red)));
        let batches = (entities.len() > 0).then(|| Batch::new(&textured(), entities));
        canvas.draw(&[Frame::new(Vec4::new(0.0, 0.0, blue, 1.0), batches)], SIZE).unwrap();
        let statistics = canvas.statistics();
        (statistics.pictures, statistics.uploads, statistics.resident)
    };
    assert_eq!(draw(0.0, &[(1.0, 1)]), (1, 3, 3));
    assert_eq!(draw(0.0, &[(1.0, 1)]), (1, 3, 3), "an unchanged frame is not drawn");
    assert_eq!(draw(0.5, &[(1.0, 1)]), (2, 3, 3));
    assert_eq!(draw(0.5, &[(1.0, 2)]), (3, 4, 3));
    assert_eq!(draw(0.5, &[(2.0, 2)]), (4, 5, 3));
    assert_eq!(draw(0.5, &[]), (5, 5, 1), "a pipeline waits a while");
    assert_eq!((0..300).map(|n| draw(n as f32 / 1000.0, &[])).last(), Some((305, 5, 0)));
}

#[cfg(target_os = "linux")]
on_both_renderers!(ten_thousand_frames_with_a_changing_texture_keep_memory_flat);

/// The periods go through a pipe, whose small buffer keeps the writer within some 2,000 frames of the reader.
#[cfg(target_os = "linux")]
fn ten_thousand_frames_with_a_changing_texture_keep_memory_flat(on: Renderer) {
    use std::io::Write;
    use std::process::Stdio;

    use crate::process::Limited;

    let project = crate::project::Project::with(
        "import picture as p
        let count = foldp(0, fun(n, _) => n + 1, external(renderEvt))
        let digit(n) = float(n % 256) / 255.0
        let image(n) = p.image(pixelTexture(32, 32, repeat(1024, rgb(digit(n), digit(n / 256), 0.0))))
        p.show(\"\", vec2(8.0, 8.0), lift(image, count))",
    );
    let mut run = project.run_on(on, &["--periods", "-", "--out", "all.gif"]).stdin(Stdio::piped()).start();
    let (mut periods, status) = (run.stdin.take().unwrap(), format!("/proc/{}/status", run.id()));
    let mut kilobytes_after = |frames: std::ops::Range<u32>| {
        frames.for_each(|t| writeln!(periods, r#"{{"t": {t}, "events": {{"renderEvt": []}}}}"#).unwrap());
        let status = std::fs::read_to_string(&status).unwrap();
        let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
        resident.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    };
    let (early, late) = (kilobytes_after(0..3_000), kilobytes_after(3_000..13_000));
    drop(periods);
    assert!(run.wait().success());
    // The textures alone come to 40,000 kB.
    println!("{early} kB, then {late} kB");
    assert!(late < early + 4_000);
}
