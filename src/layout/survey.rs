//! A first look at a page: where its ink is, and what colour its paper has.

use crate::grey::{Grey, NEAR_WHITE, Rect, WHITE};

/// Lighter than this, not even a hairline shows.
const FAINTEST: u8 = 250;
/// The darkest background that is taken for tinted or scanned paper.
const DARKEST_PAPER: usize = 190;
const PAPER_NOISE: usize = 12;

/// The smallest rectangle that holds all the ink.
pub fn ink(page: &Grey) -> Option<Rect> {
    let mut found: Option<Rect> = None;
    for y in 0..page.height() {
        let row = page.row(y);
        if row.iter().fold(WHITE, |darkest, &pixel| darkest.min(pixel)) >= FAINTEST {
            continue;
        }
        let is_ink = |&x: &usize| {
            row[x] < NEAR_WHITE || (row[x] < FAINTEST && page.is_hairline(x as isize, y as isize))
        };
        let Some(left) = (0..row.len()).find(is_ink) else { continue };
        // Only ink beyond what is known can move the right edge.
        let known = found.map_or(0, |found| found.right as usize).max(left + 1);
        let right = (known..row.len()).rfind(is_ink).map_or(known, |x| x + 1);
        let line = Rect::at(left as isize, y as isize, right - left, 1);
        found = Some(found.map_or(line, |found| found.union(line)));
    }
    found
}

/// The level from which the page should count as white, if it is print on tinted or scanned paper.
pub fn paper_level(page: &Grey) -> Option<u8> {
    let mut counts = [0usize; 256];
    page.pixels().iter().step_by(61).for_each(|&pixel| counts[usize::from(pixel)] += 1);
    let between = |darkest: usize, lightest: usize| {
        counts.iter().take(lightest + 1).skip(darkest).sum::<usize>()
    };
    let usual = (DARKEST_PAPER..=255).max_by_key(|&level| counts[level])?;
    let all = between(0, 255);
    let is_paper = usual < 255
        && between(usual - PAPER_NOISE, usual + PAPER_NOISE) * 2 > all
        && between(usual + PAPER_NOISE + 1, 255) * 20 < all
        && page.pixels().iter().any(|&pixel| usize::from(pixel) < usual - 80);
    // A scan's paper is noisy; a tint's is even, and must not swallow hairlines.
    let noise = if counts[usual] * 2 > all { 0 } else { PAPER_NOISE };
    is_paper.then_some((usual - noise) as u8)
}

pub fn whiten(page: &mut Grey, paper: Option<u8>) {
    if let Some(paper) = paper {
        let levels: [u8; 256] =
            std::array::from_fn(|level| (level * 255 / usize::from(paper)).min(255) as u8);
        page.pixels_mut().iter_mut().for_each(|pixel| *pixel = levels[usize::from(*pixel)]);
    }
}
