//! What flat pictures look like, on either renderer.

use std::path::Path;

use tesel_render::glam::UVec2;
use tesel_render::{Error, Renderer, RgbaImage};

use crate::studio::{BLACK, BLUE, GREEN, RED, WHITE, area, assert_pixel, draw_on, start};

on_both_renderers!(
    backgrounds_shapes_and_images_agree_on_a_colour,
    flat_shapes_have_their_areas,
    pictures_turn_clockwise_and_later_ones_cover_earlier_ones,
    text_hangs_from_its_anchor_and_breaks_at_newlines,
    an_image_file_is_upright_and_is_averaged_when_it_is_small,
    a_sprite_has_no_dark_rim,
    a_blend_or_cull_that_is_set_on_a_picture_counts,
    pictures_may_share_a_batch_and_frames_a_picture,
    large_shapes_keep_their_places_among_small_ones,
    a_text_may_be_longer_than_any_image,
    a_picture_that_is_too_large_or_empty_is_refused,
);

/// The picture of these frames. `flat` puts a picture's origin in the middle of its 40 by 40 pixels.
fn shown_in(folder: &Path, on: Renderer, frames: &str) -> Result<RgbaImage, Error> {
    let source = format!(
        "import picture as p
        let (black, red, green, blue) = (rgb(0.0, 0.0, 0.0), rgb(1.0, 0.0, 0.0), rgb(0.0, 1.0, 0.0), rgb(0.0, 0.0, 1.0))
        let half = vec4(1.0, 1.0, 1.0, 0.5)
        let flat(picture) = p.frame(black, vec2(40.0, 40.0), picture |> p.move(vec2(20.0, 20.0)))
        mkGroup(map(constantD, ([{frames}]: [Frame])))"
    );
    draw_on(on, &start(&source, folder).0, UVec2::splat(40))
}

pub fn shown(on: Renderer, frames: &str) -> RgbaImage {
    shown_in(Path::new(""), on, frames).unwrap()
}

pub fn count(picture: &RgbaImage, test: impl Fn([u8; 4]) -> bool) -> usize {
    picture.pixels().filter(|pixel| test(pixel.0)).count()
}

fn backgrounds_shapes_and_images_agree_on_a_colour(on: Renderer) {
    let picture = shown(
        on,
        "let c = rgb(0.2, 0.5, 0.8) in
        let image = p.image(pixelTexture(1, 1, [c])) |> p.move(vec2(1.5, 0.5)) in
        p.frame(c, vec2(4.0, 1.0), p.color(c, p.rectangle(2.0, 2.0)) ++ image)",
    );
    for x in [5, 15, 35] {
        assert_pixel(&picture, (x, 20), [51, 128, 204]);
    }
}

fn flat_shapes_have_their_areas(on: Renderer) {
    let concave =
        "p.polygon([vec2(-10.0, -10.0), vec2(0.0, 0.0), vec2(10.0, -10.0), vec2(10.0, 10.0), vec2(-10.0, 10.0)])";
    let shapes = [
        ("p.circle(15.0)", 706.9),
        ("p.rectangle(20.0, 5.0) |> p.scale(1.5) |> p.rotate(0.4)", 225.0),
        ("p.rectangle(10.0, 10.0) |> p.stretch(vec2(2.0, -3.0)) |> p.fade(0.5)", 300.0),
        ("p.line(2.0, vec2(-12.0, -9.0), vec2(12.0, 9.0))", 60.0),
        (concave, 300.0),
        (
            "p.polygon([]) ++ p.polygon([vec2(0.0 / 0.0, 1.0), vec2(1.0, 5.0), vec2(9.0, 2.0)]) ++ p.text(9.0, \"\")",
            0.0,
        ),
    ];
    for (shape, wanted) in shapes {
        let found = area(&shown(on, &format!("flat({shape})")));
        assert!((found - wanted).abs() <= 0.02 * wanted, "{shape} covers {found}, not {wanted}");
    }
}

fn pictures_turn_clockwise_and_later_ones_cover_earlier_ones(on: Renderer) {
    let picture = shown(
        on,
        "let dot(color) = p.circle(4.0) |> p.color(color) |> p.move(vec2(10.0, 0.0)) in
        flat(dot(red) ++ (p.rectangle(40.0, 2.0) |> p.color(blue))
          ++ p.rotate(pi / 2.0, dot(green)) ++ p.rotate(pi, dot(red)))",
    );
    assert_pixel(&picture, (30, 20), BLUE);
    assert_pixel(&picture, (30, 22), RED);
    assert_pixel(&picture, (20, 30), GREEN);
    assert_pixel(&picture, (10, 20), RED);
}

fn text_hangs_from_its_anchor_and_breaks_at_newlines(on: Renderer) {
    let inked = |picture: &RgbaImage, rows: std::ops::Range<u32>| {
        picture
            .enumerate_pixels()
            .filter(|(_, y, pixel)| rows.contains(y) && pixel[0] > 60)
            .map(|(x, ..)| x)
            .collect::<Vec<_>>()
    };
    let picture = shown(on, r#"flat(p.textAt(vec2(0.0, 0.5), 16.0, "I\nHH"))"#);
    let (first, second) = (inked(&picture, 4..20), inked(&picture, 20..36));
    assert!(first.len() >= 8 && first.iter().all(|x| (20..26).contains(x)), "{first:?}");
    assert!(second.iter().any(|&x| x > 34) && second.iter().all(|&x| x >= 20), "{second:?}");
    assert_eq!(count(&picture, |pixel| pixel[0] > 60), first.len() + second.len());
}

fn an_image_file_is_upright_and_is_averaged_when_it_is_small(on: Renderer) {
    let folder = tempfile::tempdir().unwrap();
    let pixel = |x: u32, y: u32| match (x < 32, y < 32) {
        (true, true) => [255, 0, 0, 255],
        (false, true) => [0, 255, 0, 255],
        (true, false) => [255, 255, 255, 0],
        (false, false) => {
            if x.is_multiple_of(4) {
                [255; 4]
            } else {
                [0, 0, 0, 255]
            }
        }
    };
    RgbaImage::from_fn(64, 64, |x, y| pixel(x, y).into()).save(folder.path().join("four é.png")).unwrap();
    let picture = shown_in(folder.path(), on, r#"flat(p.image(fileTexture("four é.png")) |> p.scale(0.25))"#).unwrap();
    assert_pixel(&picture, (15, 15), RED);
    assert_pixel(&picture, (24, 15), GREEN);
    assert_pixel(&picture, (15, 24), BLACK);
    assert_pixel(&picture, (24, 24), [64, 64, 64]);
}

fn a_sprite_has_no_dark_rim(on: Renderer) {
    let folder = tempfile::tempdir().unwrap();
    let sprite =
        RgbaImage::from_fn(31, 31, |x, y| [if x.abs_diff(15) + y.abs_diff(15) < 9 { 255 } else { 0 }; 4].into());
    sprite.save(folder.path().join("sprite.png")).unwrap();
    for scale in ["0.3", "2.5"] {
        let on_white =
            format!(r#"flat(p.rectangle(40.0, 40.0) ++ p.scale({scale}, p.image(fileTexture("sprite.png"))))"#);
        let picture = shown_in(folder.path(), on, &on_white).unwrap();
        assert_eq!(count(&picture, |pixel| pixel[0] < 254), 0);
    }
}

fn a_blend_or_cull_that_is_set_on_a_picture_counts(on: Renderer) {
    let changed = |change: &str| {
        let shapes = "p.color(red * half, p.circle(9.0)) ++ p.color(green * half, p.rectangle(-8.0, 8.0))
            ++ p.color(red * half, p.circle(2.0))";
        shown(on, &format!("{{ background = blue, batches = [{{ flat({shapes}).batches[0] with {change} }}] }}"))
    };
    for (change, [centre, square, ring]) in [
        ("blend = Translucent", [[160, 64, 32], [64, 128, 64], [128, 0, 128]]),
        ("blend = Additive", [[255, 128, 255], [128, 128, 255], [128, 0, 255]]),
        ("blend = Opaque", [RED, GREEN, RED]),
        ("cull = true", [[0, 128, 128], [0, 128, 128], BLUE]),
    ] {
        let picture = changed(change);
        [(20, centre), (23, square), (26, ring)]
            .into_iter()
            .for_each(|(x, color)| assert_pixel(&picture, (x, 20), color));
    }
}

fn pictures_may_share_a_batch_and_frames_a_picture(on: Renderer) {
    let picture = shown(
        on,
        "let (under, over) = (flat(p.circle(9.0)).batches[0], flat(p.color(red, p.circle(3.0))).batches[0]) in
        { background = green, batches = [{ under with entities = under.entities ++ over.entities }] },
        p.frame(blue * half, vec2(4.0, 4.0), p.rectangle(2.0, 2.0))",
    );
    assert_pixel(&picture, (20, 20), [128, 0, 128]);
    assert_pixel(&picture, (26, 20), [128, 128, 255]);
    assert_pixel(&picture, (35, 20), [0, 128, 128]);
    assert_pixel(&picture, (5, 5), WHITE);
}

fn large_shapes_keep_their_places_among_small_ones(on: Renderer) {
    let picture = shown(
        on,
        "let round(r) = p.polygon(map(fun(i) => vec2(cos(float(i) / 7.0), sin(float(i) / 7.0)) * r, range(0, 44))) in
        let wide = p.image(pixelTexture(2000, 1, repeat(2000, blue))) |> p.stretch(vec2(0.01, 20.0)) in
        flat(p.color(red, round(19.0)) ++ p.color(green, p.circle(15.0)) ++ wide ++ round(6.0) ++ p.color(red, p.circle(3.0)))",
    );
    for (x, color) in [(37, RED), (32, GREEN), (28, BLUE), (24, WHITE), (20, RED)] {
        assert_pixel(&picture, (x, 20), color);
    }
}

fn a_text_may_be_longer_than_any_image(on: Renderer) {
    let long = format!("flat(p.text(60.0, \"{}\"))", "H".repeat(1_001));
    assert!(area(&shown(on, &long)) > 100.0);
}

fn a_picture_that_is_too_large_or_empty_is_refused(on: Renderer) {
    assert!(matches!(draw_on(on, &[], UVec2::splat(8_193)), Err(Error::TooLarge(_))));
    assert!(matches!(draw_on(on, &[], UVec2::new(1, 70_000)), Err(Error::TooLarge(_))));
    assert!(matches!(draw_on(on, &[], UVec2::ZERO), Err(Error::Scene(_))));
    assert_pixel(&draw_on(on, &[], UVec2::ONE).unwrap(), (0, 0), BLACK);
}
