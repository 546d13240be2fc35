//! Tells what the ink of a page is: letters, figures, codes, rules and tints.
//!
//! `scan` gives the connected blobs, this file sorts them by shape, and `series` joins those that
//! belong together. It all works on pixels, since phones send rasters.

mod mark;
mod scan;
mod screens;
mod series;

pub use mark::{Kind, Lies, Mark, bounds, count, em, has_text};
use scan::Blob;

use super::measure::overlap;
use crate::graphics::geometry::{Edges, Point, Rect};
use crate::graphics::grey::{Grey, NEAR_WHITE};

// Lengths are in mm.
const SHORTEST_RULE: f64 = 5.0;
const THICKEST_RULE: f64 = 1.2;
const LARGEST_SPECK: f64 = 0.7;
const LONGEST_CROP_MARK: f64 = 15.0;
/// A speck or a crop mark has no letter this near.
const LONELY: f64 = 4.0;
/// Lighter than this, an empty box is a tint, and not the bar of a chart.
const LIGHT: u8 = 205;
/// With more blobs to the square millimetre, a page is dithered or noisy all over.
const MOST_BLOBS: f64 = 1.0;

/// The marks of `drawing`, a page at `scale`, each by itself. `mm` is the dots in a millimetre.
pub fn find(drawing: &Grey, scale: f64, mm: f64) -> Option<Vec<Mark>> {
    let pixel = mm * scale;
    let most = 2000 + (drawing.pixels().len() as f64 / pixel.powi(2) * MOST_BLOBS) as usize;
    let mut blobs = scan::scan(drawing, (SHORTEST_RULE * pixel) as usize, most)?;
    blobs.flat.retain(|blob| prints(blob, drawing));
    blobs.ink.retain(|blob| prints(blob, drawing));

    let mut by_top: Vec<Rect> = blobs.ink.iter().map(|blob| blob.area).collect();
    by_top.sort_unstable_by_key(|area| area.top);
    let mut marks: Vec<Mark> = blobs.flat.iter().map(|blob| flat(blob, &by_top, pixel)).collect();
    let mut ledges: Vec<Rect> = marks.iter().flat_map(Mark::ledges).collect();
    ledges.sort_unstable_by_key(|ledge| ledge.top);
    // The soft end of a rule is a part of the rule.
    blobs.ink.retain(|Blob { area, .. }| {
        let is_end = |ledge: &Rect| ledge.grown(2, 0).meets(*area);
        area.width() > 2
            || area.high() > THICKEST_RULE * pixel
            || !around(&ledges, area.top, pixel).any(is_end)
    });
    marks.extend(blobs.ink.iter().map(|blob| ink(blob, &ledges, pixel)));
    if scale != 1.0 {
        marks.iter_mut().for_each(|mark| enlarge(mark, 1.0 / scale));
    }
    Some(marks)
}

/// Joins the marks that belong together, and drops specks and crop marks. `codes` are known already.
pub fn gather(mut marks: Vec<Mark>, codes: &[Mark], mm: f64) -> Option<Vec<Mark>> {
    for code in codes {
        series::enclose(&mut marks, code.area, code.kind);
    }
    screens::join(&mut marks, mm);
    series::join_bars(&mut marks, mm);
    let crowd = Crowd::of(&marks, mm)?;
    series::join_dashes(&mut marks, mm, |area| crowd.is_clear(area));
    drop_strays(&mut marks, &crowd, mm);
    series::link_letters(&mut marks, mm);
    Some(marks)
}

/// What is as pale as paper shows only as a hairline, or as letters on something dark.
fn prints(blob: &Blob, drawing: &Grey) -> bool {
    let Point { x, y } = blob.centre_of_ink();
    let is_on_dark =
        || blob.area.grown(1, 1).sides().iter().all(|side| drawing.extremes(*side).0 < LIGHT);
    blob.level < NEAR_WHITE || drawing.is_hairline(x as isize, y as isize) || is_on_dark()
}

fn enlarge(mark: &mut Mark, factor: f64) {
    mark.area = Edges::from(mark.area).scaled(factor).pixels();
    if let Kind::Letter { centre_of_ink: Point { x, y }, .. } = &mut mark.kind {
        (*x, *y) = (*x * factor, *y * factor);
    }
}

/// A rule, a tint, or the solid part of something that must keep its shape.
fn flat(blob: &Blob, ink_by_top: &[Rect], mm: f64) -> Mark {
    let area = blob.area;
    let bears_text = || {
        let first = ink_by_top.partition_point(|ink| ink.top <= area.top);
        let level_with = ink_by_top[first..].iter().take_while(|ink| ink.top < area.bottom);
        level_with.filter(|ink| area.grown(-1, -1).contains(**ink)).nth(2).is_some()
    };
    let is_box = blob.density() >= 0.7;
    let is_bar = area.wide() >= (3.0 * area.high()).min(40.0 * mm);
    let kind = if area.high() <= THICKEST_RULE * mm && area.wide() >= 6.0 * area.high() {
        Kind::Rule { is_dashed: false }
    } else if (blob.level >= LIGHT && area.wide() >= SHORTEST_RULE * mm)
        || (is_box && is_bar && bears_text())
    {
        Kind::Tint { level: blob.level, is_box }
    } else {
        shape(blob, mm)
    };
    Mark { area, kind }
}

/// The ledges within a few pixels of the row `y`. They are in order from the top.
fn around(ledges: &[Rect], y: isize, mm: f64) -> impl Iterator<Item = &Rect> {
    let first = ledges.partition_point(|ledge| ledge.top < y - 4 - (THICKEST_RULE * mm) as isize);
    ledges[first..]
        .iter()
        .take_while(move |ledge| ledge.top <= y + 4)
        .filter(move |ledge| ledge.bottom >= y - 4)
}

fn ink(blob: &Blob, ledges: &[Rect], mm: f64) -> Mark {
    let area = blob.area;
    let meets_ledge = |y: isize| {
        around(ledges, y, mm).any(|ledge| overlap(ledge.across(), area.grown(3, 0).across()))
    };
    let ends_on_ledges = || [area.top, area.bottom].into_iter().filter(|&y| meets_ledge(y)).count();
    let is_upright = if area.high() < 3.0 * mm {
        false
    } else if area.wide() <= THICKEST_RULE * mm {
        match ends_on_ledges() {
            0 => area.high() >= (9.0 * mm).max(12.0 * area.wide()),
            1 => area.high() >= 5.0 * mm,
            _ => area.high() >= 6.0 * area.wide(),
        }
    } else {
        // The side of a box with round corners.
        area.wide() <= SHORTEST_RULE * mm
            && area.high() >= 6.0 * mm
            && blob.density() < 0.4
            && ends_on_ledges() == 2
    };
    Mark {
        area,
        kind: if is_upright { Kind::Upright { is_dashed: false } } else { shape(blob, mm) },
    }
}

fn shape(blob: &Blob, mm: f64) -> Kind {
    let size = Edges::from(blob.area).size().scaled(1.0 / mm);
    if size.shorter_side() <= 10.0 && size.longer_side() <= 40.0 {
        Kind::Letter { lies: Lies::Alone, centre_of_ink: blob.centre_of_ink() }
    } else if size.shorter_side() >= 22.0 && blob.density() < 0.1 {
        Kind::Drawing
    } else {
        Kind::Figure
    }
}

fn is_thin(mark: &Mark, mm: f64) -> bool {
    mark.area.wide().min(mark.area.high()) <= LARGEST_SPECK * mm
}

/// Drops specks, and the short lines that lie alone beyond all else: crop and fold marks.
fn drop_strays(marks: &mut Vec<Mark>, crowd: &Crowd, mm: f64) {
    let reach = (LONELY * mm) as isize;
    let length = |mark: &Mark| mark.area.wide().max(mark.area.high());
    let is_lonely = |mark: &Mark| {
        is_thin(mark, mm)
            && length(mark) <= LONGEST_CROP_MARK * mm
            && crowd.is_clear(mark.area.grown(reach, reach))
    };
    let own = marks.iter().filter(|mark| !is_lonely(mark)).map(|mark| mark.area);
    let Some(own) = own.reduce(Rect::union) else { return };
    marks.retain(|mark| {
        let is_beyond = match mark.area.wide() > mark.area.high() {
            _ if length(mark) <= LARGEST_SPECK * mm => !own.contains(mark.area),
            true => !overlap(mark.area.across(), own.across()),
            false => !overlap(mark.area.down(), own.down()),
        };
        // A dash or a "1" alone in the last column is the page's own.
        let is_sign = (LARGEST_SPECK * mm..3.6 * mm).contains(&length(mark))
            && overlap(mark.area.down(), own.down());
        !(is_beyond && !is_sign && is_lonely(mark))
    });
}

/// Which parts of a page hold a letter or a figure that is more than a thin line.
struct Crowd {
    area: Rect,
    step: usize,
    taken: Vec<bool>,
}

impl Crowd {
    fn of(marks: &[Mark], mm: f64) -> Option<Self> {
        let (area, step) = (bounds(marks)?, (mm / 2.0).ceil() as usize);
        let taken = vec![false; area.width().div_ceil(step) * area.height().div_ceil(step)];
        let mut crowd = Self { area, step, taken };
        for mark in marks.iter().filter(|mark| !mark.is_ruling() && !is_thin(mark, mm)) {
            crowd.cells(mark.area).for_each(|row| crowd.taken[row].fill(true));
        }
        Some(crowd)
    }

    fn cells(&self, area: Rect) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let area = area.within(self.area).shifted(-self.area.left, -self.area.top);
        let (step, stride) = (self.step, self.area.width().div_ceil(self.step));
        let (columns, rows) = (area.columns(), area.rows());
        (rows.start / step..rows.end.div_ceil(step)).map(move |row| {
            row * stride + columns.start / step..row * stride + columns.end.div_ceil(step)
        })
    }

    fn is_clear(&self, area: Rect) -> bool {
        self.cells(area).all(|row| !self.taken[row].contains(&true))
    }
}
