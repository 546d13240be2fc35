//! Looks for 2D codes: busy rectangles of ink with paper all around.
//!
//! A code's modules hang together when seen in cells about their own size, so the page is
//! searched in cells of several sizes.

use std::cmp::Reverse;
use std::ops::Range;

use super::{Candidate, DARK, Shape};
use crate::grey::{Grey, Rect, WHITE};

const CELL_SIZES: [usize; 4] = [2, 4, 8, 16];
const SMALLEST_SIDE: usize = 14;
const SOLID_PERCENT: usize = 92;

/// The largest come first, so that a whole code is tried before its parts.
pub fn find(page: &Grey, ink: Rect) -> Vec<Candidate> {
    let mut areas: Vec<Rect> = Vec::new();
    let mut cells = halved(page, ink);
    for size in CELL_SIZES {
        for blob in blobs(&cells) {
            let (width, height) = (blob.width() * size, blob.height() * size);
            if width.min(height) >= SMALLEST_SIDE.max(4 * size) {
                let (left, top) =
                    (ink.left + blob.left * size as isize, ink.top + blob.top * size as isize);
                let area = tightened(page, Rect::at(left, top, width, height).within(ink));
                if looks_like_code(page, area) && !areas.contains(&area) {
                    areas.push(area);
                }
            }
        }
        cells = halved(&cells, cells.bounds());
    }
    areas.sort_by_key(|area| Reverse(area.width() * area.height()));
    areas.into_iter().map(|area| Candidate { area, shape: Shape::Block }).collect()
}

/// The darkest of every two by two pixels.
fn halved(image: &Grey, area: Rect) -> Grey {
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
fn blobs(cells: &Grey) -> Vec<Rect> {
    // A union-find forest over the runs of each row; a root holds its group's bounds.
    let mut forest: Vec<(usize, Rect)> = Vec::new();
    let (mut above, mut here): (Vec<(Range<usize>, usize)>, Vec<_>) = Default::default();
    for y in 0..cells.height() {
        let (row, mut x, mut first_above) = (cells.row(y), 0, 0);
        while let Some(start) =
            row[x..].iter().position(|&cell| cell < DARK).map(|offset| x + offset)
        {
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

fn tightened(page: &Grey, mut area: Rect) -> Rect {
    loop {
        let [left, top, right, bottom] =
            area.sides().map(|side| isize::from(page.extremes(side).0 >= DARK));
        if left + top + right + bottom == 0 || area.is_empty() {
            return area;
        }
        area = Rect {
            left: area.left + left,
            top: area.top + top,
            right: area.right - right,
            bottom: area.bottom - bottom,
        };
    }
}

/// A cheap test that nearly all words and pictures fail.
fn looks_like_code(page: &Grey, area: Rect) -> bool {
    if area.width().min(area.height()) < SMALLEST_SIDE {
        return false;
    }
    let dark = |line: Rect| -> Vec<bool> {
        line.rows().flat_map(|y| &page.row(y)[line.columns()]).map(|&pixel| pixel < DARK).collect()
    };
    let share = |line: &[bool]| line.iter().filter(|&&dark| dark).count() * 100 / line.len();
    let changes = |line: &[bool]| line.windows(2).filter(|pair| pair[0] != pair[1]).count();

    // The outermost line may be only an edge's fringe, so the darker of two counts.
    let (outer, inner) = (area.sides(), area.grown(-1, -1).sides());
    let borders = [0, 1, 2, 3].map(|side| share(&dark(outer[side])).max(share(&dark(inner[side]))));
    if borders.iter().any(|&share| share < 20) {
        return false;
    }

    // Many capitals have two solid sides too. Data Matrix has ticks along its other two, and PDF417
    // starts with a bar of eight modules.
    let solid = |side: usize| borders[side % 4] >= SOLID_PERCENT;
    let ticks = |side: usize| changes(&dark(outer[side % 4])).max(changes(&dark(inner[side % 4])));
    let thick = |side: usize| share(&dark(area.grown(-4, -4).sides()[side])) >= SOLID_PERCENT;
    let has_finder = (0..4).filter(|&side| solid(side)).any(|side| {
        (solid(side + 1) && ticks(side + 2) + ticks(side + 3) >= 10)
            || (solid(side + 2) && thick(side))
    });
    // QR is only square, and very busy.
    let is_square = area.width().abs_diff(area.height()) * 12 <= area.width();
    if !has_finder && !is_square {
        return false;
    }

    let busy = |line: &dyn Fn(isize) -> Rect| {
        let lines = [2, 3, 4, 5].map(|sevenths| dark(line(sevenths)));
        let (ink, changes): (usize, usize) = (
            lines.iter().map(|line| share(line)).sum(),
            lines.iter().map(|line| changes(line)).sum(),
        );
        (25 * 4..=80 * 4).contains(&ink) && changes >= if has_finder { 6 } else { 28 }
    };
    busy(&|sevenths| {
        Rect::at(area.left, area.top + area.height() as isize * sevenths / 7, area.width(), 1)
    }) && busy(&|sevenths| {
        Rect::at(area.left + area.width() as isize * sevenths / 7, area.top, 1, area.height())
    })
}
