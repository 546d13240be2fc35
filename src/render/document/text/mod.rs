//! Plain text, set in columns as a printer would. None of its control bytes reach the printer.
//!
//! `clean` makes [`Line`]s of it. A [`Table`] finds the rows that must stay whole, a [`Pitch`] is
//! chosen to suit them, `wrap` breaks what is still too long, and a [`Painter`] draws it.

mod clean;
mod line;
mod painter;
mod pitch;
mod read;
mod script;
mod table;
#[cfg(test)]
mod tests;
mod wrap;

pub use line::Line;
use painter::Painter;
use pitch::{Pitch, Sheet};
pub use read::{read, without_commands};
use script::Direction;
use table::Table;

use super::pixels::{Decoder, PixelPage};
use super::{DocumentError, PageKind, Setting, check_pages};
use crate::graphics::font::Typesetter;
use crate::graphics::geometry::Size;
use crate::graphics::grey::Grey;
use crate::options::{MediaSize, Orientation, Scaling};

pub struct Text {
    pages: Vec<Vec<Line>>,
    sheet: Sheet,
    painter: Painter,
    is_plain: bool,
}

impl Text {
    pub fn new(text: &str, setting: Setting<'_>) -> Result<Self, DocumentError> {
        let Setting { profile, options, .. } = setting;
        let mut pages = clean::pages(text)?;
        let (table, mut sheet) = (Table::of(&pages), Sheet::new(setting));
        let mut pitch = Pitch::choose(&pages, &table, script::leading(&pages), sheet, setting);
        let direction = script::direction(&pages);
        table.narrow(&mut pages, pitch.columns);
        for page in &mut pages {
            *page = page.drain(..).flat_map(|line| wrap::wrap(line, pitch.columns)).collect();
        }

        if let Some(height) = sheet.height.filter(|_| sheet.is_sideways) {
            let lines = (height / pitch.line).max(1);
            pages = pages.iter().flat_map(|page| page.chunks(lines)).map(<[_]>::to_vec).collect();
            check_pages(pages.len())?;
            if !options.on_labels() {
                pitch.columns = pages.iter().flatten().map(Line::width).fold(1, usize::max);
                sheet.width = pitch.columns * pitch.cell.width;
            }
        }
        let most_lines = profile.dpi().dots(MediaSize::LONGEST).0 / pitch.line;
        if pages.iter().any(|page| page.len() > most_lines) {
            return Err(DocumentError::TooLarge(format!(
                "a page of text has more than {most_lines} lines"
            )));
        }

        let is_plain = options.reading.cpi.or(options.reading.lpi).is_none()
            && !matches!(options.scaling, Scaling::Fit | Scaling::Fill)
            && options.orientation == Orientation::Portrait
            && direction == Direction::LeftToRight;
        let typesetter = Typesetter::new(pitch.cell.width).suited_to(text);
        let painter = Painter::new(typesetter, pitch, direction, sheet.width);
        Ok(Self { pages, sheet, painter, is_plain })
    }

    pub fn page_count(&self) -> usize {
        self.pages.len()
    }

    /// The characters to a line, which is more than usual for a wide report.
    pub fn columns(&self) -> usize {
        self.painter.pitch.columns
    }

    /// Whether it runs from left to right, and the job asks for no other size or turn.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// None of them is wider than [`Text::columns`].
    pub fn lines(&self, page: usize) -> Vec<Line> {
        self.pages[page].clone()
    }

    /// One line, as wide as the paper.
    pub fn draw_line(&mut self, line: &Line) -> Grey {
        let mut image = Grey::white(self.sheet.width, self.painter.pitch.line);
        self.painter.paint(&mut image, 0, line);
        image
    }

    fn height(&self, page: usize) -> usize {
        let across = self.sheet.height.filter(|_| self.sheet.is_sideways);
        (self.pages[page].len() * self.painter.pitch.line).max(across.unwrap_or(0))
    }
}

impl Decoder for Text {
    fn count(&self) -> usize {
        self.page_count()
    }

    fn kind(&self) -> PageKind {
        PageKind::Text
    }

    fn size(&self, page: usize) -> Option<Size> {
        Some(Size::new(self.sheet.width as f64, self.height(page) as f64))
    }

    fn decode(&mut self, page: usize) -> Result<PixelPage, DocumentError> {
        let mut image = Grey::white(self.sheet.width, self.height(page));
        for (index, line) in self.pages[page].iter().enumerate() {
            self.painter.paint(&mut image, index, line);
        }
        Ok(PixelPage::dot_for_dot(image))
    }
}
