//! Splits an even area into fields: cells that hang together and have no step in their level.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Cell, Regions, SOLID, bounds};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;
use crate::graphics::morphology::percentile;

/// How much a tint may vary around a cell and still show its level.
const CALM: u8 = 24;
/// Neighbours that differ by more belong to different fields.
pub const STEP: u8 = 10;

pub struct Field {
    /// Each with the level of the tint there, under any strokes.
    pub cells: Vec<(Cell, u8)>,
    /// The cells around them that no other field has: edges, white letters and thick strokes.
    pub fringe: Vec<(Cell, u8)>,
    pub level: u8,
    /// It has one level, and is no gradient.
    pub is_even: bool,
    /// It is part of a tone, and not of a thick stroke.
    pub is_wide: bool,
    pub bounds: Rect,
    /// The side of the largest square that fits in it.
    pub thickness: usize,
    /// Paper or one other tint lies nearly all around it, as around a letter.
    pub stands_alone: bool,
    /// How far it reaches in each row and column of its bounds.
    rows: Vec<Range<usize>>,
    columns: Vec<Range<usize>>,
}

/// One level for each cell of an area, and of those around it.
struct Levels {
    bounds: Rect,
    levels: Grey,
}

/// Levels of tints lie between these.
const OUTSIDE: u8 = u8::MAX;
const UNKNOWN: u8 = 0;

impl Levels {
    fn at(&mut self, (x, y): Cell) -> &mut u8 {
        let (x, y) = (x as isize - self.bounds.left, y as isize - self.bounds.top);
        &mut self.levels.row_mut(y as usize)[x as usize]
    }
}

impl Regions {
    pub(super) fn fields(&self, area: &[Cell], is_wide: bool) -> Vec<Field> {
        let mut levels = self.levels(area);
        let mut unclaimed = Levels { bounds: levels.bounds, levels: levels.levels.clone() };
        let mut fields = Vec::new();
        for &start in area {
            let level = *unclaimed.at(start);
            if matches!(level, UNKNOWN | OUTSIDE) {
                continue;
            }
            *unclaimed.at(start) = UNKNOWN;
            let (mut cells, mut fringe, mut beyond) =
                (vec![(start, level)], Vec::new(), Vec::new());
            let mut next = 0;
            while let Some(&(from, level)) = cells.get(next) {
                for cell in self.around(from, 1) {
                    match *levels.at(cell) {
                        UNKNOWN | OUTSIDE => fringe.push((cell, level)),
                        other if other.abs_diff(level) > STEP => beyond.push((cell, other)),
                        other if *unclaimed.at(cell) != UNKNOWN => {
                            *unclaimed.at(cell) = UNKNOWN;
                            cells.push((cell, other));
                        }
                        _ => {}
                    }
                }
                next += 1;
            }
            // What barely differs from the tint around it is a rule's blur, and no letter.
            let faint = beyond.iter().filter(|(_, other)| other.abs_diff(level) <= CALM).count();
            let border = fringe.len() + beyond.len();
            let stands_alone = fringe.len().min(beyond.len()) * 8 <= border && faint * 2 < border;
            fringe.sort_unstable_by_key(|&(cell, _)| cell);
            fringe.dedup_by_key(|&mut (cell, _)| cell);
            fields.push(Field::new(cells, fringe, is_wide, stands_alone));
        }
        fields
    }

    /// Gives each cell the level of the nearest one that shows the tint plainly.
    fn levels(&self, area: &[Cell]) -> Levels {
        let bounds = bounds(area.iter().copied()).grown(1, 1);
        let mut levels = Levels { bounds, levels: Grey::white(bounds.width(), bounds.height()) };
        let has_calm = area.iter().any(|&cell| self.is_calm(cell));
        let (mut queue, mut others) = (VecDeque::new(), Vec::new());
        for &cell @ (x, y) in area.iter().filter(|&&(x, y)| self.lightest.get(x, y) >= SOLID) {
            if self.is_calm(cell) || (!has_calm && self.is_flat(cell)) {
                *levels.at(cell) = self.darkest.get(x, y).midpoint(self.lightest.get(x, y));
                queue.push_back(cell);
            } else {
                *levels.at(cell) = UNKNOWN;
                others.push(cell);
            }
        }
        // Fine print can cover a whole tint, which then shows only between the strokes.
        if let Some(&first) = others.first().filter(|_| queue.is_empty()) {
            let shown = others.iter().map(|&(x, y)| self.lightest.get(x, y));
            *levels.at(first) = percentile(shown, 30).unwrap_or(UNKNOWN);
            queue.push_back(first);
        }
        while let Some(from) = queue.pop_front() {
            for cell in self.around(from, 1) {
                if *levels.at(cell) == UNKNOWN {
                    *levels.at(cell) = *levels.at(from);
                    queue.push_back(cell);
                }
            }
        }
        levels
    }

    fn is_calm(&self, (x, y): Cell) -> bool {
        self.is_grey((x, y)) && self.lightest_near.get(x, y) - self.darkest_near.get(x, y) <= CALM
    }
}

impl Field {
    fn new(
        cells: Vec<(Cell, u8)>,
        fringe: Vec<(Cell, u8)>,
        is_wide: bool,
        stands_alone: bool,
    ) -> Self {
        let bounds = bounds(cells.iter().map(|&(cell, _)| cell));
        let (mut rows, mut columns) = (vec![0..0; bounds.height()], vec![0..0; bounds.width()]);
        // With a row and a column of zeros before the first.
        let mut squares = Grey::from_fn(bounds.width() + 1, bounds.height() + 1, |_, _| 0);
        for &((x, y), _) in &cells {
            let (column, row) = (x - bounds.left as usize, y - bounds.top as usize);
            for (span, at) in [(&mut rows[row], x), (&mut columns[column], y)] {
                let start = if span.end == 0 { at } else { span.start.min(at) };
                *span = start..span.end.max(at + 1);
            }
            squares.row_mut(row + 1)[column + 1] = 1;
        }
        let [low, level, high] = [5, 50, 95]
            .map(|at| percentile(cells.iter().map(|&(_, level)| level), at).unwrap_or(0));
        let (is_even, thickness) = (high - low <= STEP, largest_square(squares));
        let is_wide = is_wide && cells.len() >= super::PATCH;
        Self {
            cells,
            fringe,
            level,
            is_even,
            is_wide,
            bounds,
            thickness,
            stands_alone,
            rows,
            columns,
        }
    }

    /// Its cells and its fringe.
    pub fn reach(&self) -> impl Iterator<Item = (Cell, u8)> {
        self.cells.iter().chain(&self.fringe).copied()
    }

    /// A rectangle, perhaps with round corners.
    pub fn is_box(&self) -> bool {
        let filled = |spans: &[Range<usize>]| spans.iter().map(Range::len).sum::<usize>();
        filled(&self.rows).min(filled(&self.columns)) * 10
            >= self.rows.len() * self.columns.len() * 9
    }

    /// Made of rectangles, as a table's shading is.
    pub fn is_square_cut(&self) -> bool {
        let is_steady = |spans: &[Range<usize>]| {
            spans.windows(2).filter(|pair| pair[0] != pair[1]).count() * 6 <= spans.len()
        };
        self.is_box() || (is_steady(&self.rows) && is_steady(&self.columns))
    }

    /// Whether it lies on all four sides of a cell. White there is a letter, and not paper.
    pub fn encloses(&self, (x, y): Cell) -> bool {
        let is_within = |spans: &[Range<usize>], line: isize, at| {
            spans.get(line as usize).is_some_and(|span| span.contains(&at))
        };
        is_within(&self.rows, y as isize - self.bounds.top, x)
            && is_within(&self.columns, x as isize - self.bounds.left, y)
    }
}

/// The side of the largest square of ones.
fn largest_square(mut ones: Grey) -> usize {
    let mut largest = 0;
    for y in 1..ones.height() {
        for x in 1..ones.width() {
            if ones.get(x, y) != 0 {
                let before = ones.get(x - 1, y).min(ones.get(x, y - 1)).min(ones.get(x - 1, y - 1));
                ones.row_mut(y)[x] = before.saturating_add(1);
                largest = largest.max(ones.get(x, y));
            }
        }
    }
    largest.into()
}
