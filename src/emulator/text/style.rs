//! The settings that shape characters, and the glyphs that a job defines itself.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Character, Face, Letter};
use crate::command::Command;
use crate::graphics::bitmap::Bitmap;
use crate::model::{Cell, TextFacts};

#[derive(Clone, Copy, Default)]
pub struct TextStyle {
    /// Counted from 0.
    pub font: usize,
    pub is_turned: bool,
    bold: bool,
    double_strike: bool,
    reverse: bool,
    uses_own_glyphs: bool,
    one_byte: Dress,
    two_byte: Dress,
}

/// What is set apart for two-byte characters.
#[derive(Clone, Copy, Default)]
struct Dress {
    /// How many times larger than normal, less one.
    wider: u8,
    higher: u8,
    underline: u8,
    left_gap: u8,
    right_gap: u8,
}

/// By font and byte.
#[derive(Default)]
pub struct OwnGlyphs(HashMap<(usize, u8), Arc<Bitmap>>);

impl TextStyle {
    /// The plain style of a bar code's caption.
    pub fn in_font(font: usize) -> Self {
        Self { font, ..Self::default() }
    }

    pub fn execute(&mut self, facts: &TextFacts, command: &Command<'_>) {
        let Self { one_byte, two_byte, .. } = self;
        let mut font = self.font;
        match *command {
            Command::PrintMode(bits) => {
                (font, self.bold) = (usize::from(bits & 1), bits & 0x08 != 0);
                (one_byte.wider, one_byte.higher) = (bits >> 5 & 1, bits >> 4 & 1);
                one_byte.underline = bits >> 7;
            }
            Command::TwoBytePrintMode(bits) => {
                (two_byte.wider, two_byte.higher) = (bits >> 2 & 1, bits >> 3 & 1);
                two_byte.underline = bits >> 7;
            }
            Command::CharacterSize(size) if (size >> 4).max(size & 0x0f) < facts.largest => {
                (one_byte.wider, one_byte.higher) = (size >> 4, size & 0x0f);
                (two_byte.wider, two_byte.higher) = (size >> 4, size & 0x0f);
            }
            Command::TwoByteDoubled(on) => (two_byte.wider, two_byte.higher) = (on & 1, on & 1),
            Command::Underline(rows @ (0..=2 | 48..=50)) => one_byte.underline = rows & 3,
            Command::TwoByteUnderline(rows @ (0..=2 | 48..=50)) => two_byte.underline = rows & 3,
            Command::CharacterSpacing(dots) => one_byte.right_gap = dots,
            Command::TwoByteSpacing(dots) => [two_byte.left_gap, two_byte.right_gap] = dots,
            Command::Emphasis(on) => self.bold = on & 1 != 0,
            Command::DoubleStrike(on) => self.double_strike = on & 1 != 0,
            Command::Reverse(on) => self.reverse = on & 1 != 0,
            Command::Turn(how @ (0..=2 | 48..=50)) => self.is_turned = how & 3 != 0,
            Command::UseOwnGlyphs(on) => self.uses_own_glyphs = on & 1 != 0,
            Command::Font(number @ (0..=2 | 48..=50)) => font = usize::from(number & 3),
            Command::LetteredFont(letter @ b'A'..=b'C') => font = usize::from(letter - b'A'),
            _ => {}
        }
        if font < facts.fonts.len() {
            self.font = font;
        }
    }

    pub fn is_widened(&self) -> bool {
        self.one_byte.wider > 0
    }

    /// The dots from one narrow character to the next.
    pub fn advance(&self, facts: &TextFacts) -> usize {
        let Dress { wider, right_gap, .. } = self.one_byte;
        (self.cell(facts).width + usize::from(right_gap)) * usize::from(wider + 1)
    }

    fn cell(&self, facts: &TextFacts) -> Cell {
        facts.fonts[self.font.min(facts.fonts.len() - 1)]
    }

    pub fn letter(&self, character: Character, facts: &TextFacts, own: &OwnGlyphs) -> Letter {
        let dress = if character.is_two_byte { self.two_byte } else { self.one_byte };
        let (across, along) = (usize::from(dress.wider + 1), usize::from(dress.higher + 1));
        let Cell { width, height } = self.cell(facts);
        let own = character.byte.and_then(|byte| own.0.get(&(self.font, byte)));
        Letter {
            face: match own.filter(|_| self.uses_own_glyphs) {
                Some(glyph) => Face::Own(Arc::clone(glyph)),
                None => Face::Text(character.text),
            },
            cell: Cell { width: width * character.cells * across, height: height * along },
            left_gap: usize::from(dress.left_gap) * across,
            right_gap: usize::from(dress.right_gap) * across,
            bold: if self.bold || self.double_strike { across } else { 0 },
            underline: if self.reverse || self.is_turned { 0 } else { dress.underline.into() },
            reverse: self.reverse,
        }
    }
}

impl OwnGlyphs {
    pub fn execute(&mut self, facts: &TextFacts, style: &TextStyle, command: &Command<'_>) {
        match *command {
            Command::ForgetGlyph(byte) => drop(self.0.remove(&(style.font, byte))),
            Command::DefineGlyphs { depth, first, last, mut glyphs } => {
                let (cell, depth) = (style.cell(facts), usize::from(depth));
                for byte in first..=last {
                    let Some(&width) = glyphs.split_off_first() else { return };
                    let columns = glyphs.split_off(..usize::from(width) * depth).unwrap_or(&[]);
                    let mut glyph = Bitmap::new(cell.width, cell.height);
                    glyph.draw(&Bitmap::from_columns(depth, columns), 0, 0);
                    self.0.insert((style.font, byte), Arc::new(glyph));
                }
            }
            _ => {}
        }
    }
}
