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
const LENGTH: usize = 24;
/// Bounds the work for each piece.
const FURTHEST: usize = 320;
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

    /// The places that a line passes, rightwards or leftwards, for as long as it is unbroken.
    fn course(self, x: isize, y: isize, step: isize) -> impl Iterator<Item = (isize, isize)> {
        std::iter::successors(Some((x, y)), move |&(x, y)| {
            [y, y - 1, y + 1]
                .map(|y| (x + step, y))
                .into_iter()
                .find(|&(x, y)| self.is_on_line(x, y))
        })
    }

    /// Whether the line runs on as no letter does, or half as far and then under text.
    fn runs_on(self, x: isize, y: isize) -> bool {
        let ends = [-1, 1]
            .map(|step| (self.course(x, y, step).take(LENGTH).last().unwrap_or((x, y)), step));
        let meets_text = |&((x, y), step): &((isize, isize), isize)| {
            (1..=4).any(|on| self.at(x + on * step, y) < FAINT.start)
        };
        let length = ends.iter().map(|((end, _), _)| end.abs_diff(x)).sum::<usize>();
        length + 1 >= LENGTH || (length >= LENGTH / 2 && ends.iter().any(meets_text))
    }

    /// The piece of a pattern that these lines of one column make, if they do.
    fn piece(self, x: isize, lines: &[isize]) -> Option<Piece> {
        if lines.len() < FEWEST_LINES {
            return None;
        }
        let lines: Vec<isize> = lines.iter().copied().filter(|&y| self.runs_on(x, y)).collect();
        // A table's rules seemed close only for the grey letters between them.
        let close = lines.windows(2).filter(|pair| pair[1] - pair[0] <= PITCH).count();
        let is_pattern = lines.len() >= FEWEST_LINES && close * 2 >= lines.len();
        let (&top, &bottom) = lines.first().zip(lines.last()).filter(|_| is_pattern)?;
        // The outermost lines pass above and below any text, and show how far the pattern goes.
        let courses = [(top, -1), (top, 1), (bottom, -1), (bottom, 1)]
            .map(|(y, step)| self.course(x, y, step).take(FURTHEST));
        let pixel =
            |(x, y)| if self.is_mirrored { Rect::at(y, x, 1, 1) } else { Rect::at(x, y, 1, 1) };
        let area =
            courses.into_iter().flatten().map(pixel).reduce(Rect::union)?.grown(PITCH, PITCH);
        Some(Piece { area, levels: lines.iter().map(|&y| self.at(x, y)).collect() })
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
