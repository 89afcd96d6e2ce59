//! Flat pictures.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec4};
use rustc_hash::FxHashMap;
use tesel_lang::view::{Address, View};

use super::textures::TextureKey;
use super::{Decoded, Reading, typed};
use crate::cache::Keep;
use crate::scene::{Corners, Figure, Shape, ShapeList, Shared};

/// Where the two figures that hold nothing are in every list.
const SQUARE: u32 = 0;
const DISC: u32 = 1;
/// A polygon of at most this many corners is told by its corners, since a program may write them anew for each copy.
const FEW_CORNERS: usize = 16;

/// Figures with equal keys are equal.
#[derive(PartialEq, Eq, Hash)]
enum FigureKey<'a> {
    SmallPolygon(Bits<'a>),
    LargePolygon(Address),
    Image(TextureKey<'a>),
    Text(&'a str, [u64; 2]),
}

/// Numbers that are compared by their bits.
struct Bits<'a>(Cow<'a, [f64]>);

impl Bits<'_> {
    fn words(&self) -> &[u64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl PartialEq for Bits<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.words() == other.words()
    }
}

impl Eq for Bits<'_> {}

impl Hash for Bits<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.words().hash(state);
    }
}

/// The figures of one list of shapes.
struct Figures<'a> {
    all: Vec<Figure>,
    /// `None` for a figure that shows nothing.
    positions: FxHashMap<FigureKey<'a>, Option<u32>>,
}

impl<'a> Reading<'a, '_> {
    #[inline(never)]
    pub(super) fn shapes(&mut self, list: impl View<'a>) -> Decoded<Arc<ShapeList>> {
        let (identity, items) = (typed(list.identity())?, typed(list.items())?);
        self.spend(items.len() * size_of::<Shape>())?;
        if let Some(known) = self.decoder.pictures.find(&identity, Keep::WhileUsed) {
            return Ok(known.clone());
        }
        let mut figures = Figures { all: vec![Figure::Square, Figure::Disc], positions: FxHashMap::default() };
        // Most shapes have the figure of the one before.
        let (mut shapes, mut last) = (Vec::with_capacity(items.len()), None);
        for item in items {
            let [figure, look] = typed(item.variant().and_then(|(_, payload)| payload.parts()))?;
            let position = match last {
                Some((known, position)) if figure.is_plainly(known) => position,
                _ => last.insert((figure, self.figure(figure, &mut figures)?)).1,
            };
            // The fields `across`, `color`, `down` and `origin`.
            let [ax, ay, red, green, blue, opacity, dx, dy, x, y] = typed(look.floats())?;
            let (transform, color) = (DAffine2::from_cols_array(&[ax, ay, dx, dy, x, y]), [red, green, blue, opacity]);
            if let Some(shape) = position.and_then(|figure| Shape::new(figure, transform, DVec4::from(color).as_vec4()))
            {
                shapes.push(shape);
            }
        }
        let list = Arc::new(ShapeList { figures: figures.all, shapes });
        Ok(self.decoder.pictures.insert(identity, Keep::WhileUsed, list).clone())
    }

    /// The position of a figure, unless it shows nothing.
    #[inline(never)]
    fn figure(&mut self, figure: impl View<'a>, figures: &mut Figures<'a>) -> Decoded<Option<u32>> {
        let (name, payload) = typed(figure.variant())?;
        let only = || typed(payload.items().and_then(|mut items| items.next()));
        let key = match name {
            "_Square" => return Ok(Some(SQUARE)),
            "_Disc" => return Ok(Some(DISC)),
            "_Polygon" => match typed(payload.address())? {
                (_, ..=FEW_CORNERS) => FigureKey::SmallPolygon(Bits(typed(payload.numbers())?)),
                address => FigureKey::LargePolygon(address),
            },
            "_Sprite" => FigureKey::Image(TextureKey::of(only()?)?),
            "_Label" if let Some([words, anchor]) = only()?.parts() => {
                FigureKey::Text(typed(words.text())?, typed(anchor.floats())?.map(f64::to_bits))
            }
            _ => return typed(None),
        };
        if let Some(&known) = figures.positions.get(&key) {
            return Ok(known);
        }
        let figure = match key {
            FigureKey::SmallPolygon(Bits(ref numbers)) => Corners::new(numbers).map(Figure::Polygon),
            FigureKey::LargePolygon(_) => self.large_polygon(payload)?.map(Figure::Polygon),
            FigureKey::Image(_) => Some(Figure::Image(self.texture(only()?)?)),
            FigureKey::Text(words, anchor) => {
                self.spend(words.len())?;
                let anchor = DVec2::from(anchor.map(f64::from_bits));
                anchor.is_finite().then(|| Figure::Text { words: words.into(), anchor })
            }
        };
        let position = figure.is_some().then_some(figures.all.len() as u32);
        figures.all.extend(figure);
        Ok(*figures.positions.entry(key).or_insert(position))
    }

    fn large_polygon(&mut self, corners: impl View<'a>) -> Decoded<Option<Shared<Corners>>> {
        let key = typed(corners.identity())?;
        if let Some(known) = self.decoder.polygons.find(&key, Keep::WhileUsed) {
            return Ok(known.clone());
        }
        let numbers = typed(corners.numbers())?;
        self.spend(size_of_val(&*numbers))?;
        Ok(self.decoder.polygons.insert(key, Keep::WhileUsed, Corners::new(&numbers)).clone())
    }
}
