//! The virtual printer's paper: its ink, its cuts and where its labels end.

use super::canvas::Canvas;
use crate::graphics::bitmap::Bitmap;
use crate::graphics::geometry::Rect;
use crate::graphics::units::{Dots, Dpi, Mm};

/// Beyond this the paper is not drawn, so that a stream of feeds cannot use up the memory.
pub const LONGEST: Mm = Mm(250_000.0);
const LABEL_GAP: Mm = Mm(2.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CutMark {
    pub row: usize,
    pub full: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Paper {
    dpi: Dpi,
    canvas: Canvas,
    /// The row under the head. Half-dot feeds leave it between two rows.
    position: f64,
    cuts: Vec<CutMark>,
    label_ends: Vec<usize>,
}

impl Paper {
    pub(super) fn new(width: Dots, dpi: Dpi) -> Self {
        Self {
            dpi,
            canvas: Canvas::new(width.0, 0),
            position: 0.0,
            cuts: Vec::new(),
            label_ends: Vec::new(),
        }
    }

    fn row(&self) -> usize {
        self.position.round_ties_even() as usize
    }

    fn rows_in(&self, length: Mm) -> f64 {
        f64::from(length.0) * f64::from(self.dpi.0) / 25.4
    }

    pub(super) fn feed(&mut self, rows: f64) {
        self.position = (self.position + rows).min(self.rows_in(LONGEST));
    }

    /// Prints at the head without moving the paper.
    pub(super) fn burn(&mut self, image: &Canvas, x: usize) {
        let top = self.row();
        self.canvas.ink.set_height(self.canvas.height().max(top + image.height()));
        self.canvas.draw(image, x, top);
    }

    /// Cuts at the blade, after bringing the head's row there if `feed_first`. Tells whether that
    /// left ink behind the blade.
    pub(super) fn cut(&mut self, blade: Mm, feed_first: bool, full: bool) -> bool {
        if feed_first {
            self.feed(self.rows_in(blade));
        }
        let row = (self.position - self.rows_in(blade)).round_ties_even() as usize;
        self.cuts.push(CutMark { row, full });
        (row + 1..self.canvas.ink.height()).any(|y| !self.canvas.ink.is_blank_row(y))
    }

    /// Moves to the top of the next label. Labels of unknown length end with their ink.
    pub(super) fn next_label(&mut self, length: Option<Mm>) {
        let gap = self.dpi.dots(LABEL_GAP).0;
        let top = self.label_ends.last().map_or(0, |end| end + gap);
        let end = self.row().max(top + length.map_or(0, |length| self.dpi.dots(length).0));
        self.label_ends.push(end);
        self.feed((end + gap) as f64 - self.position);
    }

    fn height(&self) -> usize {
        self.canvas.ink.height().max(self.row())
    }

    pub fn dpi(&self) -> Dpi {
        self.dpi
    }

    pub fn length(&self) -> Mm {
        self.dpi.mm(Dots(self.height()))
    }

    pub fn is_unused(&self) -> bool {
        self.height() == 0
    }

    pub fn ran_over(&self) -> bool {
        self.position >= self.rows_in(LONGEST)
    }

    pub fn cuts(&self) -> &[CutMark] {
        &self.cuts
    }

    pub fn label_ends(&self) -> &[usize] {
        &self.label_ends
    }

    /// What lies before each cut, and then the rest.
    pub fn pieces(mut self) -> Vec<(Canvas, Option<CutMark>)> {
        let (height, mut top) = (self.height(), 0);
        self.canvas.ink.set_height(height);
        let piece = |cut: Option<CutMark>| {
            let end = cut.map_or(height, |cut| cut.row.clamp(top, height));
            let area = Rect::at(0, top as isize, self.canvas.width(), end - top);
            top = end;
            (self.canvas.part(area), cut)
        };
        self.cuts.iter().copied().map(Some).chain([None]).map(piece).collect()
    }

    /// Every dot that was printed. `marks` adds a dashed line for each cut, longer dashes for a
    /// full one, and a dotted line for each label's end.
    pub fn picture(&self, marks: bool) -> Bitmap {
        let mut picture = self.canvas.ink.clone();
        picture.set_height(self.height());
        let cuts = self.cuts.iter().map(|cut| (cut.row, if cut.full { 24 } else { 8 }));
        let labels = self.label_ends.iter().map(|&row| (row, 1));
        for (row, dash) in cuts.chain(labels).filter(|_| marks) {
            picture.draw(
                &Bitmap::from_fn(picture.width(), 1, |x, _| x % (dash + 4) < dash),
                0,
                row,
            );
        }
        picture
    }
}
