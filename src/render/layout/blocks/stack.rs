//! Puts what stands side by side and shares no rows one under the other, if it is too wide.

use super::block::Block;
use super::columns::Columns;
use super::flow::Flow;
use super::rows::{Direction, Row, Text};
use super::sides::Side;
use super::table::Table;
use crate::graphics::geometry::Rect;
use crate::render::layout::marks::{self, Kind, Mark};
use crate::render::layout::measure::{self, Span, overlap};

/// In ems.
const NARROWEST_GUTTER: f64 = 0.8;
const MOST_GUTTERS: usize = 4;

/// Marks, by where they lie from a gutter.
#[derive(Default)]
struct Around {
    above: Vec<Mark>,
    left: Vec<Mark>,
    right: Vec<Mark>,
    below: Vec<Mark>,
}

impl Flow<'_> {
    pub(super) fn stack(
        self,
        table: &Table,
        marks: &[Mark],
        direction: Option<Direction>,
        depth: usize,
    ) -> Option<Vec<Block>> {
        let is_cut = |mark: &Mark| !table.area.contains(mark.area);
        if depth == 0
            || table.ruling.iter().any(is_cut)
            || marks.iter().any(|mark| mark.kind == Kind::Drawing)
            || Columns::fewest(&[table], f64::INFINITY).width() as f64 <= self.room
        {
            return None;
        }
        let all = self.gutters(&table.rows, marks).map(|gutter| (gutter, &table.rows[..]));
        all.chain(self.gutters_under_titles(&table.rows, marks)).find_map(|(gutter, rows)| {
            let Around { above, left, right, below } = Around::of(gutter, rows, table, marks)?;
            let [first, second] = [&left, &right].map(|marks| Side::of(marks, self.body));
            if !first.is_apart_from(&second) {
                return None;
            }
            let mut parts =
                [(above, Text::Any), (left, first.text), (right, second.text), (below, Text::Any)];
            if direction == Some(Direction::RightToLeft) {
                parts.swap(1, 2);
            }
            let blocks = parts.iter().flat_map(|(marks, text)| {
                self.placed(self.part(marks, direction, *text, depth - 1), marks, table.area)
            });
            Some(blocks.collect())
        })
    }

    fn is_gutter(self, gap: &Span) -> bool {
        gap.len() as f64 >= NARROWEST_GUTTER * self.body
    }

    /// The widest blank columns that run through all these rows.
    fn gutters(self, rows: &[Row], marks: &[Mark]) -> impl Iterator<Item = Span> + use<> {
        let rows = bounds(rows).map_or(0..0, Rect::down);
        let beside = marks.iter().filter(|mark| overlap(mark.area.down(), rows.clone()));
        let inked = measure::joined(beside.map(|mark| mark.area.across()), 0);
        let mut gutters: Vec<Span> =
            measure::gaps(&inked).filter(|gap| self.is_gutter(gap)).collect();
        gutters.sort_by_key(|gutter| std::cmp::Reverse(gutter.len()));
        gutters.into_iter().take(MOST_GUTTERS)
    }

    /// Those that a title or a page number lies across, each with the rows that it parts.
    fn gutters_under_titles<'r>(self, rows: &'r [Row], marks: &[Mark]) -> Vec<(Span, &'r [Row])> {
        let is_parted = |row: &Row| {
            let cells: Vec<Span> = row.cells.iter().map(|cell| cell.area.across()).collect();
            measure::gaps(&cells).any(|gap| self.is_gutter(&gap))
        };
        let first = rows.iter().position(is_parted).unwrap_or(0);
        let end = rows.iter().rposition(is_parted).map_or(0, |last| last + 1);
        let parted = |gutter: Span| {
            let crosses = |row: &&Row| row.area.left < gutter.start && gutter.end < row.area.right;
            let is_clear = |row: &&Row| !overlap(row.area.across(), gutter.clone());
            let first = first - rows[..first].iter().rev().take_while(is_clear).count();
            let end = end + rows[end..].iter().take_while(is_clear).count();
            // A line that only reaches into the gutter still belongs to its side.
            let mut ends = rows[..first].last().into_iter().chain(rows.get(end));
            (end - first < rows.len() && ends.all(|row| crosses(&row)))
                .then(|| (gutter.clone(), &rows[first..end]))
        };
        self.gutters(&rows[first..end], marks).filter_map(parted).collect()
    }

    /// All of a side moves as one, towards the margin of `whole` where it stood.
    fn placed(self, mut blocks: Vec<Block>, marks: &[Mark], whole: Rect) -> Vec<Block> {
        blocks.iter_mut().take(1).for_each(|first| first.gap = self.body);
        if let Some(side) = marks::bounds(marks).filter(|side| side.wide() <= self.room) {
            let spare = (self.room - side.wide()) as isize;
            let before =
                spare * (side.left - whole.left) / (whole.width() - side.width()).max(1) as isize;
            let margins = side.left - before..side.right + spare - before;
            blocks.iter_mut().for_each(|block| block.margins = margins.clone());
        }
        blocks
    }
}

impl Around {
    /// The gutter parts `rows` of `table`. `None`: a side is empty, or a box holds both.
    fn of(gutter: Span, rows: &[Row], table: &Table, marks: &[Mark]) -> Option<Self> {
        let (parted, all) = (bounds(rows)?, bounds(&table.rows)?);
        let mut around = Self::default();
        for &mark in marks {
            let Rect { left, top, right, bottom } = mark.area;
            match () {
                _ if parted.top > all.top && bottom <= parted.top => &mut around.above,
                _ if parted.bottom < all.bottom && top >= parted.bottom => &mut around.below,
                _ if right < gutter.end => &mut around.left,
                _ if left > gutter.start => &mut around.right,
                _ if top < parted.top => &mut around.above,
                _ => &mut around.below,
            }
            .push(mark);
        }
        let sides = marks::bounds(&around.left)?.union(marks::bounds(&around.right)?);
        let is_boxed = around.above.iter().chain(&around.below).any(|other| {
            let touches = |mark: &Mark| mark.area.grown(2, 2).meets(other.area);
            other.area.meets(sides) || table.ruling.iter().filter(|it| it.is_upright()).any(touches)
        });
        Some(around).filter(|_| !is_boxed)
    }
}

fn bounds(rows: &[Row]) -> Option<Rect> {
    measure::bounds(rows.iter().map(|row| row.area))
}
