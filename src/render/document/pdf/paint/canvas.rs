//! Grey pixels to paint on, and the sums that lay one on another.

use std::ops::Range;

use hayro_interpret::BlendMode;

use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, multiply, times};
use crate::render::document::pdf::scene::{Ink, OPAQUE, level};

/// A part of a view. Its shades are multiplied by its alphas; without those, it is opaque.
pub struct Canvas<'p> {
    pub area: Rect,
    pub shades: &'p mut [u8],
    pub alphas: Option<&'p mut [u8]>,
}

/// A [`Canvas`] that owns its pixels.
pub struct Layer {
    pub area: Rect,
    pub shades: Grey,
    pub alphas: Option<Grey>,
}

fn filled(area: Rect, level: u8) -> Grey {
    Grey::new(area.width(), area.height(), vec![level; area.width() * area.height()])
}

/// Where one row of `part` lies among the pixels of `whole`.
fn span(whole: Rect, part: Rect, y: isize) -> Range<usize> {
    let start = (y - whole.top) as usize * whole.width() + (part.left - whole.left) as usize;
    start..start + part.width()
}

fn towards(from: u8, to: u8, share: u8) -> u8 {
    let sum = u16::from(from) * u16::from(OPAQUE - share) + u16::from(to) * u16::from(share) + 128;
    ((sum + (sum >> 8)) >> 8) as u8
}

impl Layer {
    pub fn clear(area: Rect) -> Self {
        Self { area, shades: filled(area, 0), alphas: Some(filled(area, 0)) }
    }

    pub fn opaque(area: Rect, shade: u8) -> Self {
        Self { area, shades: filled(area, shade), alphas: None }
    }

    pub fn canvas(&mut self) -> Canvas<'_> {
        let alphas = self.alphas.as_mut().map(Grey::pixels_mut);
        Canvas { area: self.area, shades: self.shades.pixels_mut(), alphas }
    }

    /// Keeps as much of each pixel as `mask` says.
    pub fn mask(&mut self, mask: Grey) {
        multiply(self.shades.pixels_mut(), mask.pixels());
        match &mut self.alphas {
            Some(alphas) => multiply(alphas.pixels_mut(), mask.pixels()),
            None => self.alphas = Some(mask),
        }
    }

    pub fn fade(&mut self, opacity: u8) {
        if opacity < OPAQUE {
            self.mask(filled(self.area, opacity));
        }
    }
}

impl Canvas<'_> {
    /// Each plane, with the level that `ink` moves it towards.
    fn planes(&mut self, ink: Ink) -> impl Iterator<Item = (&mut [u8], u8)> {
        let alphas = self.alphas.as_deref_mut().map(|alphas| (alphas, OPAQUE));
        std::iter::once((&mut *self.shades, ink.shade)).chain(alphas)
    }

    pub fn fill(&mut self, part: Rect, ink: Ink) {
        let (whole, part) = (self.area, part.within(self.area));
        for (plane, level) in self.planes(ink) {
            for y in part.top..part.bottom {
                let row = &mut plane[span(whole, part, y)];
                match ink.alpha {
                    OPAQUE => row.fill(level),
                    alpha => {
                        row.iter_mut().for_each(|pixel| *pixel = towards(*pixel, level, alpha))
                    }
                }
            }
        }
    }

    /// Inks `place` through `cover`, which has a level for each of its pixels.
    pub fn stencil(&mut self, place: Rect, cover: &[u8], ink: Ink) {
        let (whole, part) = (self.area, place.within(self.area));
        if part.is_empty() {
            return;
        }
        for (plane, level) in self.planes(ink) {
            for y in part.top..part.bottom {
                let row = plane[span(whole, part, y)].iter_mut().zip(&cover[span(place, part, y)]);
                row.for_each(|(pixel, &cover)| {
                    *pixel = towards(*pixel, level, times(cover, ink.alpha))
                });
            }
        }
    }

    pub fn lay(&mut self, layer: &Layer, blend: BlendMode) {
        let part = layer.area.within(self.area);
        for y in (part.top..part.bottom).filter(|_| !part.is_empty()) {
            let (from, to) = (span(layer.area, part, y), span(self.area, part, y));
            let shades = &layer.shades.pixels()[from.clone()];
            let alphas = layer.alphas.as_ref().map(|alphas| &alphas.pixels()[from]);
            let behind = &mut self.shades[to.clone()];
            let alphas_behind = self.alphas.as_deref_mut().map(|alphas| &mut alphas[to]);
            match (blend, alphas) {
                (BlendMode::Normal, None) => behind.copy_from_slice(shades),
                (BlendMode::Normal, Some(alphas)) => over(behind, shades, alphas),
                _ => {
                    let alpha = |alphas: Option<&[u8]>, x| alphas.map_or(OPAQUE, |row| row[x]);
                    for (x, pixel) in behind.iter_mut().enumerate() {
                        let back = Ink { shade: *pixel, alpha: alpha(alphas_behind.as_deref(), x) };
                        let front = Ink { shade: shades[x], alpha: alpha(alphas, x) };
                        *pixel = blended(blend, back, front);
                    }
                }
            }
            match (alphas_behind, alphas) {
                (Some(behind), Some(alphas)) => over(behind, alphas, alphas),
                (Some(behind), None) => behind.fill(OPAQUE),
                (None, _) => {}
            }
        }
    }
}

fn over(behind: &mut [u8], levels: &[u8], alphas: &[u8]) {
    for ((pixel, level), alpha) in behind.iter_mut().zip(levels).zip(alphas) {
        *pixel = level.saturating_add(times(*pixel, OPAQUE - alpha));
    }
}

/// ISO 32000, 11.3.5 and 11.3.6. Both shades are multiplied by their alphas, as the result is.
fn blended(blend: BlendMode, back: Ink, front: Ink) -> u8 {
    if front.alpha == 0 || back.alpha == 0 {
        return front.shade.saturating_add(back.shade);
    }
    let parts = |ink: Ink| {
        ((f32::from(ink.shade) / f32::from(ink.alpha)).min(1.0), f32::from(ink.alpha) / 255.0)
    };
    let ((back, back_alpha), (front, front_alpha)) = (parts(back), parts(front));
    let screen = |a: f32, b: f32| a + b - a * b;
    let hard_light = |lit: f32, light: f32| match light <= 0.5 {
        true => lit * 2.0 * light,
        false => screen(lit, 2.0 * light - 1.0),
    };
    let mixed = match blend {
        BlendMode::Normal | BlendMode::Luminosity => front,
        // These change only the colour.
        BlendMode::Hue | BlendMode::Saturation | BlendMode::Color => back,
        BlendMode::Multiply => back * front,
        BlendMode::Screen => screen(back, front),
        BlendMode::Overlay => hard_light(front, back),
        BlendMode::HardLight => hard_light(back, front),
        BlendMode::Darken => back.min(front),
        BlendMode::Lighten => back.max(front),
        BlendMode::ColorDodge => (back / (1.0 - front).max(1e-6)).min(1.0),
        BlendMode::ColorBurn => 1.0 - ((1.0 - back) / front.max(1e-6)).min(1.0),
        BlendMode::SoftLight if front <= 0.5 => back - (1.0 - 2.0 * front) * back * (1.0 - back),
        BlendMode::SoftLight => back + (2.0 * front - 1.0) * (back.sqrt() - back),
        BlendMode::Difference => (back - front).abs(),
        BlendMode::Exclusion => back + front - 2.0 * back * front,
    };
    let both = back_alpha * front_alpha;
    level(back * (back_alpha - both) + front * (front_alpha - both) + mixed * both)
}
