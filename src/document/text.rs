//! Plain text, set at the printer's usual columns. None of its bytes reach the printer.

use unicode_normalization::UnicodeNormalization;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::pixels::{Decoder, PixelPage};
use super::{DocumentError, PageKind, Setting, Source, check_pages};
use crate::charset;
use crate::font::Typesetter;
use crate::options::MediaSize;

const MAX_BYTES: u64 = 8 << 20;
const CELL: usize = 12;
const USUAL_COLUMNS: [usize; 3] = [48, 42, 32];
const TAB: usize = 8;

pub struct Text {
    pages: Vec<String>,
    columns: usize,
    typesetter: Typesetter,
}

impl Text {
    pub fn open(mut source: Source, setting: Setting<'_>) -> Result<Self, DocumentError> {
        let Setting { profile, options, .. } = setting;
        let line = options.roll(profile).dots;
        if source.length() > MAX_BYTES {
            charset::decode(&source.start()?, options.reading.charset)
                .ok_or(DocumentError::Unknown)?;
            return Err(DocumentError::TooLarge(format!(
                "it is text of more than {} MB",
                MAX_BYTES >> 20
            )));
        }
        let decoded = charset::decode(&source.into_bytes()?, options.reading.charset)
            .ok_or(DocumentError::Unknown)?;
        if let Some(guess) = decoded.guess {
            log::info!(
                "the text is read as {}; document-charset names another encoding",
                guess.name()
            );
        }
        // DOS ends a text file with Ctrl-Z.
        let text = decoded.text.trim_end_matches('\x1a').replace("\r\n", "\n");
        let pages: Vec<String> =
            text.strip_suffix('\x0c').unwrap_or(&text).split('\x0c').map(printable).collect();
        check_pages(pages.len())?;

        let columns =
            USUAL_COLUMNS.into_iter().find(|columns| columns * CELL <= line.0).unwrap_or(32);
        let cell = CELL.min(line.0 / columns);
        let most_lines = profile.dpi().dots(MediaSize::LONGEST).0 / (2 * cell);
        let lines = |page: &String| {
            page.lines().map(|line| line.width().div_ceil(columns).max(1)).sum::<usize>()
        };
        if pages.iter().any(|page| lines(page) > most_lines) {
            return Err(DocumentError::TooLarge(format!(
                "a page of text has more than {most_lines} lines"
            )));
        }
        Ok(Self { pages, columns, typesetter: Typesetter::new(cell) })
    }
}

impl Decoder for Text {
    fn count(&self) -> usize {
        self.pages.len()
    }

    fn kind(&self) -> PageKind {
        PageKind::Text
    }

    fn decode(&mut self, page: usize) -> Result<PixelPage, DocumentError> {
        Ok(PixelPage::dot_for_dot(self.typesetter.set(&self.pages[page], self.columns)))
    }
}

/// Gives lines that end in `\n`, with tabs as spaces and no control characters.
fn printable(page: &str) -> String {
    let page = page.strip_suffix(['\n', '\r']).unwrap_or(page);
    let lines = page.split(['\n', '\r', '\x0b', '\u{85}', '\u{2028}', '\u{2029}']);
    lines.map(printable_line).collect::<Vec<_>>().join("\n")
}

fn printable_line(line: &str) -> String {
    let (mut printable, mut column) = (String::new(), 0);
    let mut characters = line.nfc().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\t' => {
                let spaces = TAB - column % TAB;
                printable.extend(std::iter::repeat_n(' ', spaces));
                column += spaces;
            }
            // A terminal's colour sequence ends with its first letter.
            '\x1b' if characters.next_if_eq(&'[').is_some() => {
                characters.find(char::is_ascii_alphabetic);
            }
            _ if character.is_control() || character == '\u{feff}' => {}
            _ => {
                printable.push(character);
                column += character.width().unwrap_or(0);
            }
        }
    }
    printable.truncate(printable.trim_end().len());
    printable
}
