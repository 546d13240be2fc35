//! Where on a page the ink is.

use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, NEAR_WHITE, WHITE};
use crate::graphics::morphology::places;

/// Lighter than this, not even a hairline shows.
const FAINTEST: u8 = 250;
// Lengths are in mm.
const BAND_GAP: f64 = 4.0;
const LARGEST_SPECK: f64 = 0.7;

/// The smallest rectangles that hold the ink, parted by blank rows. `mm` is the pixels in a millimetre.
pub fn bands(page: &Grey, mm: f64) -> Vec<Rect> {
    let mut bands: Vec<Rect> = Vec::new();
    for y in 0..page.height() {
        let row = page.row(y);
        if darkest(row) >= FAINTEST {
            continue;
        }
        let is_ink =
            |&x: &usize| row[x] < NEAR_WHITE || (row[x] < FAINTEST && is_hairline(page, x, y));
        let margin = row.chunks(32).take_while(|pixels| darkest(pixels) >= FAINTEST).count() * 32;
        let Some(left) = (margin..row.len()).find(is_ink) else { continue };
        let band =
            bands.last_mut().filter(|band| (y as isize - band.bottom) as f64 <= BAND_GAP * mm);
        // Only ink beyond what is known can move the right edge.
        let known = band.as_ref().map_or(0, |band| band.right as usize).max(left + 1);
        let margin = row.rchunks(32).take_while(|pixels| darkest(pixels) >= FAINTEST).count() * 32;
        let right = (known..row.len() - margin).rfind(is_ink).map_or(known, |x| x + 1);
        let line = Rect::at(left as isize, y as isize, right - left, 1);
        match band {
            Some(band) => *band = band.union(line),
            None => bands.push(line),
        }
    }
    bands
}

/// Within a tint, the first look tells that it is none.
#[inline]
fn is_hairline(page: &Grey, x: usize, y: usize) -> bool {
    let (here, x, y) = (page.get(x, y), x as isize, y as isize);
    page.at(x + 2, y).max(page.at(x, y + 2)) > here && page.is_hairline(x, y)
}

fn darkest(pixels: &[u8]) -> u8 {
    pixels.iter().fold(WHITE, |darkest, &pixel| darkest.min(pixel))
}

/// Whitens what is too pale to print. A sliver that is cut from it would print as a hairline.
pub fn clear_pale_tints(page: &mut Grey, area: Rect) {
    let area = area.within(page.bounds());
    let is_tint = |&(x, y): &(usize, usize)| {
        (NEAR_WHITE..WHITE).contains(&page.get(x, y)) && !is_hairline(page, x, y)
    };
    let pale: Vec<(usize, usize)> = places(area, page).filter(is_tint).collect();
    pale.into_iter().for_each(|(x, y)| page.row_mut(y)[x] = WHITE);
}

/// Drops the bands at either end that are only a speck, unless there is nothing else.
pub fn drop_specks(bands: &mut Vec<Rect>, mm: f64) {
    let is_own = |band: &Rect| band.wide().max(band.high()) > LARGEST_SPECK * mm;
    if let Some((first, last)) = bands.iter().position(is_own).zip(bands.iter().rposition(is_own)) {
        bands.truncate(last + 1);
        bands.drain(..first);
    }
}
