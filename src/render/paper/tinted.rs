//! Paper of one even shade: tinted, or scanned.

use crate::graphics::grey::Grey;

/// The darkest background that is taken for tinted or scanned paper.
const DARKEST_PAPER: usize = 190;
const PAPER_NOISE: usize = 12;

/// The level from which the page should count as white, if it is print on tinted or scanned paper.
pub fn level(page: &Grey) -> Option<u8> {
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

pub fn clean(image: &mut Grey, paper: u8) {
    let levels: [u8; 256] =
        std::array::from_fn(|level| (level * 255 / usize::from(paper)).min(255) as u8);
    image.pixels_mut().iter_mut().for_each(|pixel| *pixel = levels[usize::from(*pixel)]);
}
