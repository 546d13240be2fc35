//! Prepares a page's ink, in cells, so that each code makes one blob.

use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::render::codes::DARK;

/// A rule is at least this long, in cells, with paper this near on both sides.
const SHORTEST_RULE: usize = 40;
const BESIDE_RULE: isize = 4;

/// The darkest of every two by two pixels.
pub fn halved(image: &Grey, area: Rect) -> Grey {
    let (width, height) = (area.width().div_ceil(2), area.height().div_ceil(2));
    let (mut cells, mut columns) = (Vec::with_capacity(width * height), vec![WHITE; width * 2]);
    for y in area.rows().step_by(2) {
        let [upper, lower] =
            [y, (y + 1).min(area.rows().end - 1)].map(|y| &image.row(y)[area.columns()]);
        columns
            .iter_mut()
            .zip(upper.iter().zip(lower))
            .for_each(|(column, (&a, &b))| *column = a.min(b));
        cells.extend(columns.as_chunks().0.iter().map(|&[a, b]| u8::min(a, b)));
    }
    Grey::new(width, height, cells)
}

/// Takes out the stretches of rules and frames that run through bare paper. They would join a code
/// that they touch to all else that they touch.
pub fn erase_rules(cells: &mut Grey) {
    let mut rules = Vec::new();
    let mut follow = |x: usize, y: usize, (dx, dy): (isize, isize)| {
        let (x, y) = (x as isize, y as isize);
        let is_bare = |step: &isize| {
            let is_dark =
                |aside| cells.at(x + step * dx + aside * dy, y + step * dy + aside * dx) < DARK;
            is_dark(0) && !is_dark(BESIDE_RULE) && !is_dark(-BESIDE_RULE)
        };
        let before =
            (0..).map(|step: isize| -step).take_while(is_bare).take(SHORTEST_RULE + 1).count();
        // The line before this one has met any rule that reaches so far back.
        if (1..=SHORTEST_RULE).contains(&before) {
            let (first, end) =
                (1 - before as isize, (1..).take_while(is_bare).count() as isize + 1);
            if end - first >= SHORTEST_RULE as isize {
                let cell = |step: isize| Rect::at(x + step * dx, y + step * dy, 1, 1);
                rules.push(cell(first).union(cell(end - 1)));
            }
        }
    };
    for y in (0..cells.height()).step_by(SHORTEST_RULE) {
        (0..cells.width()).filter(|&x| cells.get(x, y) < DARK).for_each(|x| follow(x, y, (0, 1)));
    }
    for x in (0..cells.width()).step_by(SHORTEST_RULE) {
        (0..cells.height()).filter(|&y| cells.get(x, y) < DARK).for_each(|y| follow(x, y, (1, 0)));
    }
    rules.into_iter().for_each(|rule| cells.fill(rule, WHITE));
}

/// Joins blobs of one height that stand close side by side, as the columns of PDF417 do, and the
/// same for those that lie on one another.
pub fn rows_of(blobs: &[Rect], shortest: usize) -> Vec<Rect> {
    let side_by_side = |mut blobs: Vec<Rect>| {
        blobs.retain(|blob| blob.height() >= shortest);
        blobs.sort_by_key(|blob| blob.left);
        let (mut open, mut rows) = (Vec::<(Rect, bool)>::new(), Vec::new());
        for blob in blobs {
            let is_past =
                |(row, _): &mut (Rect, bool)| blob.left - row.right > row.height() as isize / 3;
            rows.extend(open.extract_if(.., is_past));
            let is_level = |row: &Rect| {
                row.top.abs_diff(blob.top) <= 1 && row.bottom.abs_diff(blob.bottom) <= 1
            };
            match open.iter_mut().find(|(row, _)| is_level(row)) {
                Some(row) => *row = (row.0.union(blob), true),
                None => open.push((blob, false)),
            }
        }
        rows.into_iter().chain(open).filter_map(|(row, is_joined)| is_joined.then_some(row))
    };
    let stacked =
        side_by_side(blobs.iter().map(|blob| blob.flipped()).collect()).map(Rect::flipped);
    side_by_side(blobs.to_vec()).chain(stacked).collect()
}
