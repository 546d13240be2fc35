//! Fits a receipt that was laid out for a wide head onto a narrow one.
//!
//! Its dots are not resampled, which would ruin both: letters are drawn again smaller, and codes
//! again with whole modules. A picture keeps its dots if it can.

use std::ops::Range;

use crate::emulator::{Canvas, Glyphs, Mark, STARVED_CODE, Subject};
use crate::graphics::bitmap::Bitmap;
use crate::graphics::geometry::Rect;
use crate::graphics::units::Dots;
use crate::process::failure::Failure;

/// A line of text is narrowed rather than made lower than this.
const LOWEST_LINE: usize = 20;

/// Makes a picture no wider than so many dots.
pub type FitPicture<'a> = dyn Fn(&Bitmap, Dots) -> Result<Bitmap, Failure> + 'a;

pub struct Shrinker<'a> {
    scale: f64,
    paper: Bitmap,
    glyphs: Glyphs,
    has_starved_code: bool,
    fit_picture: &'a FitPicture<'a>,
}

/// The rows of the first marks that overlap one another, as a line's do, and how many they are.
fn first_strip(marks: &[Mark]) -> Option<(Range<usize>, usize)> {
    let (mut rows, mut count) = (marks.first()?.area.rows(), 1);
    while let Some(next) = marks.get(count).filter(|mark| mark.area.rows().start < rows.end) {
        (rows.end, count) = (rows.end.max(next.area.rows().end), count + 1);
    }
    Some((rows, count))
}

impl<'a> Shrinker<'a> {
    pub fn new(width: Dots, fit_picture: &'a FitPicture<'a>) -> Self {
        Self {
            scale: 1.0,
            paper: Bitmap::new(width.0, 0),
            glyphs: Glyphs::default(),
            has_starved_code: false,
            fit_picture,
        }
    }

    pub fn shrink(&mut self, receipt: Canvas) -> Result<Bitmap, Failure> {
        let (Canvas { mut ink, mut marks }, width) = (receipt, self.paper.width());
        if ink.width() <= width {
            return Ok(ink);
        }
        self.scale = width as f64 / ink.width() as f64;
        for Mark { area, .. } in &marks {
            area.rows().for_each(|y| area.columns().for_each(|x| ink.set(x, y, false)));
        }
        marks.sort_by_key(|mark| mark.area.top);
        let (mut done, mut rest) = (0, &marks[..]);
        while let Some((rows, count)) = first_strip(rest) {
            self.add_unmarked(&ink.rows(done..rows.start))?;
            self.add_marked(&ink.rows(rows.clone()), &rest[..count], rows.start);
            (done, rest) = (rows.end, &rest[count..]);
        }
        self.add_unmarked(&ink.rows(done..ink.height()))?;
        if std::mem::take(&mut self.has_starved_code) {
            log::warn!("{STARVED_CODE}");
        }
        Ok(std::mem::replace(&mut self.paper, Bitmap::new(width, 0)))
    }

    fn scaled(&self, dots: usize) -> usize {
        (dots as f64 * self.scale).round() as usize
    }

    /// Gives the first of the new rows.
    fn feed(&mut self, rows: usize) -> usize {
        let top = self.paper.height();
        self.paper.set_height(top + rows);
        top
    }

    /// Adds something at its own size, with the margins in the ratio that it had among `all` dots.
    fn add_alone(&mut self, thing: &Bitmap, had: Range<usize>, all: usize) {
        let spare = self.paper.width().saturating_sub(thing.width());
        let x = (spare * had.start).checked_div(all - had.len()).unwrap_or(spare / 2);
        let top = self.feed(thing.height());
        self.paper.draw(thing, x, top);
    }

    fn add_unmarked(&mut self, strip: &Bitmap) -> Result<(), Failure> {
        let rows = strip.inked_rows().unwrap_or(0..0);
        self.feed(self.scaled(rows.start));
        let is_inked = |x: &usize| rows.clone().any(|y| strip.get(*x, y));
        let mut inked = (0..strip.width()).filter(is_inked);
        if let Some(left) = inked.next() {
            let columns = left..inked.next_back().unwrap_or(left) + 1;
            let ink = |x, y| strip.get(left + x, rows.start + y);
            let mut picture = Bitmap::from_fn(columns.len(), rows.len(), ink);
            if picture.width() > self.paper.width() {
                picture = (self.fit_picture)(&picture, Dots(self.paper.width()))?;
            }
            self.add_alone(&picture, columns, strip.width());
        }
        self.feed(self.scaled(strip.height() - rows.end));
        Ok(())
    }

    /// `strip` is the ink that the marks leave, and starts at row `top` of theirs.
    fn add_marked(&mut self, strip: &Bitmap, marks: &[Mark], top: usize) {
        if let [Mark { area, turns: turns @ (0 | 2), subject: Subject::Code(code) }] = marks
            && strip.inked_rows().is_none()
            && let Some(ink) = code.fitted(self.paper.width())
        {
            self.has_starved_code |= !code.is_linear() && code.is_starved(self.paper.width());
            let ink = Canvas::from(ink).turned(*turns).ink;
            return self.add_alone(&ink, area.columns(), strip.width());
        }

        let is_line = marks.iter().all(|mark| mark.turns % 2 == 0);
        let least = if is_line { LOWEST_LINE as f64 / strip.height() as f64 } else { 0.0 };
        let along = self.scale.max(least).min(1.0);
        let row = |y: usize| ((y - top) as f64 * along).round() as usize;
        let first = self.feed(row(top + strip.height()));
        if strip.inked_rows().is_some() {
            let image = thickly_resampled(strip, self.paper.width(), row(top + strip.height()));
            self.paper.draw(&image, 0, first);
        }
        for mark in marks {
            let (columns, rows) = (mark.area.columns(), mark.area.rows());
            let (x, y) = (self.scaled(columns.start), row(rows.start));
            let room = Rect::at(0, 0, self.scaled(columns.end) - x, row(rows.end) - y);
            let ink = self.drawn_within(mark, room);
            let spare = (room.width().saturating_sub(ink.width()), room.height() - ink.height());
            self.paper.draw(&ink, x + spare.0 / 2, first + y + spare.1 / 2);
        }
    }

    /// It is never higher than its room.
    fn drawn_within(&mut self, mark: &Mark, room: Rect) -> Bitmap {
        let (width, height) = match mark.turns % 2 {
            0 => (room.width(), room.height()),
            _ => (room.height(), room.width()),
        };
        let upright = match &mark.subject {
            Subject::Letter(letter) => self.glyphs.draw(&letter.shrunk(self.scale, width, height)),
            Subject::Code(code) => {
                self.has_starved_code |= code.is_starved(width);
                code.draw(code.module_within(width).unwrap_or(1))
            }
        };
        let mut ink = Canvas::from(upright.rows(0..upright.height().min(height)));
        ink = ink.turned(mark.turns);
        ink.ink.rows(0..ink.height().min(room.height()))
    }
}

/// A dot is inked if any that it covers was, so that no thin line is lost.
fn thickly_resampled(image: &Bitmap, width: usize, height: usize) -> Bitmap {
    let covered = |at: usize, new: usize, old: usize| at * old / new..(at + 1) * old / new;
    Bitmap::from_fn(width, height, |x, y| {
        let columns = covered(x, width, image.width());
        covered(y, height, image.height()).any(|y| columns.clone().any(|x| image.get(x, y)))
    })
}
