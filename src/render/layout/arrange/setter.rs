//! Cuts a table into the pieces that make it narrower.

use super::wrap::{self, Phrase};
use crate::graphics::geometry::{Edges, Rect};
use crate::render::layout::arrangement::{Part, Piece};
use crate::render::layout::blocks::{Align, Cell, Columns, Row, Table};
use crate::render::layout::marks::{Kind, Mark};
use crate::render::layout::measure::{self, Span, overlap};
use crate::render::layout::stock::Stock;

/// In ems. It shows which row an added line belongs to.
const AFTER_WRAPPED_ROW: f64 = 0.3;

struct Setter<'a> {
    table: &'a Table,
    columns: &'a Columns,
    part: Part,
    /// The next row of the paper.
    top: isize,
}

/// Fills `part`, from the corner of the paper.
pub fn set(table: &Table, columns: &Columns, part: Part, stock: &Stock) -> Part {
    let mut setter = Setter { table, columns, part, top: 0 };
    let ledges = table.ruling.iter().flat_map(Mark::ledges);
    let [_, top, _, bottom] = table.area.sides();
    let inked = table.rows.iter().map(|row| row.area).chain(ledges).chain([top, bottom]);
    let inked = measure::joined(inked.map(|area| area.within(table.area).down()), 0);
    let is_cut =
        |y: isize| table.ruling.iter().any(|mark| mark.area.top < y && y < mark.area.bottom);
    let fringe = |y: isize| isize::from(!is_cut(y));

    let mut done = table.area.top - fringe(table.area.top);
    let mut rows = table.rows.iter().peekable();
    for (index, span) in inked.iter().enumerate() {
        if let Some(gap) = index.checked_sub(1).map(|above| inked[above].end..span.start) {
            let kept = stock.closed(gap.len() as f64, setter.part.scale) as isize;
            if kept < gap.len() as isize {
                setter.copy(done..gap.start + kept / 2);
                done = gap.end - kept / 2;
            }
        }
        while let Some(row) = rows.next_if(|row| row.area.top < span.end) {
            if !row.cells.iter().all(|cell| setter.is_intact(cell)) {
                setter.copy(done..row.area.top - 1);
                setter.reset(row);
                done = row.area.bottom + 1;
            }
        }
    }
    setter.copy(done..table.area.bottom + fringe(table.area.bottom));
    setter.part
}

impl Setter<'_> {
    fn scaled(&self, length: isize) -> isize {
        (length as f64 * self.part.scale).round() as isize
    }

    fn kept(&self, columns: Span) -> Span {
        self.columns.place(columns.start)..self.columns.place(columns.end)
    }

    fn is_intact(&self, cell: &Cell) -> bool {
        self.kept(cell.area.across()).len() == cell.area.width()
    }

    /// The cell's words, and where they go from the start of its slot.
    fn phrases(&self, cell: &Cell, slot: Span) -> Vec<Phrase> {
        let spare = slot.len() as isize - cell.area.width() as isize;
        if let Some(direction) = cell.direction.filter(|_| spare < 0) {
            return wrap::wrap(cell, direction, slot.len() as f64);
        }
        let (kept, width) = (self.kept(cell.area.across()), cell.area.width() as isize);
        let left = match cell.align {
            Align::Left => kept.start,
            Align::Centre => (kept.start + kept.end - width) / 2,
            Align::Right => kept.end - width,
        };
        vec![Phrase {
            from: cell.area,
            left: (left - slot.start).min(spare).max(0) as f64,
            top: 0.0,
        }]
    }

    /// How far the run of columns that holds `x` moves, in pixels of the drawing.
    fn shift(&self, x: isize) -> isize {
        let start = self.columns.runs().find(|run| run.contains(&x)).map_or(x, |run| run.start);
        self.scaled(self.columns.place(start)) - self.scaled(start)
    }

    /// These rows of the page, as they are but for the columns that go.
    fn copy(&mut self, rows: Span) {
        let height = (self.scaled(rows.end) - self.scaled(rows.start)).max(0);
        let mut place = 0;
        for run in self.columns.runs().filter(|_| height > 0) {
            let [left, right] = [place, place + run.len() as isize].map(|x| self.scaled(x));
            let (x, y) = (self.scaled(run.start), self.scaled(rows.start));
            let from = Rect::at(x, y, (right - left) as usize, height as usize);
            self.part.pieces.push(Piece::at(from, left, self.top));
            place += run.len() as isize;
        }
        self.top += height;
    }

    /// A row with a cell that has lost columns, and must move or wrap. Its ruling grows with it.
    fn reset(&mut self, row: &Row) {
        self.part.is_reset = true;
        let scale = self.part.scale;
        let drawn = |area: Rect| {
            let Edges { left, top, right, bottom } = Edges::from(area.grown(1, 1)).scaled(scale);
            let [left, top, right, bottom] =
                [left, top, right, bottom].map(|edge| edge.round() as isize);
            Rect { left, top, right, bottom }
        };
        let row_top = drawn(row.area).top;
        let mut pieces = Vec::new();
        for cell in &row.cells {
            if self.is_intact(cell) {
                let from = drawn(cell.area);
                pieces.push(Piece::at(
                    from,
                    from.left + self.shift(cell.area.left),
                    self.top + from.top - row_top,
                ));
                continue;
            }
            let slot = self.kept(cell.reach.clone());
            for phrase in self.phrases(cell, slot.clone()) {
                let from = drawn(phrase.from);
                let across = (slot.start - phrase.from.left) as f64 + phrase.left;
                let down = (cell.area.top - phrase.from.top) as f64 + phrase.top;
                let [across, down] = [across, down].map(|shift| (shift * scale).round() as isize);
                let left = (from.left + across).clamp(
                    0,
                    (self.scaled(self.columns.width() as isize) - from.width() as isize).max(0),
                );
                pieces.push(Piece::at(from, left, self.top + from.top + down - row_top));
            }
        }

        let top = self.top;
        let mut bottom = pieces.iter().map(|piece| piece.to.bottom).fold(top, isize::max);
        if row.has_columns() && bottom - top > drawn(row.area).height() as isize + 2 {
            bottom += self.scaled((AFTER_WRAPPED_ROW * row.em) as isize);
        }
        for mark in
            self.table.ruling.iter().filter(|mark| overlap(mark.area.down(), row.area.down()))
        {
            if let Kind::Tint { level, is_box: true } = mark.kind {
                let [left, right] =
                    [mark.area.left, mark.area.right - 1].map(|x| self.scaled(x) + self.shift(x));
                self.part.tints.push((Rect { left, top, right: right + 1, bottom }, level));
            }
        }
        let uprights = self.table.uprights(row).map(|upright| upright.grown(1, 0).across());
        for upright in measure::joined(uprights, 2) {
            let y = self.scaled(row.area.top.midpoint(row.area.bottom));
            let from = Rect {
                left: self.scaled(upright.start),
                top: y,
                right: self.scaled(upright.end),
                bottom: y + 1,
            };
            let to = Rect { top, bottom, ..from.shifted(self.shift(upright.start), 0) };
            self.part.pieces.push(Piece { from, to });
        }
        self.part.pieces.append(&mut pieces);
        self.top = bottom;
    }
}
