//! Turns decoded text into pages of lines, as a terminal or a line printer would show it.

use unicode_normalization::UnicodeNormalization;

use super::line::{Cell, Line, Style};
use crate::render::document::{DocumentError, check_pages};

const TAB: usize = 8;
/// More columns than the longest page holds.
const LONGEST_LINE: usize = 1 << 20;
const ESCAPE: char = '\x1b';

pub fn pages(text: &str) -> Result<Vec<Vec<Line>>, DocumentError> {
    let text: String = without_escapes(text).nfc().filter(|c| !is_noise(*c)).collect();
    // What follows the last form feed is a page only if it shows anything.
    let text = text
        .rsplit_once('\x0c')
        .filter(|(_, last)| last.trim().is_empty())
        .map_or(text.as_str(), |(before, _)| before);
    check_pages(text.split('\x0c').count())?;
    let has_line_feeds = text.contains('\n');
    text.split('\x0c').map(|page| lines(page, has_line_feeds)).collect()
}

/// Control characters that neither end a line nor move along it.
fn is_noise(character: char) -> bool {
    let is_layout = matches!(character, '\x08'..='\r' | '\u{85}');
    (character.is_control() && !is_layout) || matches!(character, '\u{feff}' | '\u{ad}')
}

fn without_escapes(text: &str) -> String {
    let (mut kept, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((before, after)) = rest.split_once(ESCAPE) {
        kept.push_str(before);
        let escape;
        (escape, rest) = after.split_at(escape_length(after.as_bytes()));
        kept.push_str(&" ".repeat(columns_skipped(escape, &kept).unwrap_or(0)));
    }
    kept + rest
}

/// A move along the line parts two columns, and without it their numbers would run together.
fn columns_skipped(escape: &str, before: &str) -> Option<usize> {
    let (numbers, kind) =
        escape.strip_prefix('[')?.split_at_checked(escape.len().checked_sub(2)?)?;
    let number = |text: &str| if text.is_empty() { Some(1) } else { text.parse::<u8>().ok() };
    let column = match kind {
        "C" => return number(numbers).map(usize::from),
        "G" | "`" => number(numbers)?,
        "H" | "f" => number(numbers.split_once(';')?.1)?,
        _ => return None,
    };
    let line = before.chars().rev().take(256).take_while(|c| !"\n\r\x0c".contains(*c));
    usize::from(column).checked_sub(line.count() + 1)
}

/// The length of what follows an escape character, by the grammar of ECMA-48.
fn escape_length(bytes: &[u8]) -> usize {
    let ended = |from: usize, last_inner: u8| {
        let inner = bytes[from..].iter().take_while(|byte| (b' '..=last_inner).contains(byte));
        let end = from + inner.count();
        end + usize::from(bytes.get(end).is_some_and(u8::is_ascii_graphic))
    };
    match bytes.first() {
        Some(b'[') => ended(1, b'?'),
        // A title, a link or a picture runs to ESC \, and the first two also to a bell.
        Some(kind @ (b']' | b'P' | b'X' | b'^' | b'_')) => {
            let is_end = |&end: &usize| match bytes[end] {
                0x07 => *kind == b']' && !bytes[..end].contains(&b'\n'),
                _ => bytes.get(end + 1) == Some(&b'\\'),
            };
            memchr::memchr2(0x07, 0x1b, bytes).filter(is_end).unwrap_or(1)
        }
        _ => ended(0, b'/'),
    }
}

fn lines(page: &str, has_line_feeds: bool) -> Result<Vec<Line>, DocumentError> {
    let ends = ['\n', '\x0b', '\u{85}', '\u{2028}', '\u{2029}'];
    let page = page.strip_suffix('\r').unwrap_or(page);
    let mut lines = Vec::new();
    for line in page.strip_suffix(ends).unwrap_or(page).split(ends) {
        let passes = if has_line_feeds { line.trim_matches('\r') } else { line }.split('\r');
        // A carriage return alone ends a line, unless what follows only darkens or underlines it.
        let mut paper = Typed::default();
        passes.clone().try_for_each(|pass| paper.type_over(pass))?;
        if !line.contains('\r') || (has_line_feeds && !paper.has_lost_text) {
            lines.push(paper.line());
            continue;
        }
        for pass in passes {
            let mut paper = Typed::default();
            paper.type_over(pass)?;
            lines.push(paper.line());
        }
    }
    Ok(lines)
}

/// One line of a typewriter's paper.
#[derive(Default)]
struct Typed<'a> {
    /// What starts in each column. A wide character leaves the next one empty.
    columns: Vec<Option<Cell<'a>>>,
    /// A character was typed over with another.
    has_lost_text: bool,
}

impl<'a> Typed<'a> {
    fn type_over(&mut self, text: &'a str) -> Result<(), DocumentError> {
        let mut column = 0usize;
        for cell in Cell::all_of(text, Style::default()) {
            match cell.text {
                "\t" => column += TAB - column % TAB,
                "\x08" => column = column.saturating_sub(1),
                _ if cell.width == 0 => {}
                _ if column > LONGEST_LINE => {
                    return Err(DocumentError::TooLarge(format!(
                        "a line of text has more than {LONGEST_LINE} characters"
                    )));
                }
                _ => column = self.strike(cell, column),
            }
        }
        Ok(())
    }

    /// Gives the column that comes next.
    fn strike(&mut self, cell: Cell<'a>, mut column: usize) -> usize {
        while self.columns.get(column).is_some_and(Option::is_none) {
            column -= 1;
        }
        if self.columns.len() < column + cell.width {
            self.columns.resize(column + cell.width, Some(Cell::SPACE));
        }
        let old = self.columns[column].unwrap_or(Cell::SPACE);
        let underlined = |cell| Cell { style: Style { underline: true, ..old.style }, ..cell };
        let struck = match (old.text, cell.text) {
            (" ", _) => cell,
            (_, " ") => old,
            (a, b) if a == b => Cell { style: Style { bold: true, ..old.style }, ..old },
            ("_", _) => underlined(cell),
            (_, "_") => underlined(old),
            // A slashed zero or a typed accent keeps its character.
            (_, "/" | "'" | "`" | "^" | "~" | "\"")
                if old.text.starts_with(char::is_alphanumeric) =>
            {
                self.has_lost_text = true;
                old
            }
            _ => {
                self.has_lost_text = true;
                cell
            }
        };
        let end = column + struck.width.max(old.width);
        self.columns[column] = Some(struck);
        self.columns[column + 1..column + struck.width].fill(None);
        self.columns[column + struck.width..end].fill(Some(Cell::SPACE));
        column + struck.width
    }

    fn line(self) -> Line {
        Line::of(&self.columns.into_iter().flatten().collect::<Vec<_>>())
    }
}
