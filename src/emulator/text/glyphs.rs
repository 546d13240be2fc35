//! Draws letters at any size.

use std::collections::HashMap;
use std::sync::Arc;

use crate::graphics::bitmap::Bitmap;
use crate::graphics::font::{Typesetter, is_box_drawing};
use crate::model::Cell;

/// Lighter than the middle, so that thin strokes stay whole.
const INK_BELOW: u8 = 150;
const MOST_KEPT: usize = 4096;

/// All that decides the dots of one character.
#[derive(Clone, Debug, PartialEq)]
pub struct Letter {
    pub face: Face,
    pub cell: Cell,
    pub left_gap: usize,
    pub right_gap: usize,
    /// The dots by which strokes are thickened.
    pub bold: usize,
    /// In rows.
    pub underline: usize,
    pub reverse: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Face {
    Text(String),
    Own(Arc<Bitmap>),
}

#[derive(Default)]
pub struct Glyphs {
    /// Loading the fonts waits for the first letter.
    typesetter: Option<Typesetter>,
    drawn: HashMap<(String, Cell), Bitmap>,
    /// The first character that no font had.
    pub missing: Option<String>,
}

impl Letter {
    /// With a box of this size. Like letters stay alike, though their boxes differ by a dot.
    pub fn shrunk(&self, scale: f64, width: usize, height: usize) -> Self {
        let scaled = |dots: usize| (dots as f64 * scale + 0.01) as usize;
        let left_gap = scaled(self.left_gap).min(width);
        let joins = matches!(&self.face, Face::Text(text) if text.starts_with(is_box_drawing));
        let own = if joins && self.right_gap == 0 { width } else { scaled(self.cell.width) };
        let cell = Cell { width: own.min(width - left_gap).max(1), height: height.max(1) };
        let right_gap = width.saturating_sub(left_gap + cell.width);
        let bold = (self.bold as f64 * scale).round() as usize;
        Self { cell, left_gap, right_gap, bold, ..self.clone() }
    }
}

impl Glyphs {
    pub fn draw(&mut self, letter: &Letter) -> Bitmap {
        let Letter { cell, left_gap, right_gap, bold, underline, reverse, .. } = *letter;
        let mut dots = Bitmap::new(left_gap + cell.width + right_gap, cell.height);
        let own;
        let plain = match &letter.face {
            Face::Text(text) => self.plain(text, cell),
            Face::Own(glyph) => {
                own = Bitmap::from_fn(cell.width, cell.height, |x, y| {
                    glyph.get(x * glyph.width() / cell.width, y * glyph.height() / cell.height)
                });
                &own
            }
        };
        (0..=bold).for_each(|shift| dots.draw(plain, left_gap + shift, 0));
        if underline == 0 && !reverse {
            return dots;
        }
        Bitmap::from_fn(dots.width(), cell.height, |x, y| {
            (dots.get(x, y) || y + underline >= cell.height) != reverse
        })
    }

    fn plain(&mut self, text: &str, cell: Cell) -> &Bitmap {
        if self.drawn.len() > MOST_KEPT {
            self.drawn.clear();
        }
        let Cell { width, height } = cell;
        self.drawn.entry((text.to_owned(), cell)).or_insert_with(|| {
            let typesetter = self.typesetter.get_or_insert_with(|| Typesetter::new(width));
            match typesetter.character(text, width, height) {
                Some(grey) => Bitmap::from_fn(width, height, |x, y| grey.get(x, y) < INK_BELOW),
                None => {
                    self.missing.get_or_insert_with(|| text.to_owned());
                    empty_box(cell)
                }
            }
        })
    }
}

fn empty_box(Cell { width, height }: Cell) -> Bitmap {
    let within = |x: usize, y: usize, inset: usize| {
        x >= inset && x + inset < width && y > inset && y + inset + 2 < height
    };
    Bitmap::from_fn(width, height, |x, y| within(x, y, 1) && !within(x, y, 2))
}
