//! Rows that share their columns, and how narrow they can be made.
//!
//! A table narrows by leaving out columns of pixels, the same ones for all its rows. So whatever was
//! in line stays in line, and rules and tints shorten with the gaps. A paragraph is a table of one cell.

use super::leeway::{self, CELL_GAP, FRINGE, RULE_GAP};
use super::rows::{Cell, Row};
use crate::graphics::geometry::Rect;
use crate::render::layout::marks::{Kind, Mark};
use crate::render::layout::measure::{self, Span, overlap};

// Lengths are in ems.
/// No cell is wrapped to less, so that amounts and dates stay whole.
pub const NARROWEST_WRAP: f64 = 7.5;
const CODE_GAP: f64 = 1.0;
/// A line to write on keeps this much of its length.
const BLANK_TO_FILL: f64 = 5.0;

#[derive(Clone, Debug)]
pub struct Table {
    pub area: Rect,
    pub rows: Vec<Row>,
    pub ruling: Vec<Mark>,
    pub em: f64,
}

/// At least `width` of these columns must stay.
pub struct Need {
    pub columns: Span,
    pub width: f64,
}

impl Table {
    /// `page` holds all the tables.
    pub fn new(area: Rect, mut rows: Vec<Row>, ruling: Vec<Mark>, em: f64, page: Rect) -> Self {
        leeway::grant(&mut rows, &ruling, area, page);
        Self { area, rows, ruling, em }
    }

    pub fn has_columns(&self) -> bool {
        self.rows.iter().any(Row::has_columns)
    }

    pub fn uprights(&self, row: &Row) -> impl Iterator<Item = Rect> {
        let uprights = self.ruling.iter().filter(|mark| mark.is_upright()).map(|mark| mark.area);
        uprights.filter(|upright| overlap(upright.down(), row.area.down()))
    }

    pub fn needs(&self, wrap: f64, needs: &mut Vec<Need>) {
        let mut need = |columns: Span, width: f64| needs.push(Need { columns, width });
        let padded = |span: Span| span.start - FRINGE..span.end + FRINGE;
        for mark in &self.ruling {
            let Span { start, end } = mark.area.across();
            if mark.is_upright() {
                need(padded(start..end), f64::INFINITY);
            } else {
                need(padded(start..start + 1), f64::INFINITY);
                need(padded(end - 1..end), f64::INFINITY);
                need(start..end, BLANK_TO_FILL * self.em);
            }
        }
        for row in &self.rows {
            let beside =
                self.ruling.iter().filter(|mark| overlap(mark.area.down(), row.area.down()));
            let posts = leeway::posts(&beside.collect::<Vec<_>>());
            // An empty cell, or the space between the bars of a code that was not recognised.
            measure::gaps(&posts).for_each(|gap| need(gap, self.em));
            for (index, cell) in row.cells.iter().enumerate() {
                let Span { start, end } = cell.reach;
                need(start..end, least_width(cell, wrap));
                need(start - FRINGE..start, f64::INFINITY);
                need(end..end + FRINGE, f64::INFINITY);
                let is_code = matches!(cell.figure, Some(Kind::Code { .. }));
                let margin = if is_code { CODE_GAP } else { RULE_GAP } * row.em;
                let before = index.checked_sub(1).map(|before| row.cells[before].reach.end);
                let after = row.cells.get(index + 1).map(|after| after.reach.start);
                let post_before = posts.iter().map(|post| post.end).rfind(|&x| x <= start);
                let post_after = posts.iter().map(|post| post.start).find(|&x| x >= end);
                before.max(post_before).into_iter().for_each(|x| need(x..start, margin));
                post_after
                    .into_iter()
                    .chain(after)
                    .min()
                    .into_iter()
                    .for_each(|x| need(end..x, margin));
                if let Some(after) =
                    after.filter(|&after| post_after.is_none_or(|post| post > after))
                {
                    need(end..after, CELL_GAP * row.em);
                }
            }
        }
    }
}

/// With its lines wrapped at `wrap` ems, if they may be.
fn least_width(cell: &Cell, wrap: f64) -> f64 {
    if cell.direction.is_none() {
        return cell.area.wide();
    }
    // The heading of a narrow column gives way word by word, once the cells have given all they can.
    let wrap = if cell.is_heading { wrap - 0.6 * NARROWEST_WRAP } else { wrap };
    let words = cell.lines.iter().flat_map(|line| &line.words);
    words.map(|word| word.len() as f64 + 2.0).fold(wrap * cell.em(), f64::max).min(cell.area.wide())
}
