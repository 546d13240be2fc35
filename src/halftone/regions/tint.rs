//! Finds the lettering on a tint, and the dots that have to keep away from it.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::ops::Range;

use super::{Cell, Region, Regions, STROKE_CONTRAST};
use crate::grey::{NEAR_WHITE, Rect};

/// How much a tint may vary around a cell and still show its level.
const CALM: u8 = 24;
/// The rows of cells above and below dark text that are left white.
const CLEARING: usize = 3;

/// How far an area reaches in each of its rows and columns.
#[derive(Default)]
struct Outline {
    rows: HashMap<usize, Range<usize>>,
    columns: HashMap<usize, Range<usize>>,
}

impl Outline {
    fn of(cells: impl Iterator<Item = Cell>) -> Self {
        let mut outline = Self::default();
        for (x, y) in cells {
            for (spans, line, at) in [(&mut outline.rows, y, x), (&mut outline.columns, x, y)] {
                let span = spans.entry(line).or_insert(at..at);
                *span = span.start.min(at)..span.end.max(at);
            }
        }
        outline
    }

    fn is_box(&self) -> bool {
        let filled: usize = self.rows.values().map(|span| span.len() + 1).sum();
        filled * 10 >= self.rows.len() * self.columns.len() * 9
    }

    /// Whether the area lies on all four sides of a cell. White there is a letter, and not paper.
    fn encloses(&self, (x, y): Cell) -> bool {
        let is_within = |span: &Range<usize>, at| span.start < at && at < span.end;
        self.rows.get(&y).is_some_and(|span| is_within(span, x))
            && self.columns.get(&x).is_some_and(|span| is_within(span, y))
    }
}

impl Regions {
    pub(super) fn mark_tint(&mut self, area: &[Cell]) {
        let reached = self.spread_tint(area);
        let inside_page = self.darkest.bounds().grown(-1, -1);
        let at_page_edge = area
            .iter()
            .filter(|&&(x, y)| !inside_page.contains(Rect::at(x as isize, y as isize, 1, 1)));
        let edges = reached.iter().map(|(cell, _)| cell).chain(at_page_edge);
        let outline = Outline::of(edges.copied().filter(|cell| self.hides_paper(*cell)));
        let (mut dark_strokes, mut light_strokes) = (Vec::new(), Vec::new());
        for &(cell @ (x, y), level) in &reached {
            let is_dark = |darkest: u8| level.saturating_sub(darkest) >= STROKE_CONTRAST;
            let is_light = |(x, y): Cell| {
                self.lightest.get(x, y).saturating_sub(level) >= STROKE_CONTRAST
                    && outline.encloses((x, y))
            };
            dark_strokes.extend(
                (is_dark(self.darkest.get(x, y)) && outline.encloses(cell)).then_some(cell),
            );
            light_strokes.extend(is_light(cell).then_some(cell));
            let light = self.around(cell, 1).any(is_light);
            if light || is_dark(self.darkest_near.get(x, y)) {
                *self.cell(cell) = Region::Lettering { level, light };
            }
        }

        // A box of one tint is only a ground for its text, which reads best with no dots near.
        let Some(level) = self.only_level(area) else { return };
        let plate = |regions: &mut Self, cell, light| {
            if matches!(regions.cell(cell), Region::Tint | Region::Lettering { .. }) {
                *regions.cell(cell) = Region::Plate { level, light };
            }
        };
        if dark_strokes.is_empty() && light_strokes.len() * 50 >= area.len() {
            let all = area.iter().copied().chain(reached.iter().map(|(cell, _)| *cell));
            all.for_each(|cell| plate(self, cell, true));
        } else if light_strokes.is_empty() && outline.is_box() {
            // Whole lines are cleared. What stays of the tint frames them.
            let lines =
                dark_strokes.iter().flat_map(|(_, y)| y.saturating_sub(CLEARING)..=y + CLEARING);
            for y in lines.collect::<BTreeSet<_>>() {
                let cells = (0..self.width()).map(|x| (x, y));
                cells
                    .filter(|cell| outline.encloses(*cell))
                    .for_each(|cell| plate(self, cell, false));
            }
        }
    }

    fn is_calm(&self, (x, y): Cell) -> bool {
        self.is_grey((x, y)) && self.lightest_near.get(x, y) - self.darkest_near.get(x, y) <= CALM
    }

    /// Marks the area, and the cells that it touches, as tint. Gives those at its edges and on its
    /// strokes, each with the level of the nearest calm one.
    fn spread_tint(&mut self, area: &[Cell]) -> Vec<(Cell, u8)> {
        let is_plain =
            |cell @ (x, y): Cell| self.is_calm(cell) && self.lightest_near.get(x, y) < NEAR_WHITE;
        let (plain, others): (Vec<Cell>, Vec<Cell>) =
            area.iter().partition(|&&cell| is_plain(cell));
        let level = |(x, y): Cell| self.darkest.get(x, y).midpoint(self.lightest.get(x, y));
        let sources = others
            .iter()
            .filter_map(|&cell| self.around(cell, 1).find(|&other| self.is_calm(other)));
        let mut queue: VecDeque<_> = sources.map(|cell| (cell, level(cell))).collect();
        if queue.is_empty() {
            queue.push_back((area[0], self.lightest.get(area[0].0, area[0].1)));
        }
        plain.into_iter().for_each(|cell| *self.cell(cell) = Region::Tint);

        let mut reached = Vec::new();
        while let Some((from, level)) = queue.pop_front() {
            for cell in self.around(from, 1) {
                if matches!(self.cell(cell), Region::Blank | Region::Print) {
                    *self.cell(cell) = Region::Tint;
                    reached.push((cell, level));
                    queue.extend(self.hides_paper(cell).then_some((cell, level)));
                }
            }
        }
        reached
    }

    /// The area's level, if all its flat cells have the same.
    fn only_level(&self, area: &[Cell]) -> Option<u8> {
        let flat = area.iter().filter(|&&(x, y)| {
            self.is_grey((x, y)) && self.lightest.get(x, y) - self.darkest.get(x, y) <= 2
        });
        let mut levels: Vec<u8> = flat.map(|&(x, y)| self.lightest.get(x, y)).collect();
        levels.sort_unstable();
        let [low, middle, high] =
            [1, 10, 19].map(|twentieths| levels.get(levels.len() * twentieths / 20).copied());
        (high? - low? <= 4).then_some(middle?)
    }
}
