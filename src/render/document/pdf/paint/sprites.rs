//! Small letters, each drawn once for a size and then copied wherever it stands.

use hayro_interpret::kurbo::{Affine, BezPath, Shape as _};
use rustc_hash::FxHashMap;
use vello_common::peniko::Fill;

use super::canvas::Layer;
use super::shapes::{Shapes, pixels};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;
use crate::process::cores;
use crate::process::failure::contain_panic;
use crate::render::document::pdf::letters::{EM, Letters};
use crate::render::document::pdf::scene::{Ink, Letter, OPAQUE};

/// A letter stands on a whole row, at one of so many places within a pixel along it.
const PLACES: f64 = 4.0;
/// Pixels to the em.
const SMALLEST_HINTED: f64 = 4.0;
const LARGEST_HINTED: f64 = 128.0;
/// The longest side of a sprite. Larger letters are few, and are drawn as paths.
const LARGEST: usize = 160;
const MOST_BYTES: usize = 2 << 20;
/// The letters that one core draws at a time.
const BATCH: usize = 64;

#[derive(Default)]
pub struct Sprites {
    drawn: FxHashMap<Pose, Option<Sprite>>,
    bytes: usize,
    /// Prepared, and yet to be drawn.
    outlines: Vec<(Pose, BezPath, Fill)>,
}

/// A letter's size, turn and place within a pixel.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pose {
    letter: usize,
    transform: [u32; 6],
}

struct Sprite {
    /// From the pixel that the letter stands in.
    area: Rect,
    cover: Grey,
}

impl Sprite {
    fn draw(shapes: &mut Shapes, path: &BezPath, rule: Fill) -> Option<Self> {
        let area = pixels(path.bounding_box());
        if area.width().max(area.height()) > LARGEST {
            return None;
        }
        let mut layer = Layer::opaque(Rect::at(0, 0, area.width(), area.height()), 0);
        let to_corner = Affine::translate((-area.left as f64, -area.top as f64));
        shapes.fill_path(path, rule, to_corner, Ink::opaque(OPAQUE), &mut layer.canvas());
        Some(Self { area, cover: layer.shades })
    }
}

/// The pose, and the pixel that the letter stands in.
fn pose(letter: &Letter, transform: Affine) -> (Pose, isize, isize) {
    let [a, b, c, d, x, y] = transform.as_coeffs();
    let snap = |at: f64, places: f64| (at * places + 0.5).floor() / places;
    let x = snap(x, if a == 0.0 { 1.0 } else { PLACES });
    let y = snap(y, if b == 0.0 { 1.0 } else { PLACES });
    let (left, top) = (x.floor(), y.floor());
    let transform = [a, b, c, d, x - left, y - top].map(|part| (part as f32).to_bits());
    (Pose { letter: letter.id, transform }, left as i32 as isize, top as i32 as isize)
}

impl Sprites {
    /// Called between views, since a view needs all of its sprites at once.
    pub fn trim(&mut self, letters: &mut Letters) {
        if self.bytes > MOST_BYTES {
            *self = Self::default();
            letters.forget_sizes();
        }
    }

    pub fn prepare(&mut self, letters: &mut Letters, letter: &Letter, transform: Affine) {
        let (pose, ..) = pose(letter, transform);
        if self.drawn.contains_key(&pose) {
            return;
        }
        let transform = Affine::new(pose.transform.map(|bits| f32::from_bits(bits).into()));
        let size = match transform.as_coeffs() {
            [_, 0.0, _, height, ..] | [0.0, _, height, ..] => height.abs() * EM,
            _ => 0.0,
        };
        let is_hinted = (SMALLEST_HINTED..=LARGEST_HINTED).contains(&size);
        let hinted = is_hinted.then(|| letters.hinted(letter, size as f32)).flatten();
        self.outlines.push((pose, transform * hinted.unwrap_or(&letter.path), letter.rule));
        self.drawn.insert(pose, None);
    }

    /// `None` if a library gives up on one.
    pub fn draw_prepared(&mut self) -> Option<()> {
        let outlines = std::mem::take(&mut self.outlines);
        let batches = cores::map(&Vec::from_iter(outlines.chunks(BATCH)), |batch| {
            let mut shapes = Shapes::new(Rect::at(0, 0, LARGEST, LARGEST));
            let sprites = batch
                .iter()
                .map(|(pose, path, rule)| (*pose, Sprite::draw(&mut shapes, path, *rule)));
            contain_panic(|| Vec::from_iter(sprites))
        });
        for (pose, sprite) in batches.into_iter().collect::<Option<Vec<_>>>()?.into_iter().flatten()
        {
            let pixels = sprite.as_ref().map_or(0, |sprite| sprite.cover.pixels().len());
            self.bytes += size_of::<(Pose, Sprite)>() + pixels;
            self.drawn.insert(pose, sprite);
        }
        Some(())
    }

    /// The pixels that a prepared letter lies on, and how much of each it covers.
    pub fn get(&self, letter: &Letter, transform: Affine) -> Option<(Rect, &Grey)> {
        let (pose, left, top) = pose(letter, transform);
        let Sprite { area, cover } = self.drawn.get(&pose)?.as_ref()?;
        Some((Rect::at(area.left + left, area.top + top, area.width(), area.height()), cover))
    }
}
