//! Paper that was photographed or unevenly lit.
//!
//! The page is mapped in coarse cells, each with the level that it would have without print. The
//! sheet is where that level changes smoothly and lines of letters stand on it. Each pixel of the
//! sheet is divided by its paper's level, and all around the sheet becomes white.

mod print;
mod sheet;
mod survey;

use print::{FEWEST_IN_A_PIECE, Print};
use survey::{DARKEST_PAPER, OUTSIDE, Survey};

use super::{Projection, samples};
use crate::graphics::grey::{Grey, WHITE};
use crate::graphics::morphology::{Blob, percentile, spread};

const FEWEST_LETTERS: usize = 24;

#[derive(Clone, Debug)]
pub struct Photographed {
    cell: usize,
    /// The paper's level in each cell.
    paper: Grey,
    /// [`OUTSIDE`] in the cells that are left out.
    sheet: Grey,
    /// Out of 255 parts of the paper's level: from where on it is paper, and up to where full ink.
    white: u8,
    black: u8,
    /// Something around the sheet is left out.
    pub has_surroundings: bool,
}

impl Photographed {
    pub fn find(page: &Grey) -> Option<Self> {
        if !has_uneven_tones(page) {
            return None;
        }
        let survey = Survey::of(page);
        let mut pieces = survey.smooth_pieces();
        let is_large = |area: usize| area * 12 >= survey.bare.pixels().len();
        let toned = pieces
            .iter()
            .filter(|piece| is_large(piece.area() * 3) && !survey.is_pure_white(piece));
        let print = Print::of(page, &survey, toned.max_by_key(|piece| survey.level(piece, 50))?)?;
        let counts: Vec<usize> =
            pieces.iter().map(|piece| print.letters_on(piece, &survey)).collect();
        let (main, most) = pieces.iter().zip(&counts).max_by_key(|(_, count)| **count)?;
        if survey.is_pure_white(main) || *most * 2 < FEWEST_LETTERS {
            return None;
        }
        let is_drawn = survey.noise(main) <= 1;
        let (letters, mut counts) = (counts.iter().sum::<usize>(), counts.into_iter());
        pieces.retain(|_| counts.next().is_some_and(|count| count >= FEWEST_IN_A_PIECE));
        let (margins, pieces): (Vec<_>, Vec<_>) =
            pieces.into_iter().partition(|piece| survey.is_pure_white(piece));
        if letters < FEWEST_LETTERS || !is_large(pieces.iter().map(Blob::area).sum()) {
            return None;
        }

        let mut sheet = survey.sheet(&pieces, &print);
        let outside = survey.surroundings(&sheet);
        let levels = || pieces.iter().flat_map(Blob::pixels).map(|(x, y)| survey.bare.get(x, y));
        let is_even = percentile(levels(), 98)? - percentile(levels(), 2)? <= 10;
        let has_surroundings = outside.len() * 50 >= sheet.pixels().len();
        if (is_even && !has_surroundings)
            || (is_drawn && survey.would_lose_detail(&sheet, &outside))
        {
            return None;
        }
        for (x, y) in margins.iter().flat_map(Blob::pixels) {
            sheet.row_mut(y)[x] = WHITE;
        }
        // Beside a step the darker level is taken, so that the step itself leaves no line.
        let known = Grey::from_fn(sheet.width(), sheet.height(), |x, y| match sheet.get(x, y) {
            OUTSIDE => WHITE,
            level => level,
        });
        let paper = spread(&spread(&known, u8::min), u8::min);
        let (cell, white, black) = (survey.cell, print.white, print.black(&sheet, survey.cell)?);
        Some(Self { cell, paper, sheet, white, black, has_surroundings })
    }

    pub fn clean(&self, image: &mut Grey, projection: Projection) {
        let (black, white) = (usize::from(self.black), usize::from(self.white));
        let levels: [u8; 256] = std::array::from_fn(|share| {
            (share.saturating_sub(black) * 255 / (white - black)).min(255) as u8
        });
        let cells = |pixels: f64| (pixels / self.cell as f64) as f32;
        let columns: Vec<f32> = (0..image.width()).map(|x| cells(projection.x(x))).collect();
        let between = |at: f32, count: usize| {
            let at = (at - 0.5).clamp(0.0, (count - 1) as f32);
            (at as usize, (at as usize + 1).min(count - 1), at.fract())
        };
        let mut gains = Vec::new();
        for y in 0..image.height() {
            let row = cells(projection.y(y));
            if !(0.0..self.sheet.height() as f32).contains(&row) {
                continue;
            }
            let (above, below, down) = between(row, self.paper.height());
            let pairs = self.paper.row(above).iter().zip(self.paper.row(below));
            gains.clear();
            gains.extend(pairs.map(|(&a, &b)| 255.0 / mix(a.into(), b.into(), down).max(1.0)));
            let sheet = self.sheet.row(row as usize);
            for (pixel, &column) in image.row_mut(y).iter_mut().zip(&columns) {
                let (left, right, across) = between(column, gains.len());
                let share = (f32::from(*pixel) * mix(gains[left], gains[right], across)) as u8;
                let is_kept = sheet.get(column as usize).is_some_and(|&level| level != OUTSIDE);
                *pixel = if is_kept { levels[usize::from(share)] } else { WHITE };
            }
        }
    }
}

fn mix(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// Spares most documents the rest: they have little grey, or only flat tints.
fn has_uneven_tones(page: &Grey) -> bool {
    let (mut all, mut uneven) = (0, 0);
    for (pixel, near) in samples(page) {
        all += 1;
        uneven += usize::from(
            (DARKEST_PAPER..250).contains(&pixel) && (1..=24).contains(&pixel.abs_diff(near)),
        );
    }
    uneven * 16 > all
}
