//! Ink that can remember which letters and codes it shows, so that they can be drawn again smaller.

use std::sync::Arc;

use super::codes::Code;
use super::text::Letter;
use crate::graphics::bitmap::Bitmap;
use crate::graphics::geometry::Rect;

#[derive(Clone, Debug, PartialEq)]
pub struct Canvas {
    pub ink: Bitmap,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mark {
    pub area: Rect,
    /// Quarter turns clockwise.
    pub turns: u8,
    pub subject: Subject,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Letter(Letter),
    Code(Arc<Code>),
}

impl From<Bitmap> for Canvas {
    fn from(ink: Bitmap) -> Self {
        Self { ink, marks: Vec::new() }
    }
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Bitmap::new(width, height).into()
    }

    /// Ink that is all one subject.
    pub fn showing(ink: Bitmap, subject: Option<Subject>) -> Self {
        let area = Rect::at(0, 0, ink.width(), ink.height());
        Self { ink, marks: Vec::from_iter(subject.map(|subject| Mark { area, turns: 0, subject })) }
    }

    pub fn width(&self) -> usize {
        self.ink.width()
    }

    pub fn height(&self) -> usize {
        self.ink.height()
    }

    /// Adds another's ink with its corner at `x`, `y`. What falls outside is lost.
    pub fn draw(&mut self, other: &Self, x: usize, y: usize) {
        self.ink.draw(&other.ink, x, y);
        let bounds = Rect::at(0, 0, self.width(), self.height());
        let moved = other.marks.iter().map(|mark| mark.moved(x as isize, y as isize));
        self.marks.extend(moved.filter(|mark| bounds.contains(mark.area)));
    }

    /// A copy of a part, which has to lie within it.
    pub fn part(&self, area: Rect) -> Self {
        let (left, top) = (area.left as usize, area.top as usize);
        let ink = match area.width() == self.width() {
            true => self.ink.rows(area.rows()),
            false => {
                Bitmap::from_fn(area.width(), area.height(), |x, y| self.ink.get(left + x, top + y))
            }
        };
        let inside = self.marks.iter().filter(|mark| area.contains(mark.area));
        Self { ink, marks: inside.map(|mark| mark.moved(-area.left, -area.top)).collect() }
    }

    /// Turned clockwise.
    pub fn turned(self, quarters: u8) -> Self {
        (0..quarters % 4).fold(self, |canvas, _| {
            let height = canvas.height();
            let ink = |x, y| x < height && canvas.ink.get(y, height - 1 - x);
            let turn = |Mark { area, turns, subject }| {
                let left = height as isize - area.bottom;
                let area = Rect::at(left, area.left, area.height(), area.width());
                Mark { area, turns: (turns + 1) % 4, subject }
            };
            let ink = Bitmap::from_fn(height, canvas.width(), ink);
            Self { ink, marks: canvas.marks.into_iter().map(turn).collect() }
        })
    }
}

impl Mark {
    fn moved(&self, across: isize, along: isize) -> Self {
        let Rect { left, top, .. } = self.area;
        let area = Rect::at(left + across, top + along, self.area.width(), self.area.height());
        Self { area, ..self.clone() }
    }
}
