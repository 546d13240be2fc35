//! A part of a page that is placed by itself.

use std::fmt;

use super::table::Table;
use crate::graphics::geometry::Rect;
use crate::render::layout::marks::{self, Mark};
use crate::render::layout::measure::Span;
use crate::render::layout::turn::Turn;

/// Fewer letters are not worth a warning about their size.
const FEWEST_LETTERS: usize = 24;

#[derive(Clone, Debug)]
pub struct Block {
    /// The turn that sets it upright. Its areas are on the page after that turn.
    pub turn: Turn,
    pub area: Rect,
    /// The columns within which it is left, centred or right.
    pub margins: Span,
    /// The blank before it.
    pub gap: f64,
    /// The size of its text, if it has enough to speak of.
    pub em: Option<f64>,
    /// What other blocks print, on the unturned page. It may lie within this one's area.
    pub hidden: Vec<Rect>,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Table(Table),
    /// A picture, a drawing, or something in doubt.
    Whole,
    /// It stands alone, and could be read.
    Code {
        least_scale: f64,
    },
    /// A shipping label or a ticket.
    Label,
}

impl Block {
    pub fn new(area: Rect, marks: &[Mark], content: Content) -> Self {
        let margins = area.left..area.right;
        Self {
            turn: Turn::None,
            area,
            margins,
            gap: 0.0,
            em: text_size(marks),
            hidden: vec![],
            content,
        }
    }

    pub fn is_label(&self) -> bool {
        matches!(self.content, Content::Label)
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.content {
            Content::Table(table) => {
                let columns = table.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
                write!(f, "{} rows of up to {columns} cells", table.rows.len())
            }
            Content::Whole => f.write_str("a figure"),
            Content::Code { .. } => f.write_str("a code"),
            Content::Label => f.write_str("a label"),
        }?;
        let Rect { left, top, right, bottom } = self.turn.back().rect(self.area);
        write!(f, " from {left},{top} to {right},{bottom}")
    }
}

pub fn text_size(marks: &[Mark]) -> Option<f64> {
    let letters = marks.iter().filter(|mark| mark.is_letter()).count();
    marks::em(marks).filter(|_| letters >= FEWEST_LETTERS && marks::has_text(marks))
}
