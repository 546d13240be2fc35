//! Finds the marks and the letters in a picture, however each part of it is lit.

use super::survey::{DARKEST_PAPER, OUTSIDE, Survey};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::graphics::morphology::{Blob, blobs, percentile, spread};
use crate::render::paper::letters;

/// A shadow or a fold parts a sheet. Each piece needs only this many letters.
pub const FEWEST_IN_A_PIECE: usize = 3;

/// The marks on a page, measured against the paper around each.
pub struct Print {
    pub shares: Grey,
    pub white: u8,
    pub marks: Vec<Blob>,
    pub letters: Vec<Rect>,
}

impl Print {
    pub fn of(page: &Grey, survey: &Survey, paper: &Blob) -> Option<Self> {
        let (ground, cell) = (spread(&survey.bare, u8::min), survey.cell);
        let mut shares = page.clone();
        for y in 0..page.height() {
            for (pixels, &level) in shares.row_mut(y).chunks_mut(cell).zip(ground.row(y / cell)) {
                let gain = (255 << 8) / u32::from(level.max(1));
                let share = |pixel: u8| ((u32::from(pixel) * gain) >> 8).min(255) as u8;
                let is_lit = level >= DARKEST_PAPER;
                pixels
                    .iter_mut()
                    .for_each(|pixel| *pixel = if is_lit { share(*pixel) } else { WHITE });
            }
        }
        let sampled = || paper.pixels().map(|(x, y)| shares.get(x * cell, y * cell));
        let (usual, light) = (percentile(sampled(), 50)?, percentile(sampled(), 84)?);
        let white =
            usual.checked_sub((light - usual).saturating_mul(3).max(16)).filter(|&w| w >= 160)?;
        let marks = blobs(&shares, |share| share < white - 24);
        let letters = letters::in_lines(&marks, survey.tallest_letter());
        Some(Self { shares, white, marks, letters })
    }

    /// None count if the piece is rough, or most of its marks are something else.
    pub fn letters_on(&self, piece: &Blob, survey: &Survey) -> usize {
        let cell = survey.cell;
        let is_on = |mark: &Rect| {
            let [x, y] =
                [mark.left + mark.right, mark.top + mark.bottom].map(|at| at as usize / 2 / cell);
            piece.bounds.contains(Rect::at(x as isize, y as isize, 1, 1)) && {
                let first = piece.runs.partition_point(|(row, _)| *row < y);
                let mut runs = piece.runs[first..].iter().take_while(|(row, _)| *row == y);
                runs.any(|(_, columns)| columns.contains(&x))
            }
        };
        let letters = self.letters.iter().filter(|letter| is_on(letter)).count();
        if letters < FEWEST_IN_A_PIECE {
            return 0;
        }
        let marks =
            self.marks.iter().filter(|mark| is_on(&mark.bounds) && mark.area() >= 8).count();
        let is_bare = |&(x, y): &(usize, usize)| self.shares.get(x * cell, y * cell) >= self.white;
        let is_clean = piece.pixels().filter(is_bare).count() * 10 >= piece.area() * 6;
        if is_clean && letters * 2 >= marks { letters } else { 0 }
    }

    /// The share at which the darker letters are full ink. `None`: they are too faint to be print.
    pub fn black(&self, sheet: &Grey, cell: usize) -> Option<u8> {
        let is_kept = |letter: &&Rect| {
            sheet.get(letter.left as usize / cell, letter.top as usize / cell) != OUTSIDE
        };
        let cores =
            self.letters.iter().filter(is_kept).map(|&letter| self.shares.extremes(letter).0);
        percentile(cores, 10).filter(|&black| black < self.white - 40)
    }
}
