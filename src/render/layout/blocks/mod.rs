//! Finds the blocks among a page's marks: labels, tables, running text and figures.
//!
//! `panels` takes out the labels and the sideways text, and `flow` parts the rest: `rows` finds rows
//! and cells, `ties` makes tables of them, and `stack` parts those whose `sides` share no rows.
//! Nothing here draws.

mod block;
mod columns;
mod flow;
mod leeway;
mod lines;
mod panels;
mod paragraphs;
mod rows;
mod sides;
mod stack;
mod table;
mod ties;
mod writing;

pub use block::{Block, Content, text_size};
pub use columns::Columns;
use flow::Flow;
pub use lines::Line;
pub use panels::Sheet;
pub use rows::{Align, Cell, Direction, Row};
pub use table::{NARROWEST_WRAP, Table};
pub use ties::shared_columns;

use super::marks::{self, Kind, Lies, Mark};
use super::measure::overlap;
use super::turn::Turn;
use crate::graphics::geometry::{Edges, Point, Rect};
use crate::render::document::TextRun;

// Lengths are in mm.
/// The blank between blocks that were not one above the other.
const PARTING: f64 = 5.0;
/// A cutting line has nothing of the page's own this near.
const CLEARANCE: f64 = 6.0;
const WIDEST_TICKET: f64 = 115.0;
/// Below this share of its least scale, a bar code finds no room to grow into.
const STARVED: f64 = 0.6;

/// The least scale for text with an em of so many points that is worth rearranging a page for.
pub fn good_scale(points: f64) -> f64 {
    (7.5 / points).clamp(0.85, 1.0).min(12.0 / points)
}

pub struct Page<'a> {
    pub sheet: Sheet,
    pub text: &'a [TextRun],
    /// The width of the head.
    pub head: f64,
}

impl Page<'_> {
    /// In reading order.
    pub fn blocks(&self, marks: &[Mark]) -> Vec<Block> {
        let mut rest = marks.to_vec();
        let mut panels: Vec<(Rect, Vec<Block>)> = Vec::new();
        for area in self.sheet.labels(marks) {
            panels.push((area, vec![self.whole(&take(&mut rest, area), area, Content::Label)]));
        }
        self.drop_cutting_lines(&mut rest, !panels.is_empty());
        let turn = writing::upright(&rest, self.text);
        if turn == Turn::None {
            for area in self.sheet.sideways(&rest) {
                let own: Vec<Mark> =
                    rest.iter().filter(|mark| area.contains(mark.area)).copied().collect();
                let turn = writing::upright(&own, self.text);
                if turn.is_sideways() {
                    panels.push((area, self.flow(&take(&mut rest, area), turn)));
                }
            }
        }

        let mut blocks = self.flow(&rest, turn);
        let starved: Vec<Rect> =
            blocks.iter().filter_map(|block| self.starved_code(block, &rest)).collect();
        if !starved.is_empty() {
            panels.extend(
                starved.iter().map(|&area| (area, self.flow(&take(&mut rest, area), turn))),
            );
            blocks = self.flow(&rest, turn);
        }
        let hidden: Vec<Rect> = panels.iter().map(|(area, _)| area.grown(1, 1)).collect();
        blocks.iter_mut().for_each(|block| block.hidden.clone_from(&hidden));
        let parting = PARTING * self.sheet.mm;
        let mut place = 0;
        for (area, mut panel) in panels {
            let comes_before = |block: &Block| {
                let other = block.turn.back().rect(block.area);
                let is_beside = overlap(other.down(), area.down()) || block.turn != Turn::None;
                if is_beside && !overlap(other.across(), area.across()) {
                    other.left < area.left
                } else {
                    other.top < area.top
                }
            };
            // A block goes on as one where it was one, so the panel waits for a real gap.
            place += blocks[place..].iter().take_while(|block| comes_before(block)).count();
            panel
                .iter_mut()
                .take(1)
                .chain(blocks.get_mut(place))
                .for_each(|next| next.gap = parting);
            let count = panel.len();
            blocks.splice(place..place, panel);
            place += count;
        }
        blocks
    }

    /// One block of all these marks, which knows how to stand upright.
    pub fn whole(&self, marks: &[Mark], area: Rect, content: Content) -> Block {
        let turn = writing::upright(marks, self.text);
        Block { turn, ..Block::new(turn.rect(area), marks, content) }
    }

    fn flow(&self, marks: &[Mark], turn: Turn) -> Vec<Block> {
        let Some(area) = marks::bounds(marks) else { return Vec::new() };
        if !marks.iter().any(Mark::is_code)
            && marks.iter().filter(|mark| mark.lies() != Lies::Alone).count() < 4
        {
            return vec![Block::new(area, marks, Content::Whole)];
        }
        let marks: Vec<Mark> = marks.iter().map(|mark| mark.turned(turn)).collect();
        let point = self.sheet.mm * 25.4 / 72.0;
        let body = marks::em(&marks).unwrap_or(10.0 * point);
        let middle = turn.edges(Edges::at(Point::default(), self.sheet.size)).centre().x;
        let room = self.head / good_scale(body / point);
        let flow = Flow { text: self.text, turn, body, room, middle };
        let mut blocks = flow.blocks(&marks);
        if self.is_ticket(&marks, &blocks) {
            blocks = vec![Block::new(turn.rect(area), &marks, Content::Label)];
        }
        blocks.into_iter().map(|block| Block { turn, ..block }).collect()
    }

    /// The bar code of a form that shrinks too far for it. It has to go after the form to scan. Of
    /// several, none may: each belongs to its row.
    fn starved_code(&self, block: &Block, marks: &[Mark]) -> Option<Rect> {
        let is_bars = |mark: &&Mark| mark.is_code() && mark.area.wide() >= 3.0 * mark.area.high();
        let mut own = marks.iter().filter(is_bars).filter(|mark| block.area.contains(mark.area));
        let (Some(&Mark { area, kind: Kind::Code { least_scale: Some(least) } }), None) =
            (own.next(), own.next())
        else {
            return None;
        };
        let is_form =
            matches!(block.content, Content::Table(_) | Content::Whole) && block.turn == Turn::None;
        (is_form && self.head / least_width(block) < STARVED * least.min(1.0)).then_some(area)
    }

    /// A strip with a code that will not close up is a ticket, and is larger along the roll.
    fn is_ticket(&self, marks: &[Mark], blocks: &[Block]) -> bool {
        let largest = blocks.iter().max_by_key(|block| block.area.width() * block.area.height());
        let Some((area, largest)) = marks::bounds(marks).zip(largest) else { return false };
        marks.iter().any(Mark::is_code)
            && marks::has_text(marks)
            && area.high() <= WIDEST_TICKET * self.sheet.mm
            && largest.area.high() >= 0.7 * area.high()
            && least_width(largest) >= 4.0 / 3.0 * area.high().max(self.head)
            && !self.sheet.is_bill(marks)
    }

    /// Beside a label all of them go. Elsewhere they go where they would only make the page larger.
    fn drop_cutting_lines(&self, marks: &mut Vec<Mark>, has_labels: bool) {
        let own =
            marks.iter().filter(|mark| !self.sheet.is_cutting_line(mark)).map(|mark| mark.area);
        let reach = (CLEARANCE * self.sheet.mm) as isize;
        let own = own.reduce(Rect::union).map(|own| own.grown(reach, reach));
        marks.retain(|mark| {
            // A dotted line to sign on may well come last, but does not cross the whole sheet.
            let crosses_sheet =
                mark.is_upright() || mark.area.wide() >= 0.93 * self.sheet.size.width;
            let is_beyond = own.is_some_and(|own| !own.meets(mark.area));
            !(self.sheet.is_cutting_line(mark) && (has_labels || (crosses_sheet && is_beyond)))
        });
    }
}

fn least_width(block: &Block) -> f64 {
    match &block.content {
        Content::Table(table) => Columns::fewest(&[table], NARROWEST_WRAP).width() as f64,
        _ => block.area.wide(),
    }
}

fn take(marks: &mut Vec<Mark>, area: Rect) -> Vec<Mark> {
    marks.extract_if(.., |mark| area.contains(mark.area)).collect()
}
