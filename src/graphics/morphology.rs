//! Coarse maps of an image, and the shapes that hang together in it.

use std::ops::Range;

use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

/// Pixels that touch, by a side or a corner.
pub struct Blob {
    pub bounds: Rect,
    /// Each with its row, from the top.
    pub runs: Vec<(usize, Range<usize>)>,
}

impl Blob {
    pub fn area(&self) -> usize {
        self.runs.iter().map(|(_, columns)| columns.len()).sum()
    }

    pub fn pixels(&self) -> impl Iterator<Item = (usize, usize)> {
        self.runs.iter().flat_map(|(y, columns)| columns.clone().map(move |x| (x, *y)))
    }
}

pub fn blobs(image: &Grey, is_set: impl Fn(u8) -> bool) -> Vec<Blob> {
    let mut blobs = Vec::<Blob>::new();
    for (number, run) in numbered_runs(image, is_set) {
        if number == blobs.len() {
            blobs.push(Blob { bounds: run, runs: Vec::new() });
        }
        let blob = &mut blobs[number];
        blob.bounds = blob.bounds.union(run);
        blob.runs.push((run.top as usize, run.columns()));
    }
    blobs
}

/// Quicker than [`blobs`], where their shapes do not matter.
pub fn blob_bounds(image: &Grey, is_set: impl Fn(u8) -> bool) -> Vec<Rect> {
    let mut all = Vec::<Rect>::new();
    for (number, run) in numbered_runs(image, is_set) {
        match all.get_mut(number) {
            Some(bounds) => *bounds = bounds.union(run),
            None => all.push(run),
        }
    }
    all
}

/// The runs of each row, from the top. Their blobs are numbered in the order that they begin in.
fn numbered_runs(image: &Grey, is_set: impl Fn(u8) -> bool) -> impl Iterator<Item = (usize, Rect)> {
    let (mut runs, mut parents) = (Vec::<(usize, Range<usize>)>::new(), Vec::new());
    let mut above = 0..0;
    for y in 0..image.height() {
        let (row, first, mut x) = (image.row(y), runs.len(), 0);
        while let Some(gap) = first_set(&row[x..], &is_set) {
            let start = x + gap;
            x = start + row[start..].iter().take_while(|&&pixel| is_set(pixel)).count();
            let index = runs.len();
            parents.push(index);
            above.start += above.clone().take_while(|&other| runs[other].1.end < start).count();
            for other in above.clone().take_while(|&other| runs[other].1.start <= x) {
                let roots = [other, index].map(|run| root(&mut parents, run));
                parents[roots[0].max(roots[1])] = roots[0].min(roots[1]);
            }
            runs.push((y, start..x));
        }
        above = first..runs.len();
    }

    // A parent comes before its child, and so has been given its blob's number by then.
    let mut count = 0;
    runs.into_iter().enumerate().map(move |(index, (y, columns))| {
        let is_root = parents[index] == index;
        parents[index] = if is_root { count } else { parents[parents[index]] };
        count += usize::from(is_root);
        (parents[index], Rect::at(columns.start as isize, y as isize, columns.len(), 1))
    })
}

/// Most of a page is blank, which is quicker to pass over in chunks.
pub fn first_set(row: &[u8], is_set: impl Fn(u8) -> bool) -> Option<usize> {
    let is_blank = |chunk: &&[u8; 16]| !chunk.iter().fold(false, |any, &pixel| any | is_set(pixel));
    let blank = row.as_chunks().0.iter().take_while(is_blank).count() * 16;
    row[blank..].iter().position(|&pixel| is_set(pixel)).map(|at| blank + at)
}

/// The head of a group, where each member names another and only the head names itself.
pub fn root(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}

/// One pixel for each square cell: the pick of its pixels.
#[inline(always)]
pub fn reduced(page: &Grey, cell: usize, pick: impl Fn(u8, u8) -> u8) -> Grey {
    let (width, height) = (page.width().div_ceil(cell), page.height().div_ceil(cell));
    let mut cells = Vec::with_capacity(width * height);
    let mut columns = vec![0; width * cell];
    for rows in page.pixels().chunks(page.width().max(1) * cell) {
        let (first, others) = rows.split_at(page.width());
        columns[..first.len()].copy_from_slice(first);
        for row in others.chunks(page.width()) {
            columns.iter_mut().zip(row).for_each(|(column, &pixel)| *column = pick(*column, pixel));
        }
        let last = columns[first.len() - 1];
        columns[first.len()..].fill(last);
        let picked = |cell: &[u8]| cell[1..].iter().fold(cell[0], |a, &b| pick(a, b));
        cells.extend(columns.chunks_exact(cell).map(picked));
    }
    Grey::new(width, height, cells)
}

/// The pick of each pixel and the eight around it.
pub fn spread(cells: &Grey, pick: impl Fn(u8, u8) -> u8) -> Grey {
    let mut spread = cells.clone();
    for y in 0..cells.height() {
        let [above, below] =
            [y.saturating_sub(1), (y + 1).min(cells.height() - 1)].map(|y| cells.row(y));
        let columns: Vec<u8> = cells
            .row(y)
            .iter()
            .zip(above.iter().zip(below))
            .map(|(&here, (&a, &b))| pick(here, pick(a, b)))
            .collect();
        let row = spread.row_mut(y);
        row.copy_from_slice(&columns);
        row.iter_mut().skip(1).zip(&columns).for_each(|(cell, &left)| *cell = pick(*cell, left));
        row.iter_mut()
            .zip(columns.iter().skip(1))
            .for_each(|(cell, &right)| *cell = pick(*cell, right));
    }
    spread
}

/// The places of a rectangle that lie within an image.
pub fn places(area: Rect, image: &Grey) -> impl Iterator<Item = (usize, usize)> + use<> {
    let area = area.within(image.bounds());
    area.rows().flat_map(move |y| area.columns().map(move |x| (x, y)))
}

/// The value with `percent` of them below it.
pub fn percentile(levels: impl IntoIterator<Item = u8>, percent: usize) -> Option<u8> {
    let mut counts = [0usize; 256];
    levels.into_iter().for_each(|level| counts[usize::from(level)] += 1);
    let (below, mut seen) = (counts.iter().sum::<usize>() * percent / 100, 0);
    (0..=u8::MAX).find(|&level| {
        seen += counts[usize::from(level)];
        seen > below
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arms_that_meet_further_down_are_one_blob() {
        let rows = ["#.#..#", "#.#...", ".#...#", "....#."];
        let image = Grey::from_fn(6, 4, |x, y| rows[y].as_bytes()[x]);
        let found: Vec<_> =
            blobs(&image, |pixel| pixel == b'#').iter().map(|b| (b.bounds, b.area())).collect();
        assert_eq!(
            found,
            [(Rect::at(0, 0, 3, 3), 5), (Rect::at(5, 0, 1, 1), 1), (Rect::at(4, 2, 2, 2), 2)]
        );
        let bounds: Vec<_> = found.iter().map(|(bounds, _)| *bounds).collect();
        assert_eq!(blob_bounds(&image, |pixel| pixel == b'#'), bounds);
    }
}
