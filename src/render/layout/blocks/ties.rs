//! Decides which rows make one table, and so keep their columns and their size in common.
//!
//! Rows that are tied without need only print smaller, while rows that are parted wrongly lose their
//! meaning. So doubt ties.

use super::lines::AMOUNT;
use super::rows::{Cell, Row};
use crate::graphics::geometry::Rect;
use crate::render::layout::measure::{near, overlap};

// Lengths are in ems.
/// Rows this near follow one another as lines do.
const CLOSE: f64 = 1.3;
/// A heading or a total may lie this far from its table.
const LOOSE: f64 = 3.5;
/// How many rows with columns, and how many of any kind, a row looks ahead for its table.
const COLUMNS_AHEAD: usize = 3;
const ROWS_AHEAD: usize = 16;

/// For each row but the last, whether the next is of the same table. `room` is the widest that
/// prints at a good size.
pub fn find(rows: &[Row], ledges: &[Rect], room: f64) -> Vec<bool> {
    let gap = |above: usize| {
        let (above, below) = (&rows[above], &rows[above + 1]);
        (below.area.top - above.area.bottom) as f64 / above.em.midpoint(below.em)
    };
    let mut tied = vec![false; rows.len().saturating_sub(1)];
    for (first, row) in rows.iter().enumerate().filter(|(_, row)| row.has_columns()) {
        let ahead = (first + 1..rows.len()).take(ROWS_AHEAD);
        for last in ahead.filter(|&last| rows[last].has_columns()).take(COLUMNS_AHEAD) {
            let widest = (first..last).map(gap).fold(0.0, f64::max);
            let both = row.area.union(rows[last].area);
            let parts = |ledge: &Rect| {
                (row.area.bottom..rows[last].area.top).contains(&ledge.top)
                    && ledge.wide() >= 0.8 * both.wide()
            };
            let is_ruled_off = !pairs_up(row, &rows[last]) && ledges.iter().any(parts);
            if is_same_table(row, &rows[last], widest, last == first + 1, is_ruled_off) {
                tied[first..last].fill(true);
            }
        }
    }

    // Lines of one cell hang on the table beside them: the rest of a name, or a lone total.
    for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.has_columns()) {
        let hangs = |other: usize, between: usize| {
            let [cell] = &rows[other].cells[..] else { return false };
            let mut under =
                row.cells.iter().filter(|own| overlap(own.area.across(), cell.area.across()));
            let is_in_column = row.cells[1..].iter().any(|own| is_in_line(own, cell, row.em));
            // What begins at the margin is a title or a note, unless it follows its row at once.
            let is_apart = !is_in_column
                && (other.abs_diff(index) > 3
                    || other < index
                    || cell.area.left + (2.0 * row.em) as isize <= row.area.left)
                && cell.area.left < row.cells[0].area.right;
            under.nth(1).is_none()
                && !is_apart
                && (cell.figure.is_none() || cell.area.wide() < room / 2.0)
                && gap(between) <= if is_in_column { LOOSE } else { CLOSE }
        };
        let below = (index + 1..rows.len()).take_while(|&other| hangs(other, other - 1)).count();
        let above = (0..index).rev().take_while(|&other| hangs(other, other)).count();
        tied[index - above..index + below].fill(true);
    }

    // Lines that are in line away from the margin are an address, or a column whose rows are staggered.
    let margin = rows.iter().map(|row| row.area.left).min().unwrap_or(0);
    let is_line = |row: &Row| !row.has_columns() && row.cells[0].figure.is_none();
    for (first, row) in rows.iter().enumerate() {
        if !is_line(row) || near(row.area.left, margin, row.em) {
            continue;
        }
        let ahead = (first + 1..rows.len()).take(COLUMNS_AHEAD);
        for last in ahead.take_while(|&last| is_line(&rows[last]) && gap(last - 1) <= LOOSE) {
            let (a, b, slack) = (row.area, rows[last].area, 0.2 * row.em);
            let are_amounts = a.wide().max(b.wide()) <= AMOUNT * row.em;
            if near(a.left, b.left, slack) || (are_amounts && near(a.right, b.right, slack)) {
                tied[first..last].fill(true);
            }
        }
    }
    tied
}

/// `gap` is the widest blank between the two, in ems.
fn is_same_table(above: &Row, below: &Row, gap: f64, is_next: bool, is_ruled_off: bool) -> bool {
    let (over, under) = (above.cells.len(), below.cells.len());
    let (last_over, last_under) = (&above.cells[over - 1], &below.cells[under - 1]);
    let (shared, em) = (shared_columns(above, below), above.em.min(below.em));
    // Some cells are in line by chance, so most must be.
    let is_alike = shared * 3 >= (over.min(under) - 1) * 2;
    let ends_in_amount = near(last_over.area.right, last_under.area.right, 0.5 * em)
        && last_over.area.wide().max(last_under.area.wide()) <= AMOUNT * em;
    let is_total = ends_in_amount && under < over && under <= 3;
    let is_heading = is_next && over > 2 && over.abs_diff(under) <= 1 && pairs_up(above, below);
    match gap {
        ..=CLOSE if is_next => is_alike || is_total || is_heading || !is_ruled_off,
        ..=LOOSE => is_total || is_heading || (is_alike && (shared >= 2 || under <= over)),
        _ => {
            (is_total && ((is_next && under == 2) || below.area.left > above.cells[0].area.right))
                || (is_alike && shared >= 2 && under <= over)
        }
    }
}

/// Whether no cell of either row lies over two of the other.
fn pairs_up(above: &Row, below: &Row) -> bool {
    [(above, below), (below, above)].into_iter().all(|(row, other)| {
        row.cells.iter().all(|cell| {
            other
                .cells
                .iter()
                .filter(|other| overlap(other.area.across(), cell.area.across()))
                .count()
                <= 1
        })
    })
}

/// How many cells are in line with one of the other row. That both begin at the margin means nothing.
pub fn shared_columns(above: &Row, below: &Row) -> usize {
    let em = above.em.min(below.em);
    let is_shared = |(index, cell): &(usize, &Cell)| {
        above.cells.iter().skip(usize::from(*index == 0)).any(|other| is_in_line(cell, other, em))
    };
    below.cells.iter().enumerate().filter(is_shared).count()
}

pub fn is_in_line(a: &Cell, b: &Cell, em: f64) -> bool {
    let (a, b, slack) = (a.area, b.area, 0.3 * em);
    near(a.left, b.left, slack)
        || near(a.right, b.right, slack)
        || (a.middle() - b.middle()).abs() <= slack
}
