//! Joins the smooth pieces that carry print into one sheet, and looks at what that leaves out.

use super::print::Print;
use super::survey::{OUTSIDE, Survey};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::graphics::morphology::{Blob, places, spread};
use crate::render::paper::letters;

/// In cells.
const RIM: usize = 3;

impl Survey {
    /// The paper's level on the pieces and everywhere between them. The rim, where the edge and its
    /// shadow show, is kept only under print.
    pub fn sheet(&self, pieces: &[Blob], print: &Print) -> Grey {
        let (width, height) = (self.bare.width(), self.bare.height());
        let mut found = Grey::from_fn(width, height, |_, _| OUTSIDE);
        for (x, y) in pieces.iter().flat_map(Blob::pixels) {
            found.row_mut(y)[x] = self.bare.get(x, y);
        }
        let (across, along) = (bridged(found.clone()), bridged(found.clone().turned(1)).turned(3));
        let whole = Grey::from_fn(width, height, |x, y| {
            let (across, along, own) = (across.get(x, y), along.get(x, y), self.bare.get(x, y));
            match across.min(along) {
                OUTSIDE if own < across.max(along) / 3 || across == along => OUTSIDE,
                // With paper on all sides, something dark is a logo or a picture, and no shadow.
                around => own.max(around),
            }
        });
        let inner = (0..RIM).fold(whole.clone(), |inner, _| spread(&inner, u8::min));
        let mut sheet = Grey::from_fn(width, height, |x, y| match inner.get(x, y) {
            OUTSIDE => OUTSIDE,
            _ => whole.get(x, y),
        });
        let share_on_pieces = |cells: Rect| {
            let on_pieces = places(cells, &found).filter(|&(x, y)| found.get(x, y) != OUTSIDE);
            on_pieces.count() as f32 / (cells.width() * cells.height()) as f32
        };
        let letters = print.letters.iter().map(|&letter| self.cells(letter));
        let lone = print.marks.iter().filter(|mark| letters::is_sized(mark, self.tallest_letter()));
        let lone = lone.map(|mark| self.cells(mark.bounds));
        let kept = letters
            .filter(|&cells| share_on_pieces(cells) > 0.0)
            .chain(lone.filter(|&cells| share_on_pieces(cells) >= 0.75));
        for (x, y) in kept.flat_map(|cells| places(cells, &found)) {
            sheet.row_mut(y)[x] = whole.get(x, y).max(self.bare.get(x, y));
        }
        // A decimal point is too small to count as print by itself.
        let beside = print.letters.iter().map(|&letter| self.cells(letter).grown(2, 2));
        for (x, y) in beside.flat_map(|cells| places(cells, &found)) {
            sheet.row_mut(y)[x] = sheet.get(x, y).max(found.get(x, y));
        }
        sheet
    }

    /// The cells that are well away from the sheet, and not blank.
    pub fn surroundings(&self, sheet: &Grey) -> Vec<(usize, usize)> {
        let near = (0..=RIM).fold(sheet.clone(), |near, _| spread(&near, u8::max));
        let is_other = |&(x, y): &_| near.get(x, y) == OUTSIDE && self.darkest.get(x, y) < WHITE;
        places(sheet.bounds(), sheet).filter(is_other).collect()
    }

    /// Whether there is more to a designed page than dark print on its shaded ground.
    pub fn would_lose_detail(&self, sheet: &Grey, outside: &[(usize, usize)]) -> bool {
        let ground = (0..6).fold(sheet.clone(), |ground, _| spread(&ground, u8::min));
        let is_light_print = |&(x, y): &(usize, usize)| {
            ground.get(x, y) != OUTSIDE
                && self.darkest.get(x, y) + 8 >= ground.get(x, y).min(WHITE - 8)
                && self.lightest.get(x, y).saturating_sub(ground.get(x, y)) >= 40
                && self.contrast((x, y)) >= 40
        };
        let detail = outside.iter().filter(|&&cell| self.contrast(cell) >= 64).count();
        detail * 50 > outside.len()
            || places(sheet.bounds(), sheet).filter(is_light_print).count() >= 8
    }
}

/// Fills the gaps in each row with the darker of the levels at their ends.
fn bridged(mut sheet: Grey) -> Grey {
    for y in 0..sheet.height() {
        let (row, mut last) = (sheet.row_mut(y), None);
        for x in 0..row.len() {
            if row[x] != OUTSIDE
                && let Some(last) = last.replace(x)
            {
                let level = row[last].min(row[x]);
                row[last + 1..x].fill(level);
            }
        }
    }
    sheet
}
