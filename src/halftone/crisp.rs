//! Decides pixels by their surroundings, so that strokes of any grey come out solid.

use super::regions::{CELL, Regions};
use crate::grey::{Grey, NEAR_WHITE, Rect, WHITE};
use crate::options::Darkness;

const BLACK: u8 = 0;
/// How much of a stroke's own darkness makes a pixel part of it, out of 256.
const STROKE_SHARE: i32 = 120;
const SHARE_PER_STEP: i32 = 16;
/// A stroke on a tint differs from it by at least this much.
const TINT_CONTRAST: u8 = 56;
/// The plain border that keeps a tint's dots away from its text.
const HALO: isize = 3;

pub struct Crisp<'a> {
    page: &'a Grey,
    regions: &'a Regions,
    share: i32,
}

impl<'a> Crisp<'a> {
    pub fn new(page: &'a Grey, regions: &'a Regions, darkness: Darkness) -> Self {
        Self { page, regions, share: STROKE_SHARE - SHARE_PER_STEP * i32::from(darkness.0) }
    }

    fn extremes(&self, x: usize, y: usize, radius: isize) -> (u8, u8) {
        self.page.extremes(Rect::at(x as isize, y as isize, 1, 1).grown(radius, radius))
    }

    fn divide(&self, pixel: u8, dark: u8, light: u8) -> u8 {
        let depth = i32::from(light) - i32::from(pixel);
        if depth * 256 >= (i32::from(light) - i32::from(dark)) * self.share { BLACK } else { WHITE }
    }

    /// Black or white, for text and lines on bare paper or on solid black.
    pub fn on_paper(&self, x: usize, y: usize) -> u8 {
        let pixel = self.page.get(x, y);
        if pixel <= 24 {
            return BLACK;
        }
        if pixel > 249 {
            return WHITE;
        }
        let (darkest, lightest) = self.extremes(x, y, 2);
        // JPEG leaves faint ripples around anything dark.
        let near_dark = || self.regions.extremes_around(x / CELL, y / CELL).0 < 96;
        if darkest >= NEAR_WHITE || (darkest >= 200 && near_dark()) {
            let is_line = self.is_ridge(x, y, 1) && self.page.is_hairline(x as isize, y as isize);
            return if is_line { BLACK } else { WHITE };
        }
        // A thin white stroke or a small counter never reaches white, yet has to stay open.
        let light = if darkest <= 64 && lightest >= darkest + 64 { lightest } else { WHITE };
        if pixel < 200 && self.is_ridge(x, y, 48) {
            BLACK
        } else {
            self.divide(pixel, darkest, light)
        }
    }

    /// Whether the pixel is the darkest across a line of one or two, by `depth`.
    fn is_ridge(&self, x: usize, y: usize, depth: u8) -> bool {
        let pixel = self.page.get(x, y);
        [(1, 0), (0, 1)].into_iter().any(|(dx, dy)| {
            let at = |step: isize| self.page.at(x as isize + step * dx, y as isize + step * dy);
            let lighter = |step| at(step).saturating_sub(pixel) >= depth;
            at(-1) > pixel
                && at(1) >= pixel
                && ((lighter(-1) && (lighter(1) || lighter(2))) || (lighter(1) && lighter(-2)))
        })
    }

    /// Black or white in and around a stroke, and the tint's own grey elsewhere. Only in its
    /// `inner` part is something lighter a stroke, and not the paper beside the tint.
    pub fn on_tint(&self, x: usize, y: usize, level: u8, inner: bool) -> u8 {
        let pixel = self.page.get(x, y);
        let contrasts = |(darkest, lightest): (u8, u8)| {
            (level.saturating_sub(darkest), if inner { lightest.saturating_sub(level) } else { 0 })
        };
        let (darker, lighter) = contrasts(self.regions.extremes_around(x / CELL, y / CELL));
        if darker.max(lighter) >= TINT_CONTRAST {
            let (darker, lighter) = contrasts(self.extremes(x, y, HALO));
            if darker.max(lighter) >= TINT_CONTRAST {
                let (darkest, lightest) = self.extremes(x, y, 2);
                return match darker >= lighter {
                    true => self.divide(pixel, darkest.min(level - darker / 2), level),
                    false => self.divide(pixel, level, lightest.max(level + lighter / 2)),
                };
            }
        }
        if pixel >= NEAR_WHITE { WHITE } else { pixel }
    }

    /// A photo's pixel with its edges raised, since diffusion and heat both blur them.
    pub fn sharpened(&self, x: usize, y: usize) -> u8 {
        let pixel = i32::from(self.page.get(x, y));
        let (right, bottom) = (self.page.width() - 1, self.page.height() - 1);
        let around = [
            (x.saturating_sub(2), y),
            ((x + 2).min(right), y),
            (x, y.saturating_sub(2)),
            (x, (y + 2).min(bottom)),
        ];
        let sum: i32 = around.iter().map(|&(x, y)| i32::from(self.page.get(x, y))).sum();
        (pixel + (4 * pixel - sum) / 6).clamp(0, 255) as u8
    }
}
