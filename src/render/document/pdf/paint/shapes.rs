//! Fills, strokes and clips paths. Vello works out how much of each pixel they cover.

use hayro_interpret::kurbo::{self, Affine, BezPath, Cap, Join, Rect as Bounds, Shape as _};
use hayro_interpret::util::x_y_advances;
use vello_common::clip::{ClipContext, ClipShape};
use vello_common::fearless_simd::Level;
use vello_common::geometry::RectU16;
use vello_common::peniko::Fill;
use vello_common::strip::visit_strip_fill_segments;
use vello_common::strip_generator::{StripGenerator, StripStorage};
use vello_common::tile::Tile;

use super::canvas::Canvas;
use crate::graphics::geometry::Rect;
use crate::render::document::pdf::scene::{Ink, Outline, Stroke, is_upright};

/// The longest side of an area. Vello counts pixels in 16 bits.
pub const LONGEST_SIDE: usize = 1 << 15;
/// A line that had to be widened is that much lighter, down to this share of its ink. `halftone`
/// needs the lightness to tell a fine pattern from print.
const FAINTEST_LINE: f64 = 0.4;
/// Dashes that repeat within less of a pixel than this are a line.
const FINEST_DASHES: f64 = 0.1;

pub struct Shapes {
    area: Rect,
    generator: StripGenerator,
    strips: StripStorage,
    clips: ClipContext,
    cover: Vec<u8>,
}

pub fn bounds(area: Rect) -> Bounds {
    Bounds::new(area.left as f64, area.top as f64, area.right as f64, area.bottom as f64)
}

/// Every pixel that `bounds` touches, as far as any view could reach.
pub fn pixels(bounds: Bounds) -> Rect {
    let Bounds { x0, y0, x1, y1 } = bounds.expand();
    let [left, top, right, bottom] = [x0, y0, x1, y1].map(|edge| edge as i32 as isize);
    Rect { left, top, right, bottom }
}

impl Shapes {
    /// For canvases within `area`.
    pub fn new(area: Rect) -> Self {
        Self {
            area,
            generator: StripGenerator::new(area.width() as u16, area.height() as u16, Level::new()),
            strips: StripStorage::default(),
            clips: ClipContext::new(),
            cover: Vec::new(),
        }
    }

    fn local(&self, transform: Affine) -> Affine {
        transform.then_translate(-bounds(self.area).origin().to_vec2())
    }

    pub fn begin_clip(&mut self, outline: &Outline, transform: Affine) {
        let (local, generator) = (self.local(transform), &mut self.generator);
        match outline {
            Outline::Upright(bounds) if is_upright(transform) => {
                self.clips.push_clip_rect(&local.transform_rect_bbox(*bounds), generator)
            }
            Outline::Upright(bounds) => {
                let path = bounds.path_elements(0.1);
                self.clips.push_clip_path(path, generator, Fill::NonZero, local, None)
            }
            Outline::Path(path, rule) => {
                self.clips.push_clip_path(path, generator, *rule, local, None)
            }
        }
    }

    pub fn end_clip(&mut self) {
        self.clips.pop_clip();
    }

    /// Whether the clips may take anything from `part`.
    pub fn clips(&self, part: Rect) -> bool {
        let part = self.local(Affine::IDENTITY).transform_rect_bbox(bounds(part.within(self.area)));
        self.clips.get().is_some_and(|clip| match clip.shape {
            ClipShape::AxisAlignedRect(clip) => !clip.contains_rect(part),
            ClipShape::Path => true,
        })
    }

    pub fn fill(&mut self, outline: &Outline, transform: Affine, ink: Ink, canvas: &mut Canvas) {
        match outline {
            Outline::Upright(bounds) if is_upright(transform) => {
                let bounds = self.local(transform).transform_rect_bbox(*bounds);
                self.generator.generate_filled_rect_fast(
                    &bounds,
                    &mut self.strips,
                    self.clips.get(),
                );
                self.ink_strips(ink, canvas);
            }
            Outline::Upright(bounds) => {
                self.fill_path(&bounds.to_path(0.1), Fill::NonZero, transform, ink, canvas)
            }
            Outline::Path(path, rule) => self.fill_path(path, *rule, transform, ink, canvas),
        }
    }

    pub fn fill_path(
        &mut self,
        path: &BezPath,
        rule: Fill,
        transform: Affine,
        ink: Ink,
        canvas: &mut Canvas,
    ) {
        let (local, clip) = (self.local(transform), self.clips.get().map(|clip| clip.path));
        self.generator.generate_filled_path(path, rule, local, None, &mut self.strips, clip);
        self.ink_strips(ink, canvas);
    }

    pub fn stroke(&mut self, stroke: &Stroke, transform: Affine, ink: Ink, canvas: &mut Canvas) {
        let local = self.local(transform * stroke.transform);
        let (across, along) = x_y_advances(&local);
        let style = at_scale(stroke, across.length().max(along.length()));
        let (path, clip) = (&stroke.path, self.clips.get().map(|clip| clip.path));
        if style.width.is_finite() && style.width > 0.0 {
            let share = (stroke.style.width / style.width).max(FAINTEST_LINE);
            let ink = Ink { alpha: (f64::from(ink.alpha) * share).round() as u8, ..ink };
            self.generator.generate_stroked_path(path, &style, local, None, &mut self.strips, clip);
            self.ink_strips(ink, canvas);
        }
    }

    fn ink_strips(&mut self, ink: Ink, canvas: &mut Canvas) {
        let Self { area, strips, cover, .. } = self;
        let place = |tiles: RectU16| {
            let (left, top) = (area.left + tiles.x0 as isize, area.top + tiles.y0 as isize);
            Rect::at(left, top, usize::from(tiles.x1 - tiles.x0), usize::from(tiles.y1 - tiles.y0))
        };
        visit_strip_fill_segments(
            &strips.strips,
            RectU16::new(0, 0, u16::MAX, u16::MAX),
            canvas,
            |canvas, edge| {
                let place = place(edge.pixel_rect());
                // Vello lists a strip's pixels column by column.
                let (columns, _) = strips.alphas[edge.alpha_idx as usize..]
                    .as_chunks::<{ Tile::HEIGHT as usize }>();
                cover.clear();
                for y in 0..place.height() {
                    cover.extend(columns[..place.width()].iter().map(|column| column[y]));
                }
                canvas.stencil(place, cover, ink);
            },
            |canvas, inside| canvas.fill(place(inside.pixel_rect()), ink),
        );
    }
}

/// The pen for a line whose unit is so many pixels.
fn at_scale(stroke: &Stroke, pixels: f64) -> kurbo::Stroke {
    let mut style = stroke.style.clone();
    // Curves this small cost time, and would leave a dotted line's dots too faint.
    if style.width * pixels <= 1.0 {
        if style.start_cap == Cap::Round {
            style = style.with_caps(Cap::Square);
        }
        if style.join == Join::Round {
            style.join = Join::Bevel;
        }
    }
    style.width = style.width.max(stroke.thinnest / pixels);
    let dashes = &style.dash_pattern;
    if dashes.iter().sum::<f64>() * pixels < FINEST_DASHES || dashes.iter().any(|dash| *dash < 0.0)
    {
        style.dash_pattern.clear();
    }
    style
}
