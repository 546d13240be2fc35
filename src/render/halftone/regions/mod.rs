//! Maps a page, in small cells, into print, tints and photos.
//!
//! Strokes are thin, so paper shows in or near every cell of text. A patch of grey that hides the
//! paper for about 2 mm each way is a tone: a photo if it is uneven, or else one or more `field`s.
//! `shapes` picks out the fields that are large letters or a watermark, and the rest are a `ground`.

mod field;
mod ground;
mod pattern;
mod shapes;

use std::ops::Range;

use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, NEAR_WHITE, WHITE};
use crate::graphics::morphology::{places, reduced, spread};

pub const CELL: usize = 4;
/// The side of the smallest patch that is a tone, in cells.
const PATCH: usize = 4;
/// Darker than this, an area is solid ink.
const SOLID: u8 = 40;
/// So is one that is nowhere lighter than this, such as a scan's black or a dark heading.
const NEARLY_SOLID: u8 = 64;
/// From here up, a colour is pale.
const PALE: u8 = 185;
const RAMP_SHADES: u32 = 8;
const BARE: u8 = 250;
/// A stroke on a tint differs from it by at least this much.
pub const STROKE_CONTRAST: u8 = 56;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// Pure white or pure black: there is nothing to decide.
    Blank,
    Print,
    Tint,
    /// A tint with strokes on it. `light` says that lighter ones count too, and not only darker.
    Lettering {
        level: u8,
        light: bool,
    },
    /// The same, with no dots: the tint is left white or, behind light strokes, made black.
    Plate {
        level: u8,
        light: bool,
    },
    /// A watermark or a fine pattern, no darker than `level`, with text printed over it.
    Behind {
        level: u8,
    },
    Photo,
}

pub struct Regions {
    /// Each cell's darkest pixel, and its lightest.
    darkest: Grey,
    lightest: Grey,
    /// The same for each cell together with the eight around it.
    darkest_near: Grey,
    lightest_near: Grey,
    cells: Vec<Region>,
}

type Cell = (usize, usize);

impl Regions {
    pub fn map(page: &Grey) -> Self {
        let (darkest, lightest) = (reduced(page, CELL, u8::min), reduced(page, CELL, u8::max));
        let pairs = darkest.pixels().iter().zip(lightest.pixels());
        let cells =
            pairs.map(
                |(&dark, &light)| {
                    if dark == WHITE || light == 0 { Region::Blank } else { Region::Print }
                },
            );
        let mut regions = Self {
            cells: cells.collect(),
            darkest_near: spread(&darkest, u8::min),
            lightest_near: spread(&lightest, u8::max),
            darkest,
            lightest,
        };

        let (mut seen, mut fields) = (vec![false; regions.cells.len()], Vec::new());
        for cell @ (x, y) in regions.within(regions.darkest.bounds()) {
            if regions.is_grey(cell)
                && !seen[y * regions.width() + x]
                && (regions.is_flat(cell) || regions.starts_patch(cell))
            {
                let area = regions.flood(cell, &mut seen);
                let is_wide = area.iter().any(|&cell| regions.starts_patch(cell));
                if regions.is_even(&area) {
                    fields.extend(regions.fields(&area, is_wide));
                    regions.mark_dark_end(&area);
                } else if is_wide && !regions.is_striped(&area) {
                    regions.mark_photo(&area)
                }
            }
        }
        for ground in regions.mark_shapes(&fields) {
            regions.mark_ground(ground);
        }
        regions.mark_patterns(page);
        regions
    }

    /// A row of cells as runs of one region, in pixels of a page that wide. Blank ones are left out.
    pub fn runs(&self, y: usize, page_width: usize) -> Vec<(Range<usize>, Region)> {
        let (mut runs, mut end) = (Vec::new(), 0);
        for cells in self.cells[y * self.width()..][..self.width()].chunk_by(Region::eq) {
            let start = end;
            end = page_width.min(start + cells.len() * CELL);
            runs.extend((cells[0] != Region::Blank).then_some((start..end, cells[0])));
        }
        runs
    }

    /// Whether a faint mark in this cell was meant. Beside dark ink it is a ripple from JPEG, and
    /// with no bare paper near it is a scan's noise or the light end of a shade.
    pub fn is_clean(&self, x: usize, y: usize) -> bool {
        self.darkest_near.get(x, y) >= 96
            && self.around((x, y), 3).any(|(x, y)| self.darkest.get(x, y) >= BARE)
    }

    fn width(&self) -> usize {
        self.darkest.width()
    }

    fn cell(&mut self, (x, y): Cell) -> &mut Region {
        let width = self.width();
        &mut self.cells[y * width + x]
    }

    fn within(&self, area: Rect) -> impl Iterator<Item = Cell> + use<> {
        places(area, &self.darkest)
    }

    fn around(&self, (x, y): Cell, reach: isize) -> impl Iterator<Item = Cell> + use<> {
        self.within(Rect::at(x as isize, y as isize, 1, 1).grown(reach, reach))
    }

    fn hides_paper(&self, (x, y): Cell) -> bool {
        self.lightest.get(x, y) < NEAR_WHITE
    }

    fn is_grey(&self, (x, y): Cell) -> bool {
        (SOLID..NEAR_WHITE).contains(&self.lightest.get(x, y))
    }

    fn is_flat(&self, (x, y): Cell) -> bool {
        self.lightest.get(x, y) - self.darkest.get(x, y) <= 2
    }

    fn starts_patch(&self, (x, y): Cell) -> bool {
        let area = Rect::at(x as isize, y as isize, PATCH, PATCH);
        let patch = || self.within(area);
        self.darkest.bounds().contains(area)
            && patch().all(|cell| self.hides_paper(cell))
            && patch().filter(|&(x, y)| self.lightest.get(x, y) >= NEARLY_SOLID).count() * 4
                >= PATCH * PATCH * 3
    }

    /// All the cells without paper that hang together with this one.
    fn flood(&self, start: Cell, seen: &mut [bool]) -> Vec<Cell> {
        let (width, height) = (self.width(), self.darkest.height());
        let mut area = vec![start];
        seen[start.1 * width + start.0] = true;
        let mut next = 0;
        while let Some(&(x, y)) = area.get(next) {
            for (x, y) in [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)] {
                if x < width
                    && y < height
                    && self.hides_paper((x, y))
                    && !std::mem::replace(&mut seen[y * width + x], true)
                {
                    area.push((x, y));
                }
            }
            next += 1;
        }
        area
    }

    /// Drawn tints are flat cell by cell. A scanned one is noisy, but keeps close to one level, and
    /// so do the middles of blurred letters.
    fn is_even(&self, area: &[Cell]) -> bool {
        let greys = || area.iter().filter(|&&cell| self.is_grey(cell));
        let is_close = |cells: &Grey| {
            let mut levels = [0usize; 256];
            greys().for_each(|&(x, y)| levels[usize::from(cells.get(x, y))] += 1);
            let close = levels.windows(32).map(|window| window.iter().sum()).max().unwrap_or(0);
            close * 100 >= levels.iter().sum::<usize>() * 85
        };
        let is_narrow = || {
            let at_edge = |&&(x, y): &&Cell| self.lightest_near.get(x, y) >= NEAR_WHITE;
            greys().filter(at_edge).count() * 3 > area.len()
        };
        greys().filter(|&&cell| self.is_flat(cell)).count() * 10 >= greys().count() * 6
            || is_close(&self.lightest)
            || (is_narrow() && is_close(&self.darkest))
    }

    /// Fine print that a scanner has blurred hides the paper too, but has an edge in most cells.
    fn is_striped(&self, area: &[Cell]) -> bool {
        let has_edge = |&&(x, y): &&Cell| self.lightest.get(x, y) - self.darkest.get(x, y) >= 96;
        area.iter().filter(has_edge).count() * 2 > area.len()
    }

    /// Near-black is solid ink, unless it is the end of a ramp.
    fn mark_dark_end(&mut self, area: &[Cell]) {
        let flat = area.iter().filter(|&&cell| self.is_flat(cell));
        let shades = flat.fold(0u32, |shades, &(x, y)| shades | 1 << (self.lightest.get(x, y) / 8));
        if shades.count_ones() >= RAMP_SHADES {
            for &cell @ (x, y) in area {
                if self.lightest.get(x, y) < SOLID {
                    *self.cell(cell) = Region::Tint;
                }
            }
        }
    }

    fn mark_photo(&mut self, area: &[Cell]) {
        let bounds = bounds(area.iter().copied());
        // Highlights break a photo up, but it is nearly always a rectangle.
        if area.len() * 2 >= bounds.width() * bounds.height() {
            self.within(bounds.grown(1, 1)).for_each(|cell| *self.cell(cell) = Region::Photo);
        } else {
            for &cell in area {
                self.around(cell, 2).for_each(|cell| *self.cell(cell) = Region::Photo);
            }
        }
    }
}

fn bounds(cells: impl Iterator<Item = Cell>) -> Rect {
    let boxes = cells.map(|(x, y)| Rect::at(x as isize, y as isize, 1, 1));
    boxes.reduce(Rect::union).unwrap_or(Rect::at(0, 0, 0, 0))
}
