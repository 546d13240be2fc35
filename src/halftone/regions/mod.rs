//! Maps a page, in small cells, into print, tints and photos.
//!
//! Strokes are thin, so paper shows in or near every cell of text. A patch of grey that hides the
//! paper for about 2 mm each way is a tone: a tint if it is even, and a photo if it is not.

mod tint;

use std::ops::Range;

use crate::grey::{Grey, NEAR_WHITE, Rect, WHITE};

pub const CELL: usize = 4;
/// The side of the smallest patch that is a tone, in cells.
const PATCH: usize = 4;
/// Darker than this, an area is solid ink.
const SOLID: u8 = 40;
/// So is one that is nowhere lighter than this, such as a scan's black or a dark heading.
const NEARLY_SOLID: u8 = 64;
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
        let (darkest, lightest) = (reduced(page, WHITE, u8::min), reduced(page, 0, u8::max));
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

        let mut seen = vec![false; regions.cells.len()];
        for y in 0..(regions.darkest.height() + 1).saturating_sub(PATCH) {
            for x in 0..(regions.width() + 1).saturating_sub(PATCH) {
                if regions.is_grey((x, y))
                    && !seen[y * regions.width() + x]
                    && regions.starts_patch((x, y))
                {
                    let area = regions.flood((x, y), &mut seen);
                    if regions.is_even(&area) {
                        regions.mark_tint(&area)
                    } else if !regions.is_striped(&area) {
                        regions.mark_photo(&area)
                    }
                }
            }
        }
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
        let area = area.within(self.darkest.bounds());
        area.rows().flat_map(move |y| area.columns().map(move |x| (x, y)))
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

    fn starts_patch(&self, (x, y): Cell) -> bool {
        let patch = || self.within(Rect::at(x as isize, y as isize, PATCH, PATCH));
        patch().all(|cell| self.hides_paper(cell))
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

    /// Drawn tints are flat cell by cell. A scanned one is noisy, but keeps close to one level.
    fn is_even(&self, area: &[Cell]) -> bool {
        let (mut flat, mut levels) = (0, [0usize; 256]);
        for &(x, y) in area.iter().filter(|&&cell| self.is_grey(cell)) {
            flat += usize::from(self.lightest.get(x, y) - self.darkest.get(x, y) <= 2);
            levels[usize::from(self.lightest.get(x, y))] += 1;
        }
        let all: usize = levels.iter().sum();
        let close = levels.windows(32).map(|window| window.iter().sum()).max().unwrap_or(0);
        flat * 10 >= all * 6 || close * 100 >= all * 85
    }

    /// Fine print that a scanner has blurred hides the paper too, but has an edge in most cells.
    fn is_striped(&self, area: &[Cell]) -> bool {
        let has_edge = |&&(x, y): &&Cell| self.lightest.get(x, y) - self.darkest.get(x, y) >= 96;
        area.iter().filter(has_edge).count() * 2 > area.len()
    }

    fn mark_photo(&mut self, area: &[Cell]) {
        let boxes = area.iter().map(|&(x, y)| Rect::at(x as isize, y as isize, 1, 1));
        let Some(bounds) = boxes.reduce(Rect::union) else { return };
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

/// The pick of each cell and the eight around it.
fn spread(cells: &Grey, pick: impl Fn(u8, u8) -> u8) -> Grey {
    let mut spread = cells.clone();
    for y in 0..cells.height() {
        let [above, below] =
            [y.saturating_sub(1), (y + 1).min(cells.height() - 1)].map(|y| cells.row(y));
        let columns: Vec<u8> = cells
            .row(y)
            .iter()
            .zip(above.iter().zip(below))
            .map(|(&here, (&a, &b))| pick(here, pick(a, b)))
            .collect();
        let row = spread.row_mut(y);
        row.copy_from_slice(&columns);
        row.iter_mut().skip(1).zip(&columns).for_each(|(cell, &left)| *cell = pick(*cell, left));
        row.iter_mut()
            .zip(columns.iter().skip(1))
            .for_each(|(cell, &right)| *cell = pick(*cell, right));
    }
    spread
}

/// One pixel for each cell.
fn reduced(page: &Grey, start: u8, pick: impl Fn(u8, u8) -> u8) -> Grey {
    let (width, height) = (page.width().div_ceil(CELL), page.height().div_ceil(CELL));
    let mut cells = Vec::with_capacity(width * height);
    let mut columns = vec![start; width * CELL];
    for rows in page.pixels().chunks(page.width().max(1) * CELL) {
        columns.fill(start);
        for row in rows.chunks(page.width()) {
            columns.iter_mut().zip(row).for_each(|(column, &pixel)| *column = pick(*column, pixel));
        }
        cells
            .extend(columns.as_chunks().0.iter().map(|&[a, b, c, d]| pick(pick(a, b), pick(c, d))));
    }
    Grey::new(width, height, cells)
}
