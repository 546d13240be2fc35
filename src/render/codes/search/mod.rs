//! Points out what might be a code. It looks at every page, so it has to be cheap: a decoder's own
//! search of a page takes longer than drawing it.

mod bars;
mod blobs;
mod blocks;

use std::cmp::Reverse;

use super::Shape;
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;
use crate::process::cores;

/// It may miss a little of its code, or hold a little else.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub area: Rect,
    pub shape: Shape,
}

/// Bars come first, being quick to read, and then the largest, so that a whole code is tried before its
/// parts.
pub fn candidates(page: &Grey, ink: Rect) -> Vec<Candidate> {
    let (mut found, blocks) = cores::both(|| bars::find(page, ink), || blocks::find(page, ink));
    let size = |area: Rect| area.width() * area.height();
    let blocks = blocks.into_iter().filter(|&block| {
        found.iter().all(|bars| size(bars.area.within(block)) * 4 < size(block) * 3)
    });
    let blocks: Vec<_> = blocks.map(|area| Candidate { area, shape: Shape::Block }).collect();
    found.extend(blocks);
    found.sort_by_key(|candidate| (candidate.shape == Shape::Block, Reverse(size(candidate.area))));
    found
}
