//! Parts a drawing into connected blobs, in one pass over its rows.
//!
//! A long run of one level is flat: paper, a rule or a tint. Flat runs that last a few rows become
//! the ground of their columns, and whatever differs from its ground is ink. So letters are found
//! apart from the rules that they touch, and white ones on black as well as black ones on white.

use std::ops::Range;

use crate::graphics::geometry::{Point, Rect};
use crate::graphics::grey::{Grey, WHITE};
use crate::graphics::morphology::root;

/// From here up is paper.
const PAPER: u8 = 250;
/// Ink differs from its ground by this much, unless it is an even, upright hairline.
const CONTRAST: u8 = 24;
const HAIRLINE_CONTRAST: u8 = 6;
/// A flat run that is this many rows thick is a ground, and no rule.
const SETTLED: usize = 4;

#[derive(Clone, Copy)]
pub struct Blob {
    pub area: Rect,
    pub pixels: usize,
    /// The darkest of its runs.
    pub level: u8,
    moment: Point,
}

impl Blob {
    pub fn centre_of_ink(&self) -> Point {
        Point::new(self.moment.x / self.pixels as f64, self.moment.y / self.pixels as f64)
    }

    /// The share of its area that it covers.
    pub fn density(&self) -> f64 {
        self.pixels as f64 / (self.area.width() * self.area.height()) as f64
    }

    fn absorb(&mut self, other: Self) {
        self.area = self.area.union(other.area);
        self.pixels += other.pixels;
        self.level = self.level.min(other.level);
        self.moment = Point::new(self.moment.x + other.moment.x, self.moment.y + other.moment.y);
    }
}

pub struct Blobs {
    pub ink: Vec<Blob>,
    pub flat: Vec<Blob>,
}

/// A run of `long` pixels is flat. `None`: there are more than `most` blobs.
pub fn scan(page: &Grey, long: usize, most: usize) -> Option<Blobs> {
    let (mut ink, mut flat) = (Joiner::new(WHITE), Joiner::new(CONTRAST / 2));
    let mut ground = vec![WHITE; page.width()];
    for y in 0..page.height() {
        let row = page.row(y);
        let above = |rows: usize| page.row(y.saturating_sub(rows));
        let (mut x, mut last_long) = (0, 0);
        while x < row.len() {
            let (level, end) = (row[x], run_end(row, x));
            if end - x >= long || (level >= PAPER && (x == 0 || end == row.len())) {
                if level >= PAPER {
                    ground[x..end].fill(WHITE);
                } else {
                    flat.add(x..end, level);
                    for (ground, &earlier) in ground[x..end].iter_mut().zip(&above(SETTLED)[x..]) {
                        *ground = if earlier.abs_diff(level) <= 4 { level } else { *ground };
                    }
                }
                // No long run ever crosses an upright rule, to tell what its ground is.
                if x - last_long < long / 3 {
                    let beside = ground[x];
                    ground[last_long..x].fill(beside);
                }
                last_long = end;
            } else {
                let [first, last] = [ground[x], ground[end - 1]];
                let behind =
                    if first.abs_diff(level) < last.abs_diff(level) { first } else { last };
                let contrast = behind.abs_diff(level);
                let is_hairline = || (1..=3).all(|rows| above(rows)[x] == level);
                if contrast >= CONTRAST || (contrast >= HAIRLINE_CONTRAST && is_hairline()) {
                    ink.add(x..end, level);
                } else if behind < PAPER {
                    flat.add(x..end, behind);
                }
            }
            x = end;
        }
        ink.end_row(y);
        flat.end_row(y);
        if ink.blobs.len() + flat.blobs.len() > most {
            return None;
        }
    }
    Some(Blobs { ink: ink.finish(), flat: flat.finish() })
}

/// Where the level of the pixel at `start` ends.
fn run_end(row: &[u8], start: usize) -> usize {
    let level = row[start];
    let (least, most) = match level {
        PAPER.. => (PAPER, WHITE),
        200.. => (level - 4, (level + 4).min(PAPER - 1)),
        _ => (level.saturating_sub(12), level + 12),
    };
    let mut end = start + 1;
    while row[end..].first_chunk() == Some(&[level; 16]) {
        end += 16;
    }
    while end < row.len() && (least..=most).contains(&row[end]) {
        end += 1;
    }
    end
}

struct Run {
    columns: Range<usize>,
    level: u8,
    blob: usize,
}

/// Joins the runs that touch, if their levels are alike.
struct Joiner {
    tolerance: u8,
    above: Vec<Run>,
    row: Vec<Run>,
    blobs: Vec<Blob>,
    /// The blob that each has become a part of, or itself.
    owners: Vec<usize>,
}

impl Joiner {
    fn new(tolerance: u8) -> Self {
        Self { tolerance, above: vec![], row: vec![], blobs: vec![], owners: vec![] }
    }

    fn add(&mut self, columns: Range<usize>, level: u8) {
        match self.row.last_mut() {
            Some(last)
                if last.columns.end == columns.start
                    && last.level.abs_diff(level) <= self.tolerance =>
            {
                (last.columns.end, last.level) = (columns.end, last.level.min(level));
            }
            _ => self.row.push(Run { columns, level, blob: 0 }),
        }
    }

    fn end_row(&mut self, y: usize) {
        let Self { tolerance, above, row, blobs, owners } = self;
        let mut first = 0;
        for run in row.iter_mut() {
            let Range { start, end } = run.columns;
            let pixels = end - start;
            let blob = Blob {
                area: Rect::at(start as isize, y as isize, pixels, 1),
                pixels,
                level: run.level,
                moment: Point::new(
                    ((start + end) * pixels) as f64 / 2.0,
                    (y as f64 + 0.5) * pixels as f64,
                ),
            };
            while above.get(first).is_some_and(|other| other.columns.end < start) {
                first += 1;
            }
            let mut own = None;
            for other in above[first..].iter().take_while(|other| other.columns.start <= end) {
                if other.level.abs_diff(run.level) > *tolerance {
                    continue;
                }
                let found = root(owners, other.blob);
                let own = *own.get_or_insert(found);
                if found != own {
                    let part = blobs[found];
                    blobs[own].absorb(part);
                    owners[found] = own;
                }
            }
            run.blob = own.unwrap_or(blobs.len());
            match own {
                Some(own) => blobs[own].absorb(blob),
                None => {
                    owners.push(blobs.len());
                    blobs.push(blob);
                }
            }
        }
        std::mem::swap(above, row);
        row.clear();
    }

    fn finish(self) -> Vec<Blob> {
        let whole = self.owners.iter().enumerate().filter(|(blob, owner)| blob == *owner);
        whole.map(|(blob, _)| self.blobs[blob]).collect()
    }
}
