//! Finds security patterns: many faint, fine lines close together. Printed solid like other
//! hairlines, they would strike out the text that lies on them.

use super::{CELL, Region, Regions};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;
use crate::graphics::morphology::percentile;

const FAINT: std::ops::Range<u8> = 100..247;
/// A line is this much darker than the paper at its sides.
const DEPTH: u8 = 8;
/// More than the strings of a guitar's tablature.
const FEWEST_LINES: usize = 7;
/// In pixels: the most from one line to the next, and how far each has to run.
const PITCH: isize = 12;
const LENGTH: isize = 24;
/// Pieces this far apart are one pattern with a line of text across it.
const TEXT_HEIGHT: isize = 48;

/// The page as it is, or mirrored in its diagonal so that upright lines lie down.
#[derive(Clone, Copy)]
struct Aspect<'a> {
    page: &'a Grey,
    is_mirrored: bool,
}

struct Piece {
    area: Rect,
    levels: Vec<u8>,
}

impl Aspect<'_> {
    fn at(self, x: isize, y: isize) -> u8 {
        if self.is_mirrored { self.page.at(y, x) } else { self.page.at(x, y) }
    }

    fn is_on_line(self, x: isize, y: isize) -> bool {
        let here = self.at(x, y);
        let is_clear =
            |step: isize| self.at(x, y + step).max(self.at(x, y + 2 * step)) >= here + DEPTH;
        FAINT.contains(&here)
            && here <= self.at(x, y - 1)
            && here < self.at(x, y + 1)
            && is_clear(-1)
            && is_clear(1)
    }

    /// Whether the line runs on unbroken, as no letter does.
    fn runs_on(self, x: isize, y: isize) -> bool {
        let follow = |y: isize, x| [y, y - 1, y + 1].into_iter().find(|&y| self.is_on_line(x, y));
        (x..x + LENGTH).try_fold(y, follow).is_some()
            || (x - LENGTH..x).rev().try_fold(y, follow).is_some()
    }

    /// The piece of a pattern that these lines of one column make, if they do.
    fn piece(self, x: isize, lines: &[isize]) -> Option<Piece> {
        if lines.len() < FEWEST_LINES {
            return None;
        }
        let lines: Vec<isize> = lines.iter().copied().filter(|&y| self.runs_on(x, y)).collect();
        let (&top, &bottom) = lines.first().zip(lines.last())?;
        let (left, right, top, bottom) = (x - PITCH, x + PITCH, top - PITCH, bottom + PITCH);
        let area = match self.is_mirrored {
            false => Rect { left, top, right, bottom },
            true => Rect { left: top, top: left, right: bottom, bottom: right },
        };
        let levels = lines.iter().map(|&y| self.at(x, y)).collect();
        (lines.len() >= FEWEST_LINES).then_some(Piece { area, levels })
    }
}

impl Regions {
    pub(super) fn mark_patterns(&mut self, page: &Grey) {
        let mut patterns: Vec<Piece> = Vec::new();
        for mut piece in
            [false, true].map(|is_mirrored| self.pieces(page, is_mirrored)).into_iter().flatten()
        {
            let near = piece.area.grown(TEXT_HEIGHT, TEXT_HEIGHT);
            for other in patterns.extract_if(.., |other| !other.area.within(near).is_empty()) {
                piece.area = piece.area.union(other.area);
                piece.levels.extend(other.levels);
            }
            patterns.push(piece);
        }
        // The two ends of one pattern, with a line of text between them, have the same rows.
        let spans: Vec<Rect> = patterns.iter().map(|pattern| pattern.area).collect();
        for Piece { area, levels } in patterns {
            let is_level = |other: &&Rect| {
                other.top.abs_diff(area.top).max(other.bottom.abs_diff(area.bottom))
                    <= 2 * PITCH as usize
            };
            let area = spans.iter().filter(is_level).fold(area, |area, &other| area.union(other));
            let Some(level) = percentile(levels, 5) else { continue };
            let [left, top, right, bottom] =
                [area.left, area.top, area.right, area.bottom].map(|edge| edge / CELL as isize);
            for cell in self.within(Rect { left, top, right: right + 1, bottom: bottom + 1 }) {
                if *self.cell(cell) == Region::Print {
                    *self.cell(cell) = Region::Behind { level };
                }
            }
        }
    }

    /// Looks down one column of pixels in every other column of cells.
    fn pieces(&self, page: &Grey, is_mirrored: bool) -> Vec<Piece> {
        let aspect = Aspect { page, is_mirrored };
        let mut lines = Vec::new();
        for (row, cells) in self.darkest_near.pixels().chunks(self.width()).enumerate() {
            for (column, _) in cells.iter().enumerate().filter(|(_, near)| FAINT.contains(near)) {
                let (x, y) = if is_mirrored { (row, column) } else { (column, row) };
                if x % 2 == 0 && self.cells[row * self.width() + column] == Region::Print {
                    let (x, top) = ((x * CELL) as isize, (y * CELL) as isize);
                    let rows = (top..top + CELL as isize).filter(|&y| aspect.is_on_line(x, y));
                    lines.extend(rows.map(|y| (x, y)));
                }
            }
        }
        lines.sort_unstable();
        let close = lines.chunk_by(|above, below| above.0 == below.0 && below.1 - above.1 <= PITCH);
        let rows = |lines: &[(isize, isize)]| lines.iter().map(|&(_, y)| y).collect::<Vec<_>>();
        close.filter_map(|lines| aspect.piece(lines[0].0, &rows(lines))).collect()
    }
}
