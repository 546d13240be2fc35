//! Follows a bar code's bars from the band that was read to their ends.

use std::ops::Range;

use super::Sight;
use super::lattice::Edge;
use crate::graphics::geometry::{Edges, Rect};
use crate::render::codes::MID_GREY;

/// A row belongs to the bars while it keeps this much of their contrast.
const LEAST_LIKENESS: f64 = 0.6;

pub struct Extent {
    pub edges: Edges,
    /// Where something is printed over the bars.
    pub overprinted: Vec<Rect>,
}

/// `None`: this is only a slice of bars that lean, and redrawing it would break them up.
pub fn of(sight: &Sight, edges: &[Edge], profile: &[u8], module: f64) -> Option<Extent> {
    let middles: Vec<usize> =
        edges.windows(2).map(|pair| pair[0].at.midpoint(pair[1].at) as usize).collect();
    let contrast = |level: &dyn Fn(usize) -> u8| -> f64 {
        let pairs = middles.as_chunks().0.iter();
        pairs.map(|&[bar, space]| f64::from(level(space)) - f64::from(level(bar))).sum()
    };
    let least = LEAST_LIKENESS * contrast(&|x| profile[x]);
    let has_bars =
        |y: isize, shift: isize| contrast(&|x| sight.image.at(x as isize + shift, y)) > least;

    let Rect { mut top, mut bottom, .. } = sight.area;
    while has_bars(top - 1, 0) {
        top -= 1;
    }
    while has_bars(bottom, 0) {
        bottom += 1;
    }
    let reach = module.ceil() as isize + 1;
    let leans_on = |y: isize| (-reach..=reach).any(|shift| shift != 0 && has_bars(y, shift));
    if leans_on(top - 2) || leans_on(bottom + 1) {
        return None;
    }
    let (left, right) = (edges[0].at, edges[edges.len() - 1].at);
    let edges = Edges { left, right, top: top as f64, bottom: bottom as f64 };
    Some(Extent {
        edges,
        overprinted: overprinted(sight, edges.pixels(), &middles, profile, module),
    })
}

/// The areas where rows differ from the band that was read.
fn overprinted(
    sight: &Sight,
    whole: Rect,
    middles: &[usize],
    profile: &[u8],
    module: f64,
) -> Vec<Rect> {
    let differences = |y: isize| -> Option<Range<usize>> {
        let differs =
            |&&x: &&usize| sight.image.at(x as isize, y).abs_diff(profile[x]) > MID_GREY + 16;
        Some(*middles.iter().find(differs)?..*middles.iter().rfind(differs)? + 1)
    };
    let rows: Vec<Option<Rect>> = (whole.top..whole.bottom)
        .map(|y| differences(y).map(|xs| Rect::at(xs.start as isize, y, xs.len(), 1)))
        .collect();
    let is_ragged_end = |area: &Rect| {
        (area.top == whole.top || area.bottom == whole.bottom) && area.height() * 30 < whole.width()
    };
    rows.chunk_by(|a, b| a.is_some() == b.is_some())
        .filter_map(|rows| rows.iter().flatten().copied().reduce(Rect::union))
        .filter(|area| area.height() as f64 >= (1.5 * module).max(3.0) && !is_ragged_end(area))
        .map(|area| area.grown((6.0 * module) as isize, 1).within(whole))
        .collect()
}
