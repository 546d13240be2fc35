//! Chooses the columns of pixels that a table keeps.

use super::leeway::FRINGE;
use super::table::{NARROWEST_WRAP, Need, Table};
use crate::graphics::geometry::Rect;
use crate::render::layout::measure::{self, Span};

/// Which columns of pixels stay.
pub struct Columns {
    left: isize,
    kept: Vec<bool>,
}

impl Columns {
    /// The fewest for tables that share their columns, with cells wrapped at `wrap` ems.
    pub fn fewest(tables: &[&Table], wrap: f64) -> Self {
        let all = measure::bounds(tables.iter().map(|table| table.area.grown(FRINGE, 0)));
        let all = all.map_or(0..0, Rect::across);
        let mut needs = Vec::new();
        tables.iter().for_each(|table| table.needs(wrap, &mut needs));
        // Taken in the order of their ends, and filled from there, they share as many as can be.
        needs.sort_by_key(|need| (need.width < need.columns.len() as f64, need.columns.end));
        let mut kept = vec![false; all.len()];
        for Need { columns, width } in needs {
            let [start, end] = [columns.start, columns.end]
                .map(|x| (x.clamp(all.start, all.end) - all.start) as usize);
            let columns = &mut kept[start..end.max(start)];
            if width >= columns.len() as f64 {
                columns.fill(true);
            } else {
                let lacking = (width.ceil() as usize).saturating_sub(count(columns));
                columns
                    .iter_mut()
                    .rev()
                    .filter(|kept| !**kept)
                    .take(lacking)
                    .for_each(|kept| *kept = true);
            }
        }
        Self { left: all.start, kept }
    }

    /// Just `room` of them, or all if there are fewer, with as little wrapping as may be.
    pub fn filling(tables: &[&Table], room: usize) -> Self {
        let mut columns = Self::fewest(tables, f64::INFINITY);
        if columns.width() > room {
            let smallest = tables.iter().map(|table| table.em).fold(f64::INFINITY, f64::min);
            let (mut fits, mut too_wide) = (NARROWEST_WRAP, 2.0 * room as f64 / smallest);
            columns = Self::fewest(tables, fits);
            while too_wide - fits > 0.25 {
                let wrap = fits.midpoint(too_wide);
                match Self::fewest(tables, wrap) {
                    wider if wider.width() <= room => (fits, columns) = (wrap, wider),
                    _ => too_wide = wrap,
                }
            }
        }
        // Each gap gets an em back, so that none is left tight, and then the same share of the rest.
        columns.give_back(room, tables.first().map_or(0, |table| table.em as usize));
        columns.give_back(room, usize::MAX);
        columns
    }

    /// Widens the gaps towards `room`, each by at most `most`.
    fn give_back(&mut self, room: usize, most: usize) {
        let mut spare = room.saturating_sub(self.width());
        let gaps: Vec<&mut [bool]> =
            self.kept.chunk_by_mut(|a, b| a == b).filter(|run| !run[0]).collect();
        let mut wanted: usize = gaps.iter().map(|gap| gap.len().min(most)).sum();
        spare = spare.min(wanted);
        for gap in gaps {
            let own = gap.len().min(most);
            let share = (spare * own).checked_div(wanted).unwrap_or(0);
            gap[..share].fill(true);
            (spare, wanted) = (spare - share, wanted - own);
        }
    }

    pub fn width(&self) -> usize {
        count(&self.kept)
    }

    /// What they cover on the page.
    pub fn span(&self) -> Span {
        self.left..self.left + self.kept.len() as isize
    }

    /// How many stay before the page's column `x`.
    pub fn place(&self, x: isize) -> isize {
        count(&self.kept[..((x - self.left).max(0) as usize).min(self.kept.len())]) as isize
    }

    /// The unbroken runs of those that stay.
    pub fn runs(&self) -> impl Iterator<Item = Span> {
        let mut end = self.left;
        self.kept.chunk_by(|a, b| a == b).filter_map(move |run| {
            end += run.len() as isize;
            run[0].then_some(end - run.len() as isize..end)
        })
    }
}

fn count(kept: &[bool]) -> usize {
    kept.iter().map(|&kept| usize::from(kept)).sum()
}
