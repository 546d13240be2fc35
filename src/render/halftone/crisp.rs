//! Decides pixels by their surroundings, so that strokes of any grey come out solid.

use super::regions::{CELL, Regions, STROKE_CONTRAST};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, NEAR_WHITE, WHITE};
use crate::graphics::morphology::places;
use crate::options::Darkness;

const BLACK: u8 = 0;
const FAINT_SPECK: u8 = 216;
/// How much of a stroke's own darkness makes a pixel part of it, out of 256.
const STROKE_SHARE: i32 = 120;
const SHARE_PER_STEP: i32 = 16;
/// A rule is darker than the tint beside it by at least this much.
const RULE_CONTRAST: u8 = 10;
const RULE_LENGTH: isize = 14;
const RULE_WIDTH: isize = 5;
/// Text over a watermark is darker than it by at least this much.
const OVERPRINT_CONTRAST: u8 = 32;
/// The side of the square in which a stroke's darkest pixel is sought.
const STROKE: usize = 5;
/// The side of the plain square that keeps a tint's dots away from each pixel of its text.
const HALO: usize = 7;

pub struct Crisp<'a> {
    page: &'a Grey,
    regions: &'a Regions,
    share: i32,
}

impl<'a> Crisp<'a> {
    pub fn new(page: &'a Grey, regions: &'a Regions, darkness: Darkness) -> Self {
        Self { page, regions, share: STROKE_SHARE - SHARE_PER_STEP * i32::from(darkness.0) }
    }

    /// The darkest and lightest pixel in a square around one.
    fn extremes<const SIDE: usize>(&self, x: usize, y: usize) -> (u8, u8) {
        let radius = (SIDE / 2) as isize;
        let square = Rect::at(x as isize - radius, y as isize - radius, SIDE, SIDE);
        if !self.page.bounds().contains(square) {
            return self.page.extremes(square);
        }
        // A fixed size lets the compiler unroll what is the hottest loop on a page of text.
        let (mut darkest, mut lightest) = (WHITE, BLACK);
        for row in square
            .rows()
            .filter_map(|y| self.page.row(y)[square.left as usize..].first_chunk::<SIDE>())
        {
            darkest = row.iter().fold(darkest, |darkest, &pixel| darkest.min(pixel));
            lightest = row.iter().fold(lightest, |lightest, &pixel| lightest.max(pixel));
        }
        (darkest, lightest)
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
        if let Some(darkest) = self.darkest_across_pale_rule(x, y) {
            return self.divide(pixel, darkest, WHITE);
        }
        let (darkest, lightest) = self.extremes::<STROKE>(x, y);
        if darkest >= NEAR_WHITE || (darkest >= 200 && !self.regions.is_clean(x / CELL, y / CELL)) {
            let is_line = self.is_ridge(x, y, 1) && self.page.is_hairline(x as isize, y as isize);
            let is_line = is_line || (pixel < NEAR_WHITE && self.is_rule(x, y));
            return if is_line { BLACK } else { WHITE };
        }
        if darkest >= FAINT_SPECK && self.is_speck(x, y) {
            return WHITE;
        }
        // A thin white stroke or a small counter never reaches white, yet has to stay open.
        let light = if darkest <= 64 && lightest >= darkest + 64 { lightest } else { WHITE };
        if pixel < 200 && self.is_ridge(x, y, 48) {
            BLACK
        } else {
            self.divide(pixel, darkest, light)
        }
    }

    /// Such as the corner where two pale boxes overlap. It would print as a decimal point.
    fn is_speck(&self, x: usize, y: usize) -> bool {
        let around = places(Rect::at(x as isize, y as isize, 1, 1).grown(4, 4), self.page);
        around.filter(|&(x, y)| self.page.get(x, y) < NEAR_WHITE).count() <= 3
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

    /// The pixels across a straight line of this one's level, for each way in which one runs.
    fn across_lines(&self, x: usize, y: usize) -> impl Iterator<Item = impl Fn(isize) -> u8> {
        let (pixel, x, y) = (self.page.get(x, y), x as isize, y as isize);
        let runs = move |&(dx, dy): &(isize, isize)| {
            let is_level = |step| self.page.at(x + step * dx, y + step * dy).abs_diff(pixel) <= 2;
            (1..=RULE_LENGTH).all(is_level) || (1..=RULE_LENGTH).all(|step| is_level(-step))
        };
        let across = move |(dx, dy)| move |step: isize| self.page.at(x + step * dy, y + step * dx);
        [(1, 0), (0, 1)].into_iter().filter(runs).map(across)
    }

    /// A pale rule is judged by itself, so that text beside it takes no bites out of it.
    fn darkest_across_pale_rule(&self, x: usize, y: usize) -> Option<u8> {
        let pixel = Some(self.page.get(x, y)).filter(|pixel| (160..NEAR_WHITE).contains(pixel))?;
        self.across_lines(x, y).find_map(|at| {
            let side = |way: isize| {
                let width = (1..=RULE_WIDTH).find(|step| at(way * step) >= NEAR_WHITE)?;
                Some((1..width).map(|step| at(way * step)).fold(pixel, u8::min))
            };
            Some(side(-1)?.min(side(1)?))
        })
    }

    /// Whether the pixel is the middle of a straight, thin line, whatever lies at its sides.
    fn is_rule(&self, x: usize, y: usize) -> bool {
        self.across_lines(x, y).any(|at| {
            at(-1) > at(0)
                && at(1) >= at(0)
                && at(-2).min(at(2)).saturating_sub(at(0)) >= RULE_CONTRAST
        })
    }

    fn is_near_rule(&self, x: usize, y: usize) -> bool {
        let across = (x.saturating_sub(2)..self.page.width().min(x + 3)).map(|x| (x, y));
        let along = (y.saturating_sub(2)..self.page.height().min(y + 3)).map(|y| (x, y));
        across.chain(along).any(|(x, y)| self.is_rule(x, y))
    }

    /// Black or white in and around a stroke, and the tint's own grey elsewhere. Something lighter
    /// than the tint is a stroke only with `light`.
    pub fn on_tint(&self, x: usize, y: usize, level: u8, light: bool) -> u8 {
        let pixel = self.page.get(x, y);
        let (darkest, lightest) = self.extremes::<HALO>(x, y);
        let (darker, lighter) =
            (level.saturating_sub(darkest), if light { lightest.saturating_sub(level) } else { 0 });
        if darker.max(lighter) < STROKE_CONTRAST {
            let is_faint_rule = darker >= RULE_CONTRAST && self.is_near_rule(x, y);
            return match is_faint_rule {
                true if self.is_rule(x, y) => BLACK,
                true => WHITE,
                false => bare_tint(pixel),
            };
        }
        let (darkest, lightest) = self.extremes::<STROKE>(x, y);
        match darker >= lighter {
            true => self.divide(pixel, darkest.min(level - darker / 2), level),
            false => self.divide(pixel, level, lightest.max(level + lighter / 2)),
        }
    }

    /// Black or white, where a tint is nothing but the ground of its text.
    pub fn on_plate(&self, x: usize, y: usize, level: u8, light: bool) -> u8 {
        let (pixel, (darkest, lightest)) = (self.page.get(x, y), self.extremes::<STROKE>(x, y));
        match light {
            true => self.divide(pixel, level, lightest.max(level.saturating_add(STROKE_CONTRAST))),
            false if level.saturating_sub(pixel) >= RULE_CONTRAST && self.is_rule(x, y) => BLACK,
            false => self.divide(pixel, darkest.min(level.saturating_sub(STROKE_CONTRAST)), level),
        }
    }

    /// Text as on bare paper, and what lies behind it as an even lattice that keeps its distance.
    pub fn over_watermark(&self, x: usize, y: usize, level: u8) -> u8 {
        let (pixel, text) = (self.page.get(x, y), level.saturating_sub(OVERPRINT_CONTRAST));
        if pixel < text {
            let (darkest, lightest) = self.extremes::<STROKE>(x, y);
            let is_ridge = self.is_ridge(x, y, 48);
            return if is_ridge { BLACK } else { self.divide(pixel, darkest, lightest.max(level)) };
        }
        let is_dot = (x + 3 * y).is_multiple_of(8)
            && pixel < level.midpoint(WHITE).max(NEAR_WHITE)
            && self.extremes::<HALO>(x, y).0 >= text;
        if is_dot { BLACK } else { WHITE }
    }

    /// A row as a photo needs it: with its edges raised, since diffusion and heat both blur them.
    pub fn sharpen(&self, y: usize, out: &mut Vec<u8>) {
        let [above, here, below] =
            [y.saturating_sub(2), y, (y + 2).min(self.page.height() - 1)].map(|y| self.page.row(y));
        out.clear();
        out.extend_from_slice(here);
        let (across, along) = (here.windows(5), above.iter().zip(below).skip(2));
        for (pixel, (across, (&above, &below))) in out.iter_mut().skip(2).zip(across.zip(along)) {
            let around: i16 = [across[0], across[4], above, below].map(i16::from).iter().sum();
            *pixel = (i16::from(*pixel) + (4 * i16::from(*pixel) - around) / 6).clamp(0, 255) as u8;
        }
    }
}

pub fn bare_tint(pixel: u8) -> u8 {
    if pixel >= NEAR_WHITE { WHITE } else { pixel }
}
