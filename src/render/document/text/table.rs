//! Tells the rows of a report from prose, and narrows a report without breaking its rows.

use std::collections::HashSet;

use super::line::{Cell, Line, amount_start, fields, indent_of, width_of};

/// Wider than any printer's carriage, so no row of a report.
const WIDEST_ROW: usize = 256;
/// The blanks that stay between two columns.
const GUTTER: usize = 2;
/// A line of this many words, with no wide gap, is justified prose.
const PROSE_WORDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// It has columns, so it must stay whole.
    Row,
    Rule,
    Prose,
}

/// The columned lines of a document.
pub struct Table {
    /// The columns that its rows need.
    pub width: usize,
    /// The columns that the document was written for, which its rules show too.
    frame: usize,
    /// The widths of rows and rules.
    widths: HashSet<usize>,
    /// For each column, whether every row and rule can do without it.
    spare: Vec<bool>,
}

impl Table {
    pub fn of(pages: &[Vec<Line>]) -> Self {
        let lines = || pages.iter().flatten().filter(|line| line.width() <= WIDEST_ROW);
        let (mut rows, mut widths) = (Vec::new(), Vec::new());
        for line in lines() {
            let cells = line.cells();
            let kind = kind_of(&cells);
            widths.extend((kind != Kind::Prose).then_some(line.width()));
            rows.extend(
                (kind == Kind::Row).then(|| (line.width(), amount_start(&cells).is_some())),
            );
        }
        widths.sort_unstable();
        // One stray gap in a long sentence does not make a report.
        let has_company =
            |width: usize| widths.len() - widths.partition_point(|other| other * 5 < width * 4) > 1;
        let rows = rows.into_iter().filter(|&(width, is_priced)| is_priced || has_company(width));
        let width = rows.map(|(width, _)| width).max().unwrap_or(0);
        let frame =
            widths.iter().copied().rfind(|&other| has_company(other)).unwrap_or(0).max(width);

        let mut table =
            Self { width, frame, widths: widths.into_iter().collect(), spare: Vec::new() };
        let mut spare = vec![true; frame];
        for cells in lines().filter(|line| line.width() <= frame).map(Line::cells) {
            let kind = table.kind_of(&cells);
            if kind == Kind::Row {
                table.width = table.width.max(width_of(&cells));
            }
            if kind != Kind::Prose {
                needed_columns(&cells).for_each(|column| spare[column] = false);
            }
        }
        spare.truncate(table.width);
        Self { spare, ..table }
    }

    /// The fewest columns that its rows can be closed up to.
    pub fn least_width(&self) -> usize {
        self.spare.iter().filter(|is_spare| !**is_spare).count()
    }

    /// Closes up the rows, shortens the rules and centres the headings, for so many columns.
    pub fn narrow(&self, pages: &mut [Vec<Line>], columns: usize) {
        let dropped = self.dropped_columns(columns);
        let frame =
            (self.frame - dropped.iter().filter(|is_dropped| **is_dropped).count()).min(columns);
        for line in pages.iter_mut().flatten() {
            if frame == self.frame && line.width() <= columns {
                continue;
            }
            let mut cells = line.cells();
            let kind = self.kind_of(&cells);
            if kind != Kind::Prose && line.width() <= self.frame {
                let mut column = 0;
                cells.retain(|cell| {
                    column += cell.width;
                    dropped.get(column - cell.width) != Some(&true)
                });
            }
            let (indent, width) = (indent_of(&cells), width_of(&cells));
            match kind {
                Kind::Rule if width > columns && indent < cells.len() / 2 => {
                    let excess = (width - columns).min(cells.len() - indent - 1);
                    let start = indent + (cells.len() - indent - excess) / 2;
                    cells.drain(start..start + excess);
                }
                Kind::Prose if indent > 1 && (width + indent).abs_diff(self.frame) <= 2 => {
                    let centred = frame.saturating_sub(width_of(&cells[indent..])) / 2;
                    cells.splice(..indent, std::iter::repeat_n(Cell::SPACE, centred));
                }
                _ => {}
            }
            *line = Line::of(&cells);
        }
    }

    /// Takes from the widest gutter first. Nothing goes if that would not be enough.
    fn dropped_columns(&self, columns: usize) -> Vec<bool> {
        let mut dropped = vec![false; self.width];
        if self.least_width() > columns {
            return dropped;
        }
        let mut depth = 0;
        let mut depths: Vec<(usize, usize)> = Vec::new();
        for (column, &is_spare) in self.spare.iter().enumerate() {
            depth = if is_spare { depth + 1 } else { 0 };
            depths.push((depth, column));
        }
        depths.sort_unstable();
        for (_, column) in depths.into_iter().skip(columns) {
            dropped[column] = true;
        }
        dropped
    }

    /// A name may leave only one blank before its price, and still end where the other rows do.
    fn kind_of(&self, cells: &[Cell<'_>]) -> Kind {
        match kind_of(cells) {
            Kind::Prose
                if self.widths.contains(&width_of(cells)) && amount_start(cells).is_some() =>
            {
                Kind::Row
            }
            kind => kind,
        }
    }
}

fn kind_of(cells: &[Cell<'_>]) -> Kind {
    let cells = &cells[indent_of(cells)..];
    let has_gap =
        |least: usize| cells.windows(least).any(|run| run.iter().all(|cell| cell.is_blank()));
    if cells.len() > 3
        && cells.iter().all(|cell| cell.is_ruling() || cell.is_blank())
        && !has_gap(2)
    {
        return Kind::Rule;
    }
    let fields = fields(cells);
    let ends_sentence = |at: usize| at > 0 && ".!?。".contains(cells[at - 1].text);
    let parts = fields
        .windows(2)
        .filter(|pair| !(ends_sentence(pair[0].end) && pair[1].start == pair[0].end + 2));
    let words = || cells.split(|cell| cell.is_blank()).filter(|word| !word.is_empty());
    let is_wordy = |word: &&[Cell<'_>]| word.iter().any(|cell| cell.base().is_alphabetic());
    let is_justified = words().filter(is_wordy).count() >= PROSE_WORDS
        && words().filter(|word| !is_wordy(word)).count() < 2
        && !has_gap(4);
    let is_picture = cells.iter().any(|cell| ('\u{2580}'..='\u{259f}').contains(&cell.base()));
    let is_priced = fields.len() > 1 && amount_start(cells).is_some();
    if is_picture || is_priced || (parts.count() > 0 && !is_justified) {
        Kind::Row
    } else {
        Kind::Prose
    }
}

/// All but the columns that only continue a gap, a rule or a leader.
fn needed_columns(cells: &[Cell<'_>]) -> impl Iterator<Item = usize> {
    let mut column = 0;
    cells.chunk_by(|a, b| a.text == b.text).flat_map(move |run| {
        let (start, width) = (column, width_of(run));
        column += width;
        let is_filling = (run[0].is_blank() || run[0].is_ruling()) && run[0].width == 1;
        start..start + if is_filling { width.min(GUTTER) } else { width }
    })
}
