//! Takes the blank ends off a page once it is known which dots print.

use std::ops::Range;

use crate::graphics::bitmap::Bitmap;

pub struct Trimming {
    /// Rows that stay even when blank: untrimmed ends, and the quiet zones of codes.
    pub(super) kept: Vec<Range<usize>>,
    /// The rows of the document's own page.
    pub(super) page: Range<usize>,
    /// Blank rows of the page that stay above and below the ink.
    pub(super) joins: [usize; 2],
}

impl Trimming {
    pub fn apply(&self, dots: &Bitmap) -> Bitmap {
        let ink = dots.inked_rows().map(|ink| {
            let top = ink.start.saturating_sub(self.joins[0]).max(self.page.start.min(ink.start));
            top..(ink.end + self.joins[1]).min(self.page.end.max(ink.end))
        });
        let rows = self
            .kept
            .iter()
            .cloned()
            .chain(ink)
            .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        dots.rows(
            rows.map_or(0..0, |rows| rows.start.min(dots.height())..rows.end.min(dots.height())),
        )
    }
}
