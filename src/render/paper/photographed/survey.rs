//! Maps a picture in coarse cells, each with the level that it would have without print.

use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::graphics::morphology::{Blob, blobs, percentile, reduced, spread};

/// Cells along the side of a square picture. Strokes up to four cells thick count as print.
const CELLS: usize = 160;
pub const DARKEST_PAPER: u8 = 50;
/// In a map of the sheet: no part of it.
pub const OUTSIDE: u8 = 0;

/// A page in cells.
pub struct Survey {
    pub cell: usize,
    pub darkest: Grey,
    pub lightest: Grey,
    /// The lightest, with the print closed over.
    pub bare: Grey,
}

impl Survey {
    pub fn of(page: &Grey) -> Self {
        let side = (page.width() * page.height()).isqrt().min(2 * page.width().min(page.height()));
        let cell = (side / CELLS).max(4);
        let (darkest, lightest) = (reduced(page, cell, u8::min), reduced(page, cell, u8::max));
        let grown = spread(&spread(&lightest, u8::max), u8::max);
        Self { cell, darkest, lightest, bare: spread(&spread(&grown, u8::min), u8::min) }
    }

    pub fn smooth_pieces(&self) -> Vec<Blob> {
        let (high, low) = (spread(&self.bare, u8::max), spread(&self.bare, u8::min));
        let smooth = Grey::from_fn(high.width(), high.height(), |x, y| {
            let (high, low) = (high.get(x, y), low.get(x, y));
            u8::from(low >= DARKEST_PAPER && high - low <= low / 12 + 2)
        });
        let mut pieces = blobs(&smooth, |is_smooth| is_smooth == 1);
        pieces.retain(|piece| piece.area() >= 24);
        pieces
    }

    /// As a program draws paper, and no camera sees it.
    pub fn is_pure_white(&self, piece: &Blob) -> bool {
        self.level(piece, 3) >= WHITE - 1
    }

    pub fn level(&self, piece: &Blob, percent: usize) -> u8 {
        percentile(piece.pixels().map(|(x, y)| self.bare.get(x, y)), percent).unwrap_or(0)
    }

    pub fn contrast(&self, (x, y): (usize, usize)) -> u8 {
        self.lightest.get(x, y) - self.darkest.get(x, y)
    }

    pub fn noise(&self, piece: &Blob) -> u8 {
        percentile(piece.pixels().map(|cell| self.contrast(cell)), 30).unwrap_or(0)
    }

    pub fn tallest_letter(&self) -> usize {
        10 * self.cell
    }

    pub fn cells(&self, area: Rect) -> Rect {
        let cell = self.cell as isize;
        let [left, top, right, bottom] =
            [area.left, area.top, area.right + cell - 1, area.bottom + cell - 1]
                .map(|at| at / cell);
        Rect { left, top, right, bottom }
    }
}
