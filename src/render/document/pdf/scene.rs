//! A page as a list of what is drawn on it, so that any view can be painted without the PDF.
//!
//! A [`Scene`] holds [`Item`]s from back to front. Lengths are in dots at true size, and colours
//! are greys already.

use std::sync::Arc;

use hayro_interpret::BlendMode;
use hayro_interpret::encode::EncodedShadingPattern;
use hayro_interpret::kurbo::{self, Affine, BezPath, PathEl, Rect as Bounds, Shape as _};
use vello_common::peniko::Fill;

use crate::graphics::grey::{Enlarge, Grey, luma};

pub const OPAQUE: u8 = 255;

#[derive(Default)]
pub struct Scene {
    pub items: Vec<Item>,
}

pub struct Item {
    /// Hinting and hairlines may reach a pixel or two further.
    pub bounds: Bounds,
    pub kind: Kind,
}

pub enum Kind {
    Mark(Shape, Paint),
    Picture(Arc<Picture>, Affine),
    /// Covers so many of the items that follow. It has no outline if that would cut nothing off.
    Clip(Option<Outline>, usize),
    Group(Box<Group>),
}

pub enum Shape {
    Fill(Outline),
    Stroke(Box<Stroke>),
    Text(Vec<PlacedLetter>),
    /// The picture's shades are how much paint gets through.
    Stencil(Arc<Picture>, Affine),
}

pub enum Outline {
    Upright(Bounds),
    Path(BezPath, Fill),
}

pub struct Stroke {
    pub path: BezPath,
    pub style: kurbo::Stroke,
    pub transform: Affine,
    /// The least width, in pixels of the view.
    pub thinnest: f64,
}

/// A glyph, at a thousand units to the em.
pub struct Letter {
    pub id: usize,
    pub path: BezPath,
    pub rule: Fill,
    pub bounds: Bounds,
}

pub struct PlacedLetter {
    pub letter: Arc<Letter>,
    pub transform: Affine,
}

#[derive(Clone)]
pub enum Paint {
    Solid(Ink),
    Shading(Arc<Shading>),
    Tiles(Arc<Tiles>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ink {
    pub shade: u8,
    pub alpha: u8,
}

pub struct Shading {
    pub pattern: EncodedShadingPattern,
    /// An axial shading at even steps, with one more at each end for what lies beyond.
    pub ramp: Option<Vec<Ink>>,
}

pub struct Tiles {
    /// In the pattern's own space, like `step`.
    pub cell: Scene,
    pub step: kurbo::Size,
    pub transform: Affine,
    pub opacity: u8,
}

/// A transform places the unit square that it fills.
pub struct Picture {
    /// Multiplied by `alphas` if they are of one size.
    pub shades: Grey,
    pub alphas: Option<Grey>,
    pub enlarge: Enlarge,
}

/// Items that are put together before they are laid on what is behind them.
pub struct Group {
    pub scene: Scene,
    pub opacity: u8,
    pub blend: BlendMode,
    pub mask: Option<Arc<Mask>>,
}

pub struct Mask {
    pub scene: Scene,
    /// With a backdrop, the scene's shades over it are the mask; without, its alphas are.
    pub backdrop: Option<u8>,
    pub transfer: [u8; 256],
}

pub const UNIT_SQUARE: Bounds = Bounds::new(0.0, 0.0, 1.0, 1.0);

/// A share from 0 to 1 as a level.
pub fn level(share: f32) -> u8 {
    (share * 255.0 + 0.5) as u8
}

/// Whether it keeps a rectangle's sides along the rows and columns.
pub fn is_upright(transform: Affine) -> bool {
    let [a, b, c, d, ..] = transform.as_coeffs().map(f64::abs);
    (b + c).min(a + d) <= (a + b + c + d) * 1e-7
}

impl Ink {
    pub const fn opaque(shade: u8) -> Self {
        Self { shade, alpha: OPAQUE }
    }

    pub fn from_rgba(components: [f32; 4]) -> Self {
        let [red, green, blue, alpha] = components.map(level);
        Self { shade: luma(red, green, blue), alpha }
    }
}

impl Outline {
    pub fn rectangle(rectangle: Bounds, transform: Affine) -> Self {
        match is_upright(transform) {
            true => Self::Upright(transform.transform_rect_bbox(rectangle)),
            false => Self::Path(transform * rectangle.to_path(0.1), Fill::NonZero),
        }
    }

    /// Sees an upright rectangle for what it is.
    pub fn of(path: BezPath, rule: Fill) -> Self {
        use PathEl::{ClosePath, LineTo, MoveTo};
        match *path.elements() {
            [MoveTo(a), LineTo(b), LineTo(c), LineTo(d), ClosePath]
                if [a.y, b.x, c.y, d.x] == [b.y, c.x, d.y, a.x]
                    || [a.x, b.y, c.x, d.y] == [b.x, c.y, d.x, a.y] =>
            {
                Self::Upright(Bounds::from_points(a, c))
            }
            _ => Self::Path(path, rule),
        }
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Upright(bounds) => *bounds,
            Self::Path(path, _) => path.control_box(),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Upright(_) => 0,
            Self::Path(path, _) => size_of_val(path.elements()),
        }
    }
}

impl Shape {
    pub fn bounds(&self) -> Option<Bounds> {
        match self {
            Self::Fill(outline) => Some(outline.bounds()),
            Self::Stroke(stroke) => {
                let Stroke { path, style, transform, .. } = &**stroke;
                let has_corners = style.join == kurbo::Join::Miter && path.elements().len() > 2;
                let corner = if has_corners { style.miter_limit.max(1.5) } else { 1.5 };
                let reach = style.width / 2.0 * corner;
                Some(transform.transform_rect_bbox(path.control_box().inflate(reach, reach)))
            }
            Self::Text(letters) => enclosing(letters.iter().map(PlacedLetter::bounds)),
            Self::Stencil(_, transform) => Some(transform.transform_rect_bbox(UNIT_SQUARE)),
        }
    }
}

impl PlacedLetter {
    pub fn moved(&self, by: Affine) -> Self {
        Self { letter: self.letter.clone(), transform: by * self.transform }
    }

    pub fn bounds(&self) -> Bounds {
        self.transform.transform_rect_bbox(self.letter.bounds)
    }
}

impl Picture {
    fn bytes(&self) -> usize {
        self.shades.pixels().len() + self.alphas.as_ref().map_or(0, |alphas| alphas.pixels().len())
    }
}

pub fn enclosing(all: impl Iterator<Item = Bounds>) -> Option<Bounds> {
    all.reduce(|a, b| a.union(b))
}

/// What a run of items can mark, within their own clips.
pub fn bounds_of(mut items: &[Item]) -> Option<Bounds> {
    enclosing(std::iter::from_fn(|| {
        let (item, rest) = items.split_first()?;
        items = &rest[item.covered()..];
        Some(item.bounds)
    }))
}

impl Item {
    /// How many of the following items lie within this one.
    pub fn covered(&self) -> usize {
        if let Kind::Clip(_, count) = self.kind { count } else { 0 }
    }
}

impl Scene {
    /// About how much memory it holds. What is shared counts in parts.
    pub fn bytes(&self) -> usize {
        fn share<T>(shared: &Arc<T>, bytes: impl Fn(&T) -> usize) -> usize {
            bytes(shared) / Arc::strong_count(shared)
        }
        let held = |item: &Item| match &item.kind {
            Kind::Mark(shape, paint) => {
                let shape = match shape {
                    Shape::Fill(outline) => outline.bytes(),
                    Shape::Stroke(stroke) => {
                        size_of::<Stroke>() + size_of_val(stroke.path.elements())
                    }
                    Shape::Text(letters) => size_of_val(&letters[..]),
                    Shape::Stencil(picture, _) => share(picture, Picture::bytes),
                };
                match paint {
                    Paint::Tiles(tiles) => shape + share(tiles, |tiles| tiles.cell.bytes()),
                    _ => shape,
                }
            }
            Kind::Picture(picture, _) => share(picture, Picture::bytes),
            Kind::Clip(outline, _) => outline.as_ref().map_or(0, Outline::bytes),
            Kind::Group(group) => {
                let mask = group.mask.as_ref().map(|mask| share(mask, |mask| mask.scene.bytes()));
                group.scene.bytes() + mask.unwrap_or(0)
            }
        };
        size_of_val(&self.items[..]) + self.items.iter().map(held).sum::<usize>()
    }
}
