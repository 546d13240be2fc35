//! The virtual printer's own characters. They have a printer's sizes, but not its typeface.

use std::collections::HashMap;

use crate::bitmap::Bitmap;
use crate::charset::Charset;
use crate::command::Command;
use crate::font::Typesetter;

#[derive(Clone, Copy, Default)]
pub struct TextStyle {
    small: bool,
    bold: bool,
    underline: bool,
    reverse: bool,
    /// How many times larger than normal, less one, across and along.
    growth: [u8; 2],
    code_page: u8,
}

impl TextStyle {
    pub fn execute(&mut self, command: &Command<'_>) {
        match *command {
            Command::PrintMode(bits) => {
                [self.small, self.bold, self.underline] =
                    [0x01, 0x08, 0x80].map(|bit| bits & bit != 0);
                self.growth = [bits >> 5 & 1, bits >> 4 & 1];
            }
            Command::CharacterSize(size) => self.growth = [size >> 4 & 7, size & 7],
            Command::Emphasis(on) => self.bold = on & 1 != 0,
            Command::Underline(weight) => self.underline = weight & 3 != 0,
            Command::Reverse(on) => self.reverse = on & 1 != 0,
            Command::Font(font @ (0..=2 | 48..=50)) => self.small = font & 3 != 0,
            Command::CodePage(page) => self.code_page = page,
            _ => {}
        }
    }

    fn character(&self, byte: u8) -> String {
        let label = match self.code_page {
            2 | 19 => "cp850",
            16 => "windows-1252",
            17 => "ibm866",
            18 => "cp852",
            _ => "cp437",
        };
        label.parse::<Charset>().map(|charset| charset.decode(&[byte])).unwrap_or_default()
    }
}

#[derive(Default)]
pub struct Glyphs {
    typesetters: HashMap<usize, Typesetter>,
    drawn: HashMap<(String, bool), Bitmap>,
}

impl Glyphs {
    pub fn draw(&mut self, byte: u8, style: &TextStyle) -> Bitmap {
        let (width, height) = if style.small { (9, 17) } else { (12, 24) };
        let plain = self.drawn.entry((style.character(byte), style.small)).or_insert_with_key(
            |(text, _)| {
                let typesetter =
                    self.typesetters.entry(width).or_insert_with(|| Typesetter::new(width));
                let cell = typesetter.set(text, 1);
                Bitmap::from_fn(width, height, |x, y| y < cell.height() && cell.get(x, y) < 128)
            },
        );
        let ink = |x: usize, y: usize| {
            let marked = plain.get(x, y) || (style.bold && x > 0 && plain.get(x - 1, y));
            (marked || (style.underline && y == height - 1)) != style.reverse
        };
        let [across, along] = style.growth.map(|growth| usize::from(growth) + 1);
        Bitmap::from_fn(width, height, ink).enlarged(across, along)
    }
}
