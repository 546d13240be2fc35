//! Sets plain text in the printer's own font, and draws the lines that it cannot spell.
//!
//! Only letters and the commands that are written here reach the printer.

use std::collections::HashMap;

use unicode_width::UnicodeWidthChar;

use super::images::ImageWriter;
use super::page::PageWriter;
use crate::command::{Command, real_time};
use crate::graphics::bitmap::Bitmap;
use crate::graphics::units::Dots;
use crate::model::{CodePage, Profile, TwoByteMode, national_character};
use crate::options::{Halftone, JobOptions, Trim};
use crate::render::document::{Line, Text};
use crate::render::halftone::halftone;

/// Makers agree on `ESC R`'s sets up to here.
const LAST_SURE_SET: u8 = 10;

pub struct TextWriter<'a> {
    profile: &'a Profile,
    options: &'a JobOptions,
    images: ImageWriter<'a>,
    font: usize,
    /// The tables that spell anything, in the order of preference.
    tables: Vec<Table>,
}

struct Table {
    choice: Choice,
    bytes: HashMap<char, u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    NationalSet(u8),
    CodePage(u8),
}

/// What the printer has been told since its reset. Its stored defaults are not known.
#[derive(Default)]
struct Told {
    choices: Vec<Choice>,
    has_left_two_byte_mode: bool,
    bold: bool,
    underline: bool,
}

pub struct TextPage {
    pub commands: Vec<u8>,
    pub rows: Dots,
    pub has_ink: bool,
}

impl<'a> TextWriter<'a> {
    /// Says why not, if the printer's fonts would not give the paper that the job asks for.
    pub fn new(
        profile: &'a Profile,
        options: &'a JobOptions,
        text: &Text,
    ) -> Result<Self, &'static str> {
        if !text.is_plain() || options.on_labels() || options.offset.0 != 0.0 {
            return Err("it cannot do labels, an offset, other sizes, turns or right-to-left text");
        }
        let line = options.roll(profile).dots.0;
        let font =
            profile.text.fonts.iter().take(2).position(|font| line / font.width >= text.columns());
        let font = font.ok_or("the text has too many columns for it")?;
        let images = PageWriter::new(profile, options).images();
        Ok(Self { profile, options, images, font, tables: tables(profile, font) })
    }

    pub fn page(&self, text: &mut Text, page: usize) -> TextPage {
        let lines = text.lines(page);
        let has_ink = |line: &Line| !line.spans().is_empty();
        let (first, last) = (lines.iter().position(has_ink), lines.iter().rposition(has_ink));
        let trims = |side| [Trim::Both, side].contains(&self.options.trim);
        let start = if trims(Trim::Top) { first.unwrap_or(0) } else { 0 };
        let end = if trims(Trim::Bottom) { last.map_or(0, |last| last + 1) } else { lines.len() };

        let (mut out, mut told) = (Vec::new(), Told::default());
        Command::Font(self.font as u8).write(&mut out);
        for line in &lines[start..end] {
            if line.spans().iter().flat_map(|span| span.text.chars()).all(|c| self.can_spell(c)) {
                self.spell(line, &mut told, &mut out);
            } else {
                self.draw(text, line, &mut out);
            }
        }
        let rows = Dots((end - start) * self.profile.text.line_rows);
        TextPage { commands: out, rows, has_ink: first.is_some() }
    }

    fn can_spell(&self, character: char) -> bool {
        self.tables.iter().any(|table| table.bytes.contains_key(&character))
    }

    fn spell(&self, line: &Line, told: &mut Told, out: &mut Vec<u8>) {
        for span in line.spans() {
            if std::mem::replace(&mut told.bold, span.style.bold) != told.bold {
                Command::Emphasis(told.bold.into()).write(out);
            }
            if std::mem::replace(&mut told.underline, span.style.underline) != told.underline {
                Command::Underline(told.underline.into()).write(out);
            }
            for (at, character) in span.text.char_indices() {
                let byte = match character {
                    _ if is_in_every_set(character) => Some(character as u8),
                    _ => self.table_for(&span.text[at..], told, out).bytes.get(&character).copied(),
                };
                out.extend(byte);
            }
        }
        Command::LineFeed.write(out);
    }

    /// Makes sure that a table with the text's first character is in force: if it has to choose, the
    /// one that gets furthest.
    fn table_for(&self, text: &str, told: &mut Told, out: &mut Vec<u8>) -> &Table {
        let reach = |table: &Table| {
            let special = text.chars().filter(|&character| !is_in_every_set(character));
            special.take_while(|character| table.bytes.contains_key(character)).count()
        };
        let merit = |table: &&Table| {
            let reach = reach(table);
            (reach > 0 && told.choices.contains(&table.choice), reach)
        };
        // Of equals, the last is taken.
        let table = self.tables.iter().rev().max_by_key(merit).unwrap_or(&self.tables[0]);
        if !told.choices.contains(&table.choice) {
            let kind = std::mem::discriminant(&table.choice);
            told.choices.retain(|choice| std::mem::discriminant(choice) != kind);
            told.choices.push(table.choice);
            match table.choice {
                Choice::NationalSet(set) => Command::NationalSet(set).write(out),
                Choice::CodePage(page) => {
                    let may_be_on = self.profile.text.two_byte == TwoByteMode::MayBeOn;
                    if may_be_on && !std::mem::replace(&mut told.has_left_two_byte_mode, true) {
                        Command::LeaveTwoByteMode.write(out);
                    }
                    Command::CodePage(page).write(out);
                }
            }
        }
        table
    }

    /// The image is as high as the printer's own lines.
    fn draw(&self, text: &mut Text, line: &Line, out: &mut Vec<u8>) {
        let drawn = halftone(
            &text.draw_line(line),
            Halftone::Auto,
            self.options.darkness_of_dots(self.profile),
        );
        let rows = drawn.height().max(self.profile.text.line_rows);
        let mut image = Bitmap::new(self.options.roll(self.profile).dots.0, rows);
        image.draw(&drawn, 0, 0);
        (0..rows).for_each(|y| real_time::break_up(image.row_mut(y)));
        self.images.print(&image, out);
    }
}

fn is_in_every_set(character: char) -> bool {
    matches!(character, ' '..='~') && !r"#$@[\]^`{|}~".contains(character)
}

/// Where bytes above 127 may be taken in pairs, the national sets spell what they can without them.
fn tables(profile: &Profile, font: usize) -> Vec<Table> {
    let facts = &profile.text;
    let avoids_high_bytes = matches!(facts.two_byte, TwoByteMode::MayBeOn | TwoByteMode::MayStayOn);
    let last_set = if avoids_high_bytes { facts.last_national_set.min(LAST_SURE_SET) } else { 0 };
    // Japan's, the eighth, is missing from some.
    let sets = (0..=last_set).filter(|&set| set != 8).map(|set| Table {
        choice: Choice::NationalSet(set),
        bytes: (b' '..=b'~').map(|byte| (national_character(set, byte), byte)).collect(),
    });
    let is_usable = |(number, _): &&(u8, CodePage)| {
        facts.two_byte != TwoByteMode::MayStayOn && facts.font_has(font, *number)
    };
    let pages = facts.code_pages.iter().filter(is_usable).map(|&(number, page)| {
        let spelt = |byte| page.character(byte).filter(|c| stands_alone(*c)).map(|c| (c, byte));
        Table { choice: Choice::CodePage(number), bytes: (0x80..=0xff).filter_map(spelt).collect() }
    });
    sets.chain(pages).collect()
}

/// It takes one cell, and neither joins its neighbours nor runs leftwards.
fn stands_alone(character: char) -> bool {
    let is_shaped = matches!(character, '\u{590}'..='\u{e7f}' | '\u{fb1d}'..='\u{fefc}');
    character.width() == Some(1) && !character.is_ascii() && !is_shaped
}
