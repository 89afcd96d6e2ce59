//! The edges of flat shapes, at every size, on either renderer.

use std::f64::consts::PI;

use tesel_render::Renderer;

use crate::flat::{count, shown};
use crate::studio::{BLUE, RED, area, assert_pixel};

on_both_renderers!(
    tiles_that_touch_leave_no_seam,
    strips_that_touch_leave_no_seam,
    a_hairline_is_faint_but_whole,
    a_hairline_is_whole_beside_other_shapes,
    a_speck_has_its_area_wherever_it_is,
    a_disc_covers_each_pixel_by_its_area,
    a_huge_shape_has_its_edge_in_place,
    an_image_takes_no_colour_from_another,
);

/// The pixels of a picture that is faded to 0.6, and are darker or lighter than that.
fn seams(on: Renderer, picture: &str) -> usize {
    count(&shown(on, &format!("flat(({picture}) |> p.fade(0.6))")), |pixel| pixel[0].abs_diff(153) > 1)
}

fn tiles_that_touch_leave_no_seam(on: Renderer) {
    let triangles = "p.polygon([vec2(-0.5, -0.5), vec2(0.5, -0.5), vec2(0.5, 0.5)])
        ++ p.polygon([vec2(-0.5, -0.5), vec2(0.5, 0.5), vec2(-0.5, 0.5)])";
    let sprite = "p.image(pixelTexture(1, 1, [rgb(1.0, 1.0, 1.0)]))";
    for (tile, sides) in [
        ("p.rectangle(1.0, 1.0)", &[0.61, 0.9, 1.0, 2.37, 3.0, 7.1, 33.3, 1e5][..]),
        (triangles, &[2.37, 7.1]),
        (sprite, &[2.37, 3.0]),
    ] {
        // The second offset puts edges on the samples.
        for (&side, (offset, angle)) in
            sides.iter().flat_map(|side| [(0.31, 0.0), (0.375, 0.0), (0.1, 0.5)].map(|at| (side, at)))
        {
            let (tiles, across) = (2 * (29.0_f64 / side).ceil() as u32, "float(n % tiles - tiles / 2) + 0.5");
            let floor = format!(
                "let (tiles, tile) = ({tiles}, {tile}) in
                p.layers(map(fun(n) => tile |> p.move(vec2({across}, float(n / tiles - tiles / 2) + 0.5)), range(0, tiles * tiles)))
                |> p.scale({side:?}) |> p.rotate({angle:?}) |> p.move(vec2({offset}, {offset}))"
            );
            assert_eq!(seams(on, &floor), 0, "{tile} of {side} at {offset} and {angle}");
        }
    }
}

/// As the bars of a chart are: of any widths and lengths, and in any order.
fn strips_that_touch_leave_no_seam(on: Renderer) {
    // A slanted side is shared exactly only if its ends are.
    let uneven_widths = "if n % 3 == 0 then 0.2 else 2.1";
    for (width, uneven, angle) in [("0.13", "1.0", "0.0"), ("0.4", "0.0", "0.7"), (uneven_widths, "1.0", "0.0")] {
        let strips = format!(
            "let add((x, strips), n) =
              let width = {width} in
              let strip = p.rectangle(width, 60.0 + float(n % 7) * {uneven}) |> p.move(vec2(x + width / 2.0, 0.0)) in
              (x + width, if n % 2 == 0 then strips ++ strip else strip ++ strips) in
            fold(add, (-29.03, []), range(0, 460)).1 |> p.rotate({angle})"
        );
        assert_eq!(seams(on, &strips), 0, "{width} at {angle}");
    }
}

/// The ink of a line in each column of pixels that it crosses.
fn columns(on: Renderer, picture: &str) -> Vec<f64> {
    let picture = shown(on, &format!("flat({picture})"));
    (0..40).map(|x| (0..40).map(|y| f64::from(picture.get_pixel(x, y)[0]) / 255.0).sum()).collect()
}

fn a_hairline_is_faint_but_whole(on: Renderer) {
    for width in [0.05, 0.2, 0.7] {
        for (y, rise) in [(0.0, 0.0), (0.25, 0.0), (0.37, 0.0), (0.0, 0.9), (0.1, 13.0_f64)] {
            let line = format!("p.line({width}, vec2(-30.0, {y:?} - {rise:?}), vec2(30.0, {y:?} + {rise:?}))");
            let wanted = width * 1.0_f64.hypot(rise / 30.0);
            for ink in columns(on, &line) {
                assert!((0.7..1.3).contains(&(ink / wanted)), "{line} has {ink}, not {wanted}");
            }
        }
    }
    let squashed = columns(on, "p.rectangle(60.0, 10.0) |> p.stretch(vec2(1.0, 0.02))");
    assert!(squashed.iter().all(|ink| (ink - 0.2).abs() < 0.01), "{squashed:?}");
}

fn a_hairline_is_whole_beside_other_shapes(on: Renderer) {
    let dash = "p.rectangle(1.0, 0.2) |> p.move(vec2(float(n) - 19.5, 0.05 * float(n)))";
    let stairs = format!("p.layers(map(fun(n) => {dash}, range(0, 40)))");
    let border = "(p.rectangle(60.0, 10.0) |> p.color(blue) |> p.move(vec2(0.0, -5.15))) ++ p.move(vec2(0.0, -0.05), p.rectangle(60.0, 0.2))";
    for picture in [&*stairs, border] {
        assert!(columns(on, picture).iter().all(|ink| (ink - 0.2).abs() < 0.01), "{picture}");
    }
}

fn a_speck_has_its_area_wherever_it_is(on: Renderer) {
    let specks = [
        ("p.rectangle(0.4, 0.3)", 0.12),
        ("p.circle(0.2)", PI * 0.04),
        ("p.circle(0.7)", PI * 0.49),
        ("p.circle(1.5)", PI * 2.25),
        ("p.circle(1.0) |> p.stretch(vec2(15.0, 0.1)) |> p.rotate(0.3)", PI * 1.5),
    ];
    for (speck, wanted) in specks {
        for (x, y) in [(0.0, 0.0), (0.5, 0.5), (0.5, 0.0), (0.21, 0.83)] {
            let found = area(&shown(on, &format!("flat({speck} |> p.move(vec2({x:?}, {y:?})))")));
            assert!((found / wanted - 1.0).abs() < 0.15, "{speck} at ({x}, {y}) covers {found}, not {wanted}");
        }
    }
}

fn a_disc_covers_each_pixel_by_its_area(on: Renderer) {
    for (long, short, angle) in [(13.3, 13.3, 0.0), (3.0, 3.0, 0.0), (18.0, 6.0, 0.6), (4.0, 17.0, 2.0_f64)] {
        let disc = format!("p.circle(1.0) |> p.stretch(vec2({long:?}, {short:?})) |> p.rotate({angle:?})");
        let is_inside = |x: f64, y: f64| {
            ((x * angle.cos() + y * angle.sin()) / long).hypot((y * angle.cos() - x * angle.sin()) / short) < 1.0
        };
        for (x, y, pixel) in shown(on, &format!("flat({disc})")).enumerate_pixels() {
            let at = |pixel: u32, step: u32| f64::from(pixel) - 20.0 + (f64::from(step) + 0.5) / 32.0;
            let wanted = (0..1024).filter(|n| is_inside(at(x, n % 32), at(y, n / 32))).count() as f64 / 1024.0;
            let found = f64::from(pixel[0]) / 255.0;
            assert!((found - wanted).abs() < 0.07, "{disc} covers {found} of ({x}, {y}), not {wanted}");
        }
    }
}

/// Each has an edge through the middle of the picture, where a polygon of few sides, or an `f32`, would be far from it.
fn a_huge_shape_has_its_edge_in_place(on: Renderer) {
    for size in ["9000.0", "20000.0", "3e6", "1e12"] {
        for shape in ["p.circle(1.0) |> p.rotate(0.0327)", "p.rectangle(2.0, 2.0)"] {
            let huge = format!("flat({shape} |> p.move(vec2(1.0, 0.0)) |> p.scale({size}) |> p.rotate(0.4))");
            let found = area(&shown(on, &huge));
            assert!((found - 800.0).abs() < 2.0, "{huge} covers {found}");
        }
    }
}

fn an_image_takes_no_colour_from_another(on: Renderer) {
    let picture = shown(
        on,
        "let image(color, x) = p.image(pixelTexture(64, 64, repeat(4096, color))) |> p.scale(0.1) |> p.move(vec2(x, 0.3)) in
        flat(image(green, 900.0) ++ image(red, -10.3) ++ image(blue, 10.3))",
    );
    assert_pixel(&picture, (10, 20), RED);
    assert_pixel(&picture, (30, 20), BLUE);
    assert_eq!(count(&picture, |[red, green, blue, _]| green > 0 || red > 0 && blue > 0), 0);
}
