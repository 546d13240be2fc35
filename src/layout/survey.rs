//! A first look at a page: where its ink is.

use crate::grey::{Grey, NEAR_WHITE, Rect, WHITE};

/// Lighter than this, not even a hairline shows.
const FAINTEST: u8 = 250;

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
