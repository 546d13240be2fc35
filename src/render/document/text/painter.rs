//! Draws lines on a grid, where every character keeps the columns that it was typed in.

use std::collections::HashMap;
use std::ops::Range;

use super::line::{Cell, Line, amount_start, fields, indent_of, text_of, width_of};
use super::pitch::Pitch;
use super::script::{Direction, needs_shaping};
use crate::graphics::font::{
    Lettering, Typesetter, is_box_drawing, runs_leftward, warn_of_missing,
};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

pub struct Painter {
    typesetter: Typesetter,
    pub pitch: Pitch,
    pub direction: Direction,
    /// The dots across the page that the columns take.
    grid: Range<usize>,
    characters: HashMap<String, Lettering>,
    has_warned: bool,
}

impl Painter {
    pub fn new(typesetter: Typesetter, pitch: Pitch, direction: Direction, width: usize) -> Self {
        let margin = width.saturating_sub(pitch.columns * pitch.cell.width) / 2;
        let grid = margin..width.min(margin + pitch.columns * pitch.cell.width);
        Self { typesetter, pitch, direction, grid, characters: HashMap::new(), has_warned: false }
    }

    /// Draws the line with this index on its page.
    pub fn paint(&mut self, page: &mut Grey, index: usize, line: &Line) {
        let cells = line.cells();
        let mut columns = vec![0];
        columns.extend(cells.iter().scan(0, |column, cell| {
            *column += cell.width;
            Some(*column)
        }));
        let mut fields = fields(&cells);
        // A price after a single blank would otherwise trade places with a right-to-left name.
        if let Some(start) = amount_start(&cells)
            && let Some(last) = fields.pop_if(|last| last.start < start)
        {
            fields.extend([last.start..start - 1, start..last.end]);
        }

        for (number, field) in fields.iter().enumerate() {
            let area = self.area(index, columns[field.start]..columns[field.end]);
            let cells = &cells[field.clone()];
            if self.direction != Direction::Visual
                && cells.iter().any(|cell| needs_shaping(cell.base()))
            {
                let next = fields
                    .get(number + 1)
                    .map_or(self.pitch.columns, |next| columns[next.start] - 1);
                let room = self.area(index, columns[field.start]..next.max(columns[field.end]));
                self.paint_words(page, cells, room);
                continue;
            }
            // Within a field, such characters run from the left whatever the document does.
            let mut offset = 0;
            for &cell in cells {
                let left = area.left + (offset * self.grid.len() / self.pitch.columns) as isize;
                let width = cell.width * self.pitch.cell.width;
                self.paint_character(page, cell, Rect::at(left, area.top, width, area.height()));
                offset += cell.width;
            }
        }
        for (at, _) in cells.iter().enumerate().filter(|(_, cell)| cell.style.underline) {
            let area = self.area(index, columns[at]..columns[at + 1]);
            let height = self.pitch.cell.height;
            let bottom = area.top + ((area.height() + height) / 2) as isize - 1;
            page.fill(Rect { top: bottom - (height / 12).max(1) as isize, bottom, ..area }, 0);
        }
    }

    /// Where these columns of a line lie. The first is at the right, if the text runs from there.
    fn area(&self, index: usize, columns: Range<usize>) -> Rect {
        let Pitch { cell, line, columns: all } = self.pitch;
        let first = match self.direction {
            Direction::RightToLeft => all.saturating_sub(columns.end),
            _ => columns.start,
        };
        let left = self.grid.start + first * self.grid.len() / all;
        Rect::at(left as isize, (index * line) as isize, columns.len() * cell.width, line)
    }

    fn paint_character(&mut self, page: &mut Grey, cell: Cell<'_>, area: Rect) {
        if cell.is_blank() {
            return;
        }
        if !self.characters.contains_key(cell.text) {
            let lettering =
                self.box_drawing(cell, area).unwrap_or_else(|| self.letter(cell.text, area));
            self.characters.insert(cell.text.to_owned(), lettering);
        }
        let lettering = &self.characters[cell.text];
        let left = area.left + (area.width() as isize - lettering.cells.width() as isize) / 2;
        self.overlay(page, lettering, Rect { left, ..area }, cell.style.bold);
    }

    fn box_drawing(&mut self, cell: Cell<'_>, area: Rect) -> Option<Lettering> {
        let (width, height) = (area.width(), area.height());
        let text = Some(cell.text).filter(|text| text.starts_with(is_box_drawing))?;
        let mut image = self.typesetter.character(text, width, self.pitch.cell.height)?;
        let is_mirrored = self.direction == Direction::RightToLeft;
        image = Grey::from_fn(width, height, |x, y| {
            image.get(if is_mirrored { width - 1 - x } else { x }, y * image.height() / height)
        });
        Some(Lettering { cells: image.bounds(), image, missing: None })
    }

    fn paint_words(&mut self, page: &mut Grey, cells: &[Cell<'_>], room: Rect) {
        let from_right = self.direction == Direction::RightToLeft;
        let starts_leftward =
            cells.get(indent_of(cells)).is_some_and(|cell| runs_leftward(cell.base()));
        let mark = if from_right || starts_leftward { '\u{200f}' } else { '\u{200e}' };
        let lettering = self.letter(&format!("{mark}{}", text_of(cells)), room);
        let left =
            if from_right { room.right - lettering.cells.width() as isize } else { room.left };
        let bold =
            cells.iter().filter(|cell| cell.style.bold).map(|cell| cell.width).sum::<usize>();
        self.overlay(page, &lettering, Rect { left, ..room }, bold * 2 > width_of(cells));
    }

    fn letter(&mut self, text: &str, room: Rect) -> Lettering {
        let lettering = self.typesetter.letter(text, self.pitch.cell, room.width());
        if let Some(missing) = &lettering.missing
            && !std::mem::replace(&mut self.has_warned, true)
        {
            warn_of_missing(missing);
        }
        lettering
    }

    /// Bold is struck twice, a little apart: upwards in narrow type, whose letters would fill in.
    fn overlay(&self, page: &mut Grey, lettering: &Lettering, area: Rect, bold: bool) {
        let Lettering { image, cells, .. } = lettering;
        let left = area.left - cells.left;
        let top = area.top + (area.height() as isize - cells.height() as isize) / 2 - cells.top;
        let width = self.pitch.cell.width as isize;
        for step in 0..=isize::from(bold) * (width / 12).max(1) {
            let (left, top) = if width < 9 { (left, top - step) } else { (left + step, top) };
            let part = Rect::at(left, top, image.width(), image.height()).within(page.bounds());
            for y in part.rows().filter(|_| !part.is_empty()) {
                let ink = &image.row((y as isize - top) as usize)[(part.left - left) as usize..];
                let pixels = page.row_mut(y)[part.columns()].iter_mut().zip(ink);
                pixels.for_each(|(pixel, ink)| *pixel = (*pixel).min(*ink));
            }
        }
    }
}
