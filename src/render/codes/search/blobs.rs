//! Groups a page's ink, in cells, into blobs that hang together.

use std::ops::Range;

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

/// The bounds of each group of dark cells that touch, also by a corner.
pub fn blobs(cells: &Grey) -> Vec<Rect> {
    // A union-find forest over the runs of each row; a root holds its group's bounds.
    let mut forest: Vec<(usize, Rect)> = Vec::new();
    let (mut above, mut here): (Vec<(Range<usize>, usize)>, Vec<_>) = Default::default();
    for y in 0..cells.height() {
        let (row, mut x, mut first_above) = (cells.row(y), 0, 0);
        while let Some(start) = first_dark(&row[x..]).map(|offset| x + offset) {
            x = start + row[start..].iter().take_while(|&&cell| cell < DARK).count();
            let run = Rect::at(start as isize, y as isize, x - start, 1);
            first_above +=
                above[first_above..].iter().take_while(|(other, _)| other.end < start).count();
            let mut group = None;
            for &(_, mut root) in
                above[first_above..].iter().take_while(|(other, _)| other.start <= x)
            {
                while forest[root].0 != root {
                    forest[root].0 = forest[forest[root].0].0;
                    root = forest[root].0;
                }
                let group = *group.get_or_insert(root);
                forest[root].0 = group;
                forest[group].1 = forest[group].1.union(forest[root].1).union(run);
            }
            let group = group.unwrap_or_else(|| {
                forest.push((forest.len(), run));
                forest.len() - 1
            });
            here.push((start..x, group));
        }
        std::mem::swap(&mut above, &mut here);
        here.clear();
    }
    forest
        .iter()
        .enumerate()
        .filter(|(index, (root, _))| index == root)
        .map(|(_, (_, bounds))| *bounds)
        .collect()
}

/// Most of a page is blank, which is quicker to pass over in chunks.
pub fn first_dark(row: &[u8]) -> Option<usize> {
    let is_dark = |cell: &u8| *cell < DARK;
    let is_blank = |chunk: &&[u8; 16]| !chunk.iter().fold(false, |any, cell| any | is_dark(cell));
    let blank = row.as_chunks().0.iter().take_while(is_blank).count() * 16;
    row[blank..].iter().position(is_dark).map(|at| blank + at)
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
    let flipped = |blob: &Rect| Rect::at(blob.top, blob.left, blob.height(), blob.width());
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
    let stacked = side_by_side(blobs.iter().map(flipped).collect()).map(|row| flipped(&row));
    side_by_side(blobs.to_vec()).chain(stacked).collect()
}
