//! Boxes that are thinner than a pixel.
//!
//! Such a box may miss all four samples of a pixel, so it is drawn a pixel wide, and as much fainter. But boxes that
//! tile would then overlap, and let the ground show through. So one that lies among others is left to the samples.

use std::cell::LazyCell;

use glam::{DAffine2, DVec2, UVec2};
use rustc_hash::FxHashMap;

use crate::scene::{Figure, Shapes};

/// A little under a pixel, so that rounding does not make a line of one pixel thin.
const THIN: f64 = 0.999;

#[inline]
pub(crate) fn is_thin(square: DAffine2) -> bool {
    let longest = square.x_axis.length_squared().max(square.y_axis.length_squared());
    square.matrix2.determinant().powi(2) < THIN * THIN * longest
}

/// What widens the thin boxes among some shapes. It is worked out only if there are any.
pub(crate) fn hairlines(
    shapes: &Shapes,
    pixels: UVec2,
    cull: bool,
) -> LazyCell<Neighbours, impl FnOnce() -> Neighbours> {
    let squares = move || shapes.placed(pixels, cull).filter(|(figure, ..)| matches!(figure, Figure::Square));
    LazyCell::new(move || Neighbours::among(|| squares().map(|(_, transform, _)| transform)))
}

/// What touches the sides of a picture's thin boxes.
pub(crate) struct Neighbours(FxHashMap<Line, Touches>);

/// A directed line: its normal and its distance from the origin, rounded.
type Line = [i64; 3];

/// The part of a line from the first side on it to the last: for all boxes, and for the thin ones.
#[derive(Clone, Copy)]
struct Touches {
    any: Interval,
    thin: Interval,
}

#[derive(Clone, Copy)]
struct Interval {
    from: f64,
    to: f64,
}

impl Interval {
    const EMPTY: Self = Self { from: f64::INFINITY, to: f64::NEG_INFINITY };

    fn include(&mut self, other: Self) {
        *self = Self { from: self.from.min(other.from), to: self.to.max(other.to) };
    }

    /// Meeting at a point does not count.
    fn overlaps(self, other: Self) -> bool {
        self.to.min(other.to) - self.from.max(other.from) > 1e-9
    }
}

#[derive(Clone, Copy)]
struct Side {
    /// It points out of the box.
    normal: DVec2,
    middle: DVec2,
    length: f64,
    /// Whether the opposite side is less than a pixel away.
    is_thin: bool,
}

impl Side {
    /// The two sides that run `along` a box.
    fn pair(along: DVec2, across: DVec2, centre: DVec2) -> [Self; 2] {
        let length = along.length();
        let thickness = along.perp_dot(across) / length;
        let normal = along.perp() * (thickness.signum() / length);
        let is_thin = thickness.abs() < THIN;
        [1.0, -1.0].map(|sign| Self { normal: normal * sign, middle: centre + across * (sign / 2.0), length, is_thin })
    }

    fn all(square: DAffine2) -> impl Iterator<Item = Self> {
        let (x, y) = (square.x_axis, square.y_axis);
        [(x, y), (y, x)].into_iter().flat_map(move |(along, across)| Self::pair(along, across, square.translation))
    }

    /// The same side, as that of a box that touches this one.
    fn facing(self) -> Self {
        Self { normal: -self.normal, ..self }
    }

    fn line(self) -> Line {
        // The odd offset keeps round numbers, which are common, away from the steps.
        let round = |x: f64| (x * 65_536.0 + 1e9 + 0.37) as i64;
        [self.normal.x, self.normal.y, self.normal.dot(self.middle)].map(round)
    }

    fn interval(self) -> Interval {
        let middle = self.normal.perp_dot(self.middle);
        Interval { from: middle - self.length / 2.0, to: middle + self.length / 2.0 }
    }
}

impl Neighbours {
    /// `squares` gives the transform of each box.
    fn among<I: Iterator<Item = DAffine2>>(squares: impl Fn() -> I) -> Self {
        let thin = squares().filter(|&square| is_thin(square)).flat_map(Side::all).filter(|side| side.is_thin);
        let untouched = Touches { any: Interval::EMPTY, thin: Interval::EMPTY };
        let mut lines: FxHashMap<_, _> = thin.map(|side| (side.facing().line(), untouched)).collect();
        for side in squares().flat_map(Side::all) {
            if let Some(touches) = lines.get_mut(&side.line()) {
                touches.any.include(side.interval());
                touches.thin.include(if side.is_thin { side.interval() } else { Interval::EMPTY });
            }
        }
        Self(lines)
    }

    /// The box to draw for a thin one, and how opaque that is.
    pub fn widen(&self, square: DAffine2) -> (DAffine2, f32) {
        let mut axes = [square.x_axis, square.y_axis];
        if axes[0].length_squared() < axes[1].length_squared() {
            axes.swap(0, 1);
        }
        let (mut widened, mut opacity) = (axes, 1.0);
        for (along, across) in [(0, 1), (1, 0)] {
            let normal = widened[along].perp().normalize();
            let thickness = normal.dot(widened[across]);
            // A line that is one pixel high in each column, or wide in each row, takes the same samples from each.
            let wanted = if widened[along].length() > 2.0 { normal.abs().max_element() } else { 1.0 };
            let sides = Side::pair(axes[along], axes[across], square.translation);
            if thickness.abs() < THIN * wanted && !self.is_tile(sides) {
                widened[across] += normal * (wanted.copysign(thickness) - thickness);
                opacity *= thickness.abs() / wanted;
            }
        }
        (DAffine2::from_cols(widened[0], widened[1], square.translation), opacity as f32)
    }

    /// Whether these sides lie between two boxes, or beside a thin one. A line along one wide box is only its border.
    fn is_tile(&self, sides: [Side; 2]) -> bool {
        let [first, second] = sides.map(Side::facing).map(|side| match self.0.get(&side.line()) {
            Some(touches) => [touches.any, touches.thin].map(|touched| touched.overlaps(side.interval())),
            None => [false; 2],
        });
        matches!((first, second), ([true, _], [true, _]) | ([_, true], _) | (_, [_, true]))
    }
}
