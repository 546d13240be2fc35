//! Parts upright text into blocks, from the top down.

use super::block::{Block, Content};
use super::rows::{self, Align, Direction, Row, Text};
use super::table::Table;
use super::{paragraphs, ties, writing};
use crate::graphics::geometry::Rect;
use crate::render::document::TextRun;
use crate::render::layout::marks::{self, Kind, Mark};
use crate::render::layout::measure::{self, Span, near, overlap};
use crate::render::layout::turn::Turn;

/// How often blocks that stand side by side are parted within one another.
const DEEPEST: usize = 4;

#[derive(Clone, Copy)]
pub struct Flow<'a> {
    pub text: &'a [TextRun],
    /// The turn that the marks have had.
    pub turn: Turn,
    /// The em of the page's text.
    pub body: f64,
    /// The widest that prints at a good size.
    pub room: f64,
    /// Halfway across the sheet.
    pub middle: f64,
}

impl Flow<'_> {
    /// In reading order.
    pub fn blocks(self, marks: &[Mark]) -> Vec<Block> {
        self.part(marks, None, Text::Any, DEEPEST)
    }

    pub(super) fn part(
        self,
        marks: &[Mark],
        direction: Option<Direction>,
        text: Text,
        depth: usize,
    ) -> Vec<Block> {
        let Some(page) = marks::bounds(marks) else { return Vec::new() };
        let mut ruling: Vec<Mark> = marks.iter().filter(|mark| mark.is_ruling()).copied().collect();
        let mut rows = rows::find(marks, self.body, text);
        underline(&mut rows, &mut ruling);
        let direction = direction.or(writing::direct(&mut rows, self.text, self.turn));
        let mut rows = paragraphs::join(rows, &ruling, page);
        self.mark_centred(&mut rows, page);
        let mut solid: Vec<Mark> = marks.iter().filter(|mark| !mark.is_ruling()).copied().collect();
        solid.sort_unstable_by_key(|mark| mark.area.top);

        let mut blocks: Vec<Block> = Vec::new();
        let (mut top, mut last_bottom) = (page.top, page.top);
        for bottom in self.ends(&rows, &ruling, page) {
            let tile = Rect { top, bottom, ..page };
            top = bottom;
            let rows: Vec<Row> =
                rows.drain(..rows.partition_point(|row| row.area.top < bottom)).collect();
            let [first, end] =
                [tile.top, bottom].map(|y| solid.partition_point(|mark| mark.area.top < y));
            let ruling: Vec<Mark> =
                ruling.iter().filter(|mark| mark.area.meets(tile)).copied().collect();
            let areas = rows.iter().map(|row| row.area).chain(ruling.iter().map(|mark| mark.area));
            let Some(area) = measure::bounds(areas).map(|area| area.within(tile)) else { continue };
            let marks = [&solid[first..end], &ruling].concat();
            let table =
                Table::new(area, rows, ruling, marks::em(&marks).unwrap_or(self.body), page);

            let stacked = self.stack(&table, &marks, direction, depth);
            let mut found = stacked.unwrap_or_else(|| {
                let is_centred = self.is_centred(area, page, table.em);
                vec![Block {
                    margins: if is_centred { area.across() } else { page.across() },
                    ..Block::new(area, &marks, content(table, &marks))
                }]
            });
            found[0].gap = (area.top - last_bottom) as f64;
            last_bottom = area.bottom;
            blocks.append(&mut found);
        }
        blocks
    }

    /// On the sheet, and not only because it runs from margin to margin.
    fn is_centred(self, area: Rect, page: Rect, em: f64) -> bool {
        (area.middle() - self.middle).abs() <= 0.5 * em && !near(area.left, page.left, em)
    }

    /// Lone lines that are centred on the sheet, or on one another, stay so when they wrap.
    fn mark_centred(self, rows: &mut [Row], page: Rect) {
        let is_lone = |row: &Row| row.lines().count() == 1;
        for index in 0..rows.len() {
            let (area, em) = (rows[index].area, rows[index].em);
            let shares_middle = |other: &Row| {
                is_lone(other)
                    && (other.area.middle() - area.middle()).abs() <= 0.15 * em
                    && !near(other.area.left, area.left, em)
            };
            let mut around = rows[index.saturating_sub(1)..].iter().take(index.min(1) + 2);
            if (around.any(shares_middle) || self.is_centred(area, page, em))
                && is_lone(&rows[index])
            {
                rows[index].cells[0].align = Align::Centre;
            }
        }
    }

    /// The row at which each block ends.
    fn ends(self, rows: &[Row], ruling: &[Mark], page: Rect) -> Vec<isize> {
        let ledges: Vec<Rect> = ruling.iter().flat_map(Mark::ledges).collect();
        let tied = ties::find(rows, &ledges, self.room);
        let is_loose_line = |row: &Row| {
            let is_centred = (row.area.middle() - page.middle()).abs() <= 0.3 * row.em;
            !row.has_columns() && row.cells[0].figure.is_none() && !is_centred
        };
        let mut ends = Vec::new();
        // The columns that the block takes so far, while it is only such lines.
        let mut taken = Some(Vec::new());
        for (pair, is_tied) in rows.windows(2).zip(tied) {
            // Lines that fit the head together keep their places, in case those are columns.
            taken = taken.filter(|_| pair.iter().all(is_loose_line)).map(|taken| {
                measure::joined(
                    taken.into_iter().chain(pair.iter().map(|row| row.area.across())),
                    self.body as isize,
                )
            });
            let width = |taken: &Vec<Span>| taken.iter().map(|span| span.len() as f64).sum::<f64>();
            let fit = taken.as_ref().is_some_and(|taken| width(taken) <= 0.85 * self.room);
            if !is_tied
                && !fit
                && let Some(end) = parting(pair[0].area.bottom..pair[1].area.top, rows, ruling)
            {
                ends.push(end);
                taken = Some(Vec::new());
            }
        }
        ends.push(page.bottom);
        ends
    }
}

/// Where to part two rows, so that each keeps its rules and boxes.
fn parting(between: Span, rows: &[Row], ruling: &[Mark]) -> Option<isize> {
    let nearby: Vec<&Mark> =
        ruling.iter().filter(|mark| overlap(mark.area.down(), between.clone())).collect();
    let ends = nearby.iter().flat_map(|mark| [mark.area.top, mark.area.bottom]);
    let mut steps: Vec<isize> =
        ends.filter(|y| between.contains(y)).chain([between.start, between.end]).collect();
    steps.sort_unstable();
    let rate = |pair: &[isize]| {
        let crossing: Vec<&Mark> = nearby
            .iter()
            .filter(|mark| overlap(mark.area.down(), pair[0]..pair[1]))
            .copied()
            .collect();
        (pair[1] - pair[0] >= 2 && (crossing.is_empty() || is_frame(&crossing, rows, ruling)))
            .then_some((crossing.is_empty(), pair[1] - pair[0], pair[0].midpoint(pair[1])))
    };
    steps.windows(2).filter_map(rate).max().map(|(.., y)| y)
}

/// Whether marks are the two sides of a frame with nothing beside it. Such a frame may run through
/// several blocks, since each of them puts it in the same place.
fn is_frame(sides: &[&Mark], rows: &[Row], ruling: &[Mark]) -> bool {
    let Some(frame) = measure::bounds(sides.iter().map(|mark| mark.area)) else { return false };
    let slack = 0.01 * frame.wide();
    let is_side = |mark: &&Mark| {
        let [left, right] =
            [near(mark.area.left, frame.left, slack), near(mark.area.right, frame.right, slack)];
        match mark.kind {
            Kind::Upright { .. } => left != right,
            Kind::Tint { is_box, .. } => is_box && left && right,
            _ => false,
        }
    };
    let is_beside = |area: Rect| overlap(area.down(), frame.down());
    let is_within = |area: Rect| {
        area.left + slack as isize >= frame.left && area.right <= frame.right + slack as isize
    };
    let has_drawing = |row: &Row| row.cells.iter().any(|cell| cell.figure == Some(Kind::Drawing));
    sides.iter().all(is_side)
        && rows
            .iter()
            .filter(|row| is_beside(row.area))
            .all(|row| is_within(row.area) && !has_drawing(row))
        && ruling.iter().all(|mark| !is_beside(mark.area) || is_within(mark.area))
}

fn content(table: Table, marks: &[Mark]) -> Content {
    let is_plan = table.rows.is_empty() && marks.iter().any(Mark::is_upright);
    match marks {
        [Mark { kind: Kind::Code { least_scale: Some(least_scale) }, .. }] => {
            Content::Code { least_scale: *least_scale }
        }
        _ if is_plan || marks.iter().any(|mark| mark.kind == Kind::Drawing) => Content::Whole,
        _ => Content::Table(table),
    }
}

/// Makes each rule that underlines words a part of their line, so that it moves with them.
fn underline(rows: &mut [Row], ruling: &mut Vec<Mark>) {
    ruling.retain(|rule| {
        let below = rows.partition_point(|row| row.area.top <= rule.area.top);
        let is_clear = rows.get(below).is_none_or(|next| rule.area.bottom < next.area.top);
        let Some(row) =
            below.checked_sub(1).filter(|_| rule.is_rule() && is_clear).map(|row| &mut rows[row])
        else {
            return true;
        };
        for cell in &mut row.cells {
            for line in &mut cell.lines {
                let reach = line.area.grown((0.4 * line.em) as isize, 0);
                let reach = Rect {
                    bottom: reach.bottom.max(line.baseline + (0.3 * line.em) as isize),
                    ..reach
                };
                if reach.contains(rule.area) {
                    line.area = line.area.union(rule.area);
                    let last = line.words.len() - 1;
                    (line.words[0].start, line.words[last].end) = (line.area.left, line.area.right);
                    cell.area = cell.area.union(line.area);
                    row.area = row.area.union(line.area);
                    return false;
                }
            }
        }
        true
    });
}
