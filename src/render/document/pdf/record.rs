//! Takes down what hayro's interpreter draws, as a [`Scene`].

use std::mem;
use std::sync::Arc;

use hayro_interpret::font::{Glyph, GlyphRun, Type3Glyph};
use hayro_interpret::hayro_cmap::BfString;
use hayro_interpret::kurbo::{self, Affine, BezPath, Point, Rect as Bounds, Shape as _};
use hayro_interpret::pattern::{Pattern, ShadingPattern, TilingPattern};
use hayro_interpret::shading::ShadingType;
use hayro_interpret::{
    self as hayro, BlendMode, CacheKey, ClipPath, Device, DrawMode, DrawProps, FillRule, Image,
    ImageDrawProps, MaskType, SoftMask, StrokeProps,
};
use rustc_hash::FxHashMap;
use vello_common::peniko::Fill;

use super::builder::Builder;
use super::fonts::Fonts;
use super::pictures::Pictures;
use super::runs::Runs;
use super::scene::{
    Ink, Kind, Letter, Mask, OPAQUE, Outline, Paint, Picture, PlacedLetter, Scene, Shading, Shape,
    Stroke, Tiles, UNIT_SQUARE, level,
};
use super::trouble::{HOLDS_ITSELF, Troubles};

/// The least widths in pixels. Stroked text would look bold with as much as a line gets.
pub const THINNEST_LINE: f64 = 1.0;
const THINNEST_IN_TEXT: f64 = 0.25;
const RAMP_STEPS: usize = 1024;
/// A glyph's bitmap of up to so many pixels is traced, to be drawn like any other letter.
const LARGEST_TRACED: usize = 1 << 16;
/// Masks, patterns and glyphs may hold one another, and so themselves.
const DEEPEST: usize = 12;

/// What the pages of one PDF share.
#[derive(Default)]
pub struct Shared {
    pictures: Pictures,
    /// The Type 3 glyphs, which are `None` unless they are one shape in the text's ink.
    drawn_letters: FxHashMap<(u128, Ink), Option<Arc<Letter>>>,
}

pub struct Recorder<'r> {
    pub builder: Builder,
    pub runs: Runs,
    pub troubles: Troubles,
    pub fonts: &'r mut Fonts,
    shared: &'r mut Shared,
    masks: FxHashMap<u128, Arc<Mask>>,
    patterns: FxHashMap<(u128, bool), Paint>,
    within: Within,
    depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    Page,
    Pattern,
    Glyph,
}

fn ink(colour: &hayro::color::Color) -> Ink {
    Ink::from_rgba(colour.to_rgba().components())
}

fn rule(rule: FillRule) -> Fill {
    match rule {
        FillRule::NonZero => Fill::NonZero,
        FillRule::EvenOdd => Fill::EvenOdd,
    }
}

impl<'r> Recorder<'r> {
    pub fn new(fonts: &'r mut Fonts, shared: &'r mut Shared) -> Self {
        Self {
            builder: Builder::default(),
            runs: Runs::default(),
            troubles: Troubles::default(),
            fonts,
            shared,
            masks: FxHashMap::default(),
            patterns: FxHashMap::default(),
            within: Within::Page,
            depth: 0,
        }
    }

    fn nested(&mut self, within: Within, draw: impl FnOnce(&mut Self)) {
        if self.depth == DEEPEST {
            return self.troubles.report(HOLDS_ITSELF);
        }
        let outer = mem::replace(&mut self.within, within);
        self.depth += 1;
        if !self.troubles.is_hopeless() {
            draw(self);
        }
        self.depth -= 1;
        self.within = outer;
    }

    /// What `draw` draws, as a scene of its own.
    fn apart(&mut self, within: Within, draw: impl FnOnce(&mut Self)) -> Scene {
        let outer = mem::take(&mut self.builder);
        self.nested(within, draw);
        mem::replace(&mut self.builder, outer).finish()
    }

    fn mask(&mut self, mask: &SoftMask<'_>) -> Arc<Mask> {
        let key = mask.cache_key();
        if let Some(known) = self.masks.get(&key) {
            return known.clone();
        }
        let scene = self.apart(self.within, |recorder| mask.interpret(recorder));
        let backdrop =
            (mask.mask_type() == MaskType::Luminosity).then(|| ink(&mask.background_color()).shade);
        let mut transfer = std::array::from_fn(|level| level as u8);
        mask.transfer_function().inspect(|function| function.apply_to(&mut transfer));
        self.masks.entry(key).or_insert(Arc::new(Mask { scene, backdrop, transfer })).clone()
    }

    fn paint(&mut self, paint: &hayro::Paint<'_>, is_stroke: bool) -> Paint {
        let pattern = match paint {
            hayro::Paint::Color(colour) => return Paint::Solid(ink(colour)),
            hayro::Paint::Pattern(pattern) => pattern,
        };
        let key = (pattern.cache_key(), is_stroke);
        if let Some(known) = self.patterns.get(&key) {
            return known.clone();
        }
        let paint = match &**pattern {
            Pattern::Shading(pattern) => Paint::Shading(Arc::new(shading(pattern))),
            Pattern::Tiling(pattern) => Paint::Tiles(Arc::new(self.tiles(pattern, is_stroke))),
        };
        self.patterns.entry(key).or_insert(paint).clone()
    }

    fn tiles(&mut self, pattern: &TilingPattern<'_>, is_stroke: bool) -> Tiles {
        let cell = self.apart(Within::Pattern, |recorder| {
            pattern.interpret(recorder, Affine::IDENTITY, is_stroke);
        });
        let step = kurbo::Size::new(pattern.x_step.abs().into(), pattern.y_step.abs().into());
        Tiles { cell, step, transform: pattern.matrix, opacity: level(pattern.opacity) }
    }

    fn mark(&mut self, shape: Shape, props: &DrawProps<'_>) {
        let paint = self.paint(&props.paint, matches!(shape, Shape::Stroke(_)));
        let limit = match &props.paint {
            hayro::Paint::Pattern(pattern) if let Pattern::Shading(pattern) = &**pattern => {
                pattern.shading.clip_path.clone()
            }
            _ => None,
        };
        let mask = props.soft_mask.as_ref().map(|mask| self.mask(mask));
        self.builder.begin_group(OPAQUE, props.blend_mode, mask);
        if let Some(limit) = limit {
            self.builder.begin_clip(Outline::of(limit, Fill::NonZero));
            self.builder.mark(shape, paint);
            self.builder.end();
        } else {
            self.builder.mark(shape, paint);
        }
        self.builder.end();
    }

    fn stroke(&mut self, path: BezPath, pen: &StrokeProps, thinnest: f64, props: &DrawProps<'_>) {
        let style = kurbo::Stroke::new(f64::from(pen.line_width).abs())
            .with_caps(pen.line_cap)
            .with_join(pen.line_join)
            .with_miter_limit(pen.miter_limit.into())
            .with_dashes(pen.dash_offset.into(), pen.dash_array.iter().copied().map(f64::from));
        let is_exact = self.within != Within::Page && pen.line_width > 0.0;
        let thinnest = if is_exact { 0.0 } else { thinnest };
        let stroke = Stroke { path, style, transform: props.transform, thinnest };
        self.mark(Shape::Stroke(Box::new(stroke)), props);
    }

    fn note_text(&mut self, run: &GlyphRun<'_, '_>, transform: Affine) {
        for glyph in run.glyphs() {
            let width = match &**glyph {
                Glyph::Outline(glyph) => glyph.advance_width(),
                Glyph::Type3(glyph) => glyph.advance_width(),
            };
            let (width, transform) = (width.unwrap_or(0.0).into(), transform * glyph.transform());
            match glyph.as_unicode().unwrap_or(BfString::Char(char::REPLACEMENT_CHARACTER)) {
                BfString::Char(one) => {
                    self.runs.add(one.encode_utf8(&mut [0; 4]), width, transform)
                }
                BfString::String(several) => self.runs.add(&several, width, transform),
            }
        }
    }

    /// The run's letters in the units of its text. A glyph that is no letter is drawn here.
    fn letters<'a>(&mut self, run: &GlyphRun<'_, 'a>, props: &DrawProps<'a>) -> Vec<PlacedLetter> {
        let absent = match run.glyphs().first().map(|glyph| &**glyph) {
            Some(Glyph::Outline(glyph)) => self.fonts.stood_in_for(glyph),
            _ => None,
        };
        let mut letters = Vec::with_capacity(run.glyphs().len());
        for glyph in run.glyphs() {
            let transform = glyph.transform();
            match &**glyph {
                Glyph::Outline(glyph) => {
                    let letter = self.fonts.letters.of(glyph);
                    match self.fonts.substitute(
                        glyph,
                        &letter,
                        absent.as_deref(),
                        &mut self.troubles,
                    ) {
                        Some(others) => letters.extend(others.iter().map(|it| it.moved(transform))),
                        None => letters.push(PlacedLetter { letter, transform }),
                    }
                }
                Glyph::Type3(glyph) => match self.drawn_letter(glyph, &props.paint) {
                    Some(letter) => letters.push(PlacedLetter { letter, transform }),
                    None => self.nested(Within::Glyph, |recorder| {
                        glyph.interpret(recorder, props.transform, transform, &props.paint)
                    }),
                },
            }
        }
        letters
    }

    /// A Type 3 glyph as a letter, which is what most are.
    fn drawn_letter<'a>(
        &mut self,
        glyph: &Type3Glyph<'a>,
        paint: &hayro::Paint<'a>,
    ) -> Option<Arc<Letter>> {
        let hayro::Paint::Color(colour) = paint else { return None };
        let (ink, key) = (ink(colour), glyph.cache_key());
        if let Some(known) = self.shared.drawn_letters.get(&(key, ink)) {
            return known.clone();
        }
        let mut scene = self.apart(Within::Glyph, |recorder| {
            glyph.interpret(recorder, Affine::IDENTITY, Affine::IDENTITY, paint);
        });
        let letter = match scene.items.pop().map(|item| item.kind) {
            None => Some(self.fonts.letters.add(BezPath::new(), Fill::NonZero)),
            Some(Kind::Mark(Shape::Fill(Outline::Path(path, rule)), Paint::Solid(own)))
                if own == ink && scene.items.is_empty() =>
            {
                Some(self.fonts.letters.add(path, rule))
            }
            Some(_) => None,
        };
        self.shared.drawn_letters.entry((key, ink)).or_insert(letter).clone()
    }
}

fn shading(pattern: &ShadingPattern) -> Shading {
    let is_axial =
        matches!(*pattern.shading.shading_type, ShadingType::RadialAxial { axial: true, .. });
    let pattern = pattern.encode();
    let step = |step: usize| {
        let along = (step as f64 - 0.5) / RAMP_STEPS as f64;
        Ink::from_rgba(pattern.sample(Point::new(along, 0.0)))
    };
    let ramp = is_axial.then(|| (0..RAMP_STEPS + 2).map(step).collect());
    Shading { pattern, ramp }
}

/// The runs of a stencil's open pixels, as rectangles in the unit square.
fn traced(stencil: &Picture) -> BezPath {
    let (grey, mut path) = (&stencil.shades, BezPath::new());
    for y in 0..grey.height() {
        let mut x = 0;
        for run in grey.row(y).chunk_by(|a, b| (*a > 127) == (*b > 127)) {
            if run[0] > 127 {
                let corner = (x as f64, y as f64);
                let run = Bounds::from_origin_size(corner, (run.len() as f64, 1.0));
                path.extend(run.path_elements(0.1));
            }
            x += run.len();
        }
    }
    Affine::scale_non_uniform(1.0 / grey.width() as f64, 1.0 / grey.height() as f64) * path
}

impl<'a> Device<'a> for Recorder<'_> {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        if let DrawMode::Fill(fill) | DrawMode::FillAndStroke(fill, _) = mode {
            self.mark(Shape::Fill(Outline::Path(props.transform * path, rule(*fill))), &props);
        }
        if let DrawMode::Stroke(pen) | DrawMode::FillAndStroke(_, pen) = mode {
            self.stroke(path.clone(), pen, THINNEST_LINE, &props);
        }
    }

    fn draw_rect(&mut self, rectangle: &Bounds, props: DrawProps<'a>, mode: &DrawMode) {
        match mode {
            DrawMode::Fill(_) => {
                self.mark(Shape::Fill(Outline::rectangle(*rectangle, props.transform)), &props)
            }
            _ => self.draw_path(&rectangle.to_path(0.1), props, mode),
        }
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        if self.depth == 0 {
            self.note_text(run, props.transform);
        }
        if matches!(mode, DrawMode::Invisible) {
            return;
        }
        let mut letters = self.letters(run, &props);
        letters.retain(|placed| !placed.letter.path.is_empty());
        match (mode, run.glyphs().first().map(|glyph| &**glyph)) {
            (DrawMode::Stroke(pen), Some(Glyph::Outline(_))) => {
                for PlacedLetter { letter, transform } in letters {
                    self.stroke(transform * &letter.path, pen, THINNEST_IN_TEXT, &props);
                }
            }
            _ => {
                letters.iter_mut().for_each(|it| it.transform = props.transform * it.transform);
                self.mark(Shape::Text(letters), &props);
            }
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let (picture, paint) = match self.shared.pictures.get(&image, &mut self.troubles) {
            Ok(decoded) => decoded,
            Err(trouble) => return self.troubles.report(trouble),
        };
        let ImageDrawProps { transform, soft_mask, blend_mode } = props;
        let placed =
            transform * Affine::scale_non_uniform(image.width().into(), image.height().into());
        let Some(paint) = paint else {
            let bounds = placed.transform_rect_bbox(UNIT_SQUARE);
            return self.builder.add(bounds, Kind::Picture(picture, placed));
        };
        let is_letter =
            self.within == Within::Glyph && picture.shades.pixels().len() <= LARGEST_TRACED;
        let shape = match is_letter {
            true => Shape::Fill(Outline::Path(placed * traced(&picture), Fill::NonZero)),
            false => Shape::Stencil(picture, placed),
        };
        self.mark(shape, &DrawProps { transform, paint, soft_mask, blend_mode });
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        self.builder.begin_clip(Outline::of(clip.path.clone(), rule(clip.fill)));
    }

    fn push_clip_rect(&mut self, rectangle: &Bounds) {
        self.builder.begin_clip(Outline::Upright(*rectangle));
    }

    fn push_transparency_group(
        &mut self,
        opacity: f32,
        mask: Option<SoftMask<'a>>,
        blend: BlendMode,
    ) {
        let mask = mask.map(|mask| self.mask(&mask));
        self.builder.begin_group(level(opacity), blend, mask);
    }

    fn pop_clip(&mut self) {
        self.builder.end();
    }

    fn pop_transparency_group(&mut self) {
        self.builder.end();
    }
}
