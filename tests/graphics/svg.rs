//! `--out x.svg`.

use std::process::Command;

use image::imageops::{crop_imm, thumbnail};
use tesel_render::RgbaImage;

use crate::command::FLAT_EXAMPLES;
use crate::generated::{Generator, save_rings};
use crate::process::Limited;
use crate::project::{Project, ends};
use crate::studio::share_apart;

fn svg(picture: &str) -> String {
    let project = Project::with(&format!("import picture as p\np.show(\"\", vec2(64.0, 48.0), constantD({picture}))"));
    assert_eq!(ends(0, &mut project.run(&["--frames", "1", "--out", "x.svg"])), "Wrote x.svg\n");
    project.read("x.svg")
}

#[test]
fn each_shape_is_its_own_element() {
    insta::assert_snapshot!(svg(
        "p.layers([
          p.circle(9.0) |> p.color(rgb(1.0, 0.2, 0.0)),
          p.circle(2.0) |> p.stretch(vec2(2.0, 1.0)) |> p.fade(0.5),
          p.rectangle(8.0, 3.0) |> p.rotate(pi / 2.0),
          p.polygon([vec2(0.0, 0.0), vec2(1.0, 0.0), vec2(0.0, 2.0)]) |> p.scale(3.0),
        ]) |> p.move(vec2(32.0, 24.5))"
    ), @r##"
    <svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="64" height="48" viewBox="0 0 64 48">
    <rect width="64" height="48" fill="#1c1f26"/>
    <circle r="9" fill="#ff3300" transform="translate(32 24.5)"/>
    <ellipse rx="4" ry="2" fill="#ffffff" fill-opacity="0.5" transform="translate(32 24.5)"/>
    <rect x="-4" y="-1.5" width="8" height="3" fill="#ffffff" transform="matrix(0 1 -1 0 32 24.5)"/>
    <polygon points="0,0 3,0 0,6" fill="#ffffff" transform="translate(32 24.5)"/>
    </svg>
    "##);
}

#[test]
fn a_hairline_is_a_pixel_wide_and_as_much_fainter() {
    let written = svg("p.rectangle(40.0, 0.25) |> p.move(vec2(32.0, 24.0))");
    assert!(written.contains(r##"width="40" height="1" fill="#ffffff" fill-opacity="0.25""##), "{written}");
}

#[test]
fn text_stays_text() {
    let markup = "</text><script>alert('&amp;')</script> ]]> <!-- \"";
    let written = svg(&format!("p.text(9.0, \"{}\\n  two\u{7}  \u{ffff} 漢\")", markup.replace('"', "\\\"")));
    let document = roxmltree::Document::parse(&written).unwrap();
    let elements: Vec<_> = document.descendants().filter(|node| node.is_element()).collect();
    let names: Vec<_> = elements.iter().map(|element| element.tag_name().name()).collect();
    assert_eq!(names, ["svg", "rect", "text", "tspan", "tspan", "style"]);
    assert_eq!([elements[3].text(), elements[4].text()], [Some(markup), Some("  two  \u{fffd} 漢")]);
}

#[test]
fn an_image_is_saved_once_however_it_is_placed_or_faded() {
    let written = svg("let dot = p.image(pixelTexture(1, 1, [rgb(1.0, 0.0, 0.0)])) in
        p.layers(map(fun(n) => dot |> p.rotate(float(n)) |> p.fade(1.0 / float(n)), range(1, 6)))");
    assert_eq!((written.matches("<use ").count(), written.matches("<image ").count()), (5, 1));
}

#[test]
fn numbered_files_have_each_frame() {
    let project = Project::example("balls_in_a_box");
    ends(0, &mut project.run(&["--frames", "2", "--out", "%d.svg"]));
    ends(0, &mut project.run(&["--frames", "2", "--out", "last.svg"]));
    assert!(project.read("1.svg") != project.read("2.svg") && project.read("2.svg") == project.read("last.svg"));
}

/// The share of a picture that Chromium shows otherwise than the PNG does. Each smooths edges and sets type in its
/// own way, so they are compared in squares of 4 by 4 pixels.
fn share_apart_in_chromium(project: &Project, frames: &str) -> f64 {
    for out in ["x.svg", "x.png"] {
        ends(0, &mut project.run(&["--frames", frames, "--out", out]));
    }
    let png = project.picture("x.png");
    let (width, height) = png.dimensions();
    let flags = "--headless --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --hide-scrollbars --force-color-profile=srgb \
                 --user-data-dir=profile --screenshot=shot.png";
    let mut chromium = Command::new(std::env::var("CHROMIUM").unwrap_or("chromium".into()));
    // The window is larger than the page in it.
    chromium.args(flags.split_whitespace()).arg(format!("--window-size={},{}", width + 600, height + 300));
    assert!(chromium.arg(project.path("x.svg")).current_dir(project.path("")).finish().status.success());

    let shot = crop_imm(&project.picture("shot.png"), 0, 0, width, height).to_image();
    let coarse = |picture: &RgbaImage| thumbnail(picture, width / 4, height / 4);
    share_apart(&coarse(&shot), &coarse(&png), 24)
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_the_examples_as_their_pngs() {
    for (name, frames) in FLAT_EXAMPLES {
        let apart = share_apart_in_chromium(&Project::example(name), frames);
        assert!(apart <= 0.002, "{name} differs in {apart} of its area");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_generated_pictures_as_their_pngs() {
    for seed in 0..20 {
        let program = Generator::for_svg(seed).program();
        let project = Project::with(&program);
        save_rings(&project.path(""));
        let apart = share_apart_in_chromium(&project, "1");
        assert!(apart <= 0.002, "{apart} of the area differs for {program}");
    }
}
