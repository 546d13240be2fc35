//! Paints the items of a scene that reach one band of a view.

use hayro_interpret::BlendMode;
use hayro_interpret::kurbo::Affine;

use super::canvas::{Canvas, Layer};
use super::patterns::{shaded, tiled};
use super::placing::Placing;
use super::shapes::{Shapes, bounds, pixels};
use super::sprites::Sprites;
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, multiply};
use crate::render::document::pdf::scene::{
    Group, Ink, Item, Kind, Mask, OPAQUE, Outline, Paint, Picture, PlacedLetter, Scene, Shape,
};

/// How many pixels hinting and hairlines can add to an item's bounds.
const REACH: isize = 2;

pub struct Painter<'s> {
    sprites: &'s Sprites,
    shapes: Shapes,
}

/// The items that reach `area`, each with its index and the part of the area that it may mark.
pub fn visible(
    scene: &Scene,
    transform: Affine,
    area: Rect,
) -> impl Iterator<Item = (usize, &Item, Rect)> {
    let window = transform.inverse().transform_rect_bbox(bounds(area.grown(REACH, REACH)));
    let mut next = 0;
    std::iter::from_fn(move || {
        loop {
            let (index, item) = (next, scene.items.get(next)?);
            next += 1;
            if item.bounds.overlaps(window) {
                let reach = pixels(transform.transform_rect_bbox(item.bounds)).grown(REACH, REACH);
                let part = reach.within(area);
                if !part.is_empty() {
                    return Some((index, item, part));
                }
            }
            next += item.covered();
        }
    })
}

impl<'s> Painter<'s> {
    /// For canvases within `area`.
    pub fn new(sprites: &'s Sprites, area: Rect) -> Self {
        Self { sprites, shapes: Shapes::new(area) }
    }

    pub fn paint(&mut self, scene: &Scene, transform: Affine, canvas: &mut Canvas) {
        // The last item of each clip in force.
        let mut clips = Vec::new();
        for (index, item, part) in visible(scene, transform, canvas.area) {
            while clips.pop_if(|last| *last < index).is_some() {
                self.shapes.end_clip();
            }
            match &item.kind {
                Kind::Mark(shape, paint) => self.mark(shape, paint, transform, part, canvas),
                Kind::Picture(picture, placed) => {
                    self.picture(picture, transform * *placed, canvas)
                }
                Kind::Group(group) => self.group(group, transform, part, canvas),
                Kind::Clip(Some(outline), count) => {
                    self.shapes.begin_clip(outline, transform);
                    clips.push(index + count);
                }
                Kind::Clip(None, _) => {}
            }
        }
        clips.into_iter().for_each(|_| self.shapes.end_clip());
    }

    fn mark(
        &mut self,
        shape: &Shape,
        paint: &Paint,
        transform: Affine,
        part: Rect,
        canvas: &mut Canvas,
    ) {
        let mut layer = match paint {
            Paint::Solid(ink) => return self.shape(shape, transform, *ink, canvas),
            Paint::Shading(shading) => shaded(shading, transform, part),
            Paint::Tiles(tiles) => tiled(tiles, transform, part, |area, cells| {
                let mut layer = Layer::clear(area);
                let mut painter = Painter::new(self.sprites, area);
                cells
                    .iter()
                    .for_each(|cell| painter.paint(&tiles.cell, *cell, &mut layer.canvas()));
                layer
            }),
        };
        layer.mask(cover(part, |ink, canvas| self.shape(shape, transform, ink, canvas)));
        canvas.lay(&layer, BlendMode::Normal);
    }

    fn shape(&mut self, shape: &Shape, transform: Affine, ink: Ink, canvas: &mut Canvas) {
        match shape {
            Shape::Fill(outline) => self.shapes.fill(outline, transform, ink, canvas),
            Shape::Stroke(stroke) => self.shapes.stroke(stroke, transform, ink, canvas),
            Shape::Text(letters) => {
                letters.iter().for_each(|letter| self.letter(letter, transform, ink, canvas))
            }
            Shape::Stencil(stencil, placed) => {
                let placing = Placing::new(&stencil.shades, transform * *placed);
                let part = placing.area().within(canvas.area);
                let mut open = placing.sample(&stencil.shades, stencil.enlarge, part);
                if let Some(frame) = self.frame(&placing, part) {
                    multiply(open.pixels_mut(), frame.pixels());
                }
                canvas.stencil(part, open.pixels(), ink);
            }
        }
    }

    fn letter(&mut self, placed: &PlacedLetter, transform: Affine, ink: Ink, canvas: &mut Canvas) {
        let (letter, transform) = (&placed.letter, transform * placed.transform);
        match self.sprites.get(letter, transform) {
            Some((place, _)) if place.within(canvas.area).is_empty() => {}
            Some((place, sprite)) if self.shapes.clips(place) => {
                let mut open = self.cover_of(&Outline::Upright(bounds(place)), place);
                multiply(open.pixels_mut(), sprite.pixels());
                canvas.stencil(place, open.pixels(), ink);
            }
            Some((place, sprite)) => canvas.stencil(place, sprite.pixels(), ink),
            None if transform.transform_rect_bbox(letter.bounds).overlaps(bounds(canvas.area)) => {
                self.shapes.fill_path(&letter.path, letter.rule, transform, ink, canvas)
            }
            None => {}
        }
    }

    fn picture(&mut self, picture: &Picture, transform: Affine, canvas: &mut Canvas) {
        let placing = Placing::new(&picture.shades, transform);
        let area = placing.area().within(canvas.area);
        let sample = |plane| placing.sample(plane, picture.enlarge, area);
        let mut layer = Layer { area, shades: sample(&picture.shades), alphas: None };
        match &picture.alphas {
            Some(alphas) if alphas.bounds() == picture.shades.bounds() => {
                layer.alphas = Some(sample(alphas))
            }
            Some(alphas) => layer.mask(sample(alphas)),
            None => {}
        }
        if let Some(frame) = self.frame(&placing, area) {
            layer.mask(frame);
        }
        canvas.lay(&layer, BlendMode::Normal);
    }

    /// How much of each pixel a picture's frame and the clips leave, unless that is all.
    fn frame(&mut self, placing: &Placing, part: Rect) -> Option<Grey> {
        let is_whole = part.is_empty() || (placing.fills(part) && !self.shapes.clips(part));
        (!is_whole).then(|| self.cover_of(&placing.frame, part))
    }

    fn cover_of(&mut self, outline: &Outline, part: Rect) -> Grey {
        cover(part, |ink, canvas| self.shapes.fill(outline, Affine::IDENTITY, ink, canvas))
    }

    fn group(&mut self, group: &Group, transform: Affine, part: Rect, canvas: &mut Canvas) {
        let mut layer = Layer::clear(part);
        self.paint(&group.scene, transform, &mut layer.canvas());
        if let Some(mask) = &group.mask {
            layer.mask(self.mask(mask, transform, part));
        }
        layer.fade(group.opacity);
        canvas.lay(&layer, group.blend);
    }

    fn mask(&mut self, mask: &Mask, transform: Affine, part: Rect) -> Grey {
        let mut layer =
            mask.backdrop.map_or_else(|| Layer::clear(part), |shade| Layer::opaque(part, shade));
        self.paint(&mask.scene, transform, &mut layer.canvas());
        let mut levels = layer.alphas.unwrap_or(layer.shades);
        levels.pixels_mut().iter_mut().for_each(|level| *level = mask.transfer[*level as usize]);
        levels
    }
}

/// How much of each pixel of `part` a drawing covers.
fn cover(part: Rect, draw: impl FnOnce(Ink, &mut Canvas)) -> Grey {
    let mut layer = Layer::opaque(part, 0);
    draw(Ink::opaque(OPAQUE), &mut layer.canvas());
    layer.shades
}
