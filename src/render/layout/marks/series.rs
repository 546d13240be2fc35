//! Finds what is made of many marks in a line: bars, dashes and words.

use super::mark::{self, Kind, Lies, Mark};
use crate::graphics::geometry::Rect;
use crate::render::layout::measure::near;

const FEWEST_BARS: usize = 14;
const FEWEST_DASHES: usize = 8;
/// The widest gap between two bars or two dashes, in mm.
const WIDEST_GAP: f64 = 2.5;

/// Each lets what is written for rows look at rows, or at columns.
const BOTH_WAYS: [fn(Rect) -> Rect; 2] = [|area| area, Rect::flipped];

/// Makes one code of each set of bars, whether or not it can be read.
pub fn join_bars(marks: &mut Vec<Mark>, mm: f64) {
    for seen in BOTH_WAYS {
        let is_bar = |mark: &Mark| {
            let area = seen(mark.area);
            area.high() >= 4.0 * mm && area.wide() <= 2.5 * mm && area.high() >= 4.0 * area.wide()
        };
        for chain in chains(marks, seen, is_bar, WIDEST_GAP * mm, FEWEST_BARS) {
            enclose(marks, chain, Kind::Code { least_scale: None });
        }
    }
}

/// Makes one rule of each dashed or dotted line. `is_clear`: no letter lies in an area.
pub fn join_dashes(marks: &mut Vec<Mark>, mm: f64, is_clear: impl Fn(Rect) -> bool) {
    let is_dash = |mark: &Mark| {
        (mark.is_letter() || mark.is_rule())
            && mark.area.high() <= (0.5 * mark.area.wide()).clamp(0.7 * mm, 1.1 * mm)
            && mark.area.wide() <= 8.0 * mm
    };
    for chain in chains(marks, |area| area, is_dash, WIDEST_GAP * mm, FEWEST_DASHES) {
        if chain.wide() >= 10.0 * mm {
            enclose(marks, chain, Kind::Rule { is_dashed: true });
        }
    }
    // A column of text has the same thin letter on line after line, but others beside it.
    let is_dash = |mark: &Mark| {
        mark.area.wide() <= 0.55 * mm
            && mark.area.high() <= 8.0 * mm
            && is_clear(mark.area.grown(mm as isize, 0))
    };
    for chain in chains(marks, Rect::flipped, is_dash, WIDEST_GAP * mm, 2 * FEWEST_DASHES) {
        enclose(marks, chain, Kind::Upright { is_dashed: true });
    }
}

/// Puts one mark in the place of all that lie in `area`.
pub fn enclose(marks: &mut Vec<Mark>, area: Rect, kind: Kind) {
    let inside: Vec<Mark> =
        marks.extract_if(.., |mark| area.grown(2, 2).contains(mark.area)).collect();
    marks.push(Mark { area: mark::bounds(&inside).map_or(area, |all| all.union(area)), kind });
}

/// The areas of chosen marks that stand side by side, with their tops or their bottoms level.
fn chains(
    marks: &[Mark],
    seen: fn(Rect) -> Rect,
    is_chosen: impl Fn(&Mark) -> bool,
    widest_gap: f64,
    fewest: usize,
) -> Vec<Rect> {
    let mut areas: Vec<Rect> =
        marks.iter().filter(|mark| is_chosen(mark)).map(|mark| seen(mark.area)).collect();
    let mut found: Vec<Rect> = Vec::new();
    for level in [|area: &Rect| area.top, |area: &Rect| area.bottom] {
        areas.sort_unstable_by_key(level);
        for line in areas.chunk_by_mut(|a, b| level(b) - level(a) <= 1) {
            line.sort_unstable_by_key(|area| area.left);
            let follows = |a: &Rect, b: &Rect| {
                near(level(a), level(b), 1.0)
                    && (0.0..=widest_gap).contains(&((b.left - a.right) as f64))
            };
            for chain in line.chunk_by(follows).filter(|chain| chain.len() >= fewest) {
                found.push(seen(chain.iter().fold(chain[0], |all, area| all.union(*area))));
            }
        }
    }
    found
}

/// Notes which way each letter lies, by the nearest one that is like it and in line with it.
pub fn link_letters(marks: &mut [Mark], mm: f64) {
    let step = mm as isize + 1;
    let mut nearest = vec![isize::MAX; marks.len()];
    for (seen, way) in BOTH_WAYS.into_iter().zip([Lies::Across, Lies::Sideways]) {
        // Neighbours follow one another on lines that are drawn a millimetre apart.
        let mut crossings = Vec::new();
        for (index, mark) in marks.iter().enumerate().filter(|(_, mark)| mark.is_letter()) {
            let area = seen(mark.area);
            let lines = area.top.div_euclid(step) + 1..=area.bottom.div_euclid(step);
            if area.high() >= 0.7 * mm {
                crossings.extend(lines.map(|line| ((line as i64) << 32 | area.left as i64, index)));
            }
        }
        crossings.sort_unstable_by_key(|(place, _)| *place);
        for pair in crossings.windows(2).filter(|pair| pair[0].0 >> 32 == pair[1].0 >> 32) {
            let indices = [pair[0].1, pair[1].1];
            let [a, b] = indices.map(|index| seen(marks[index].area));
            let (gap, height) = (b.left - a.right, a.high().max(b.high()));
            let slack = (0.07 * height).max(1.0);
            if gap as f64 > 0.4 * height
                || height > 2.0 * a.high().min(b.high())
                || !(near(a.top, b.top, slack) || near(a.bottom, b.bottom, slack))
            {
                continue;
            }
            for index in indices {
                if let Kind::Letter { lies, .. } = &mut marks[index].kind
                    && gap < nearest[index]
                {
                    (*lies, nearest[index]) = (way, gap);
                }
            }
        }
    }
}
