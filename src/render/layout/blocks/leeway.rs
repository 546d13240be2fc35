//! Which cells of a table may wrap or move sideways, and how far.

use super::lines::{AMOUNT, Line};
use super::rows::{Align, Cell, Direction, Row};
use super::ties::is_in_line;
use crate::graphics::geometry::Rect;
use crate::render::layout::marks::Mark;
use crate::render::layout::measure::{Span, near, overlap};

// Lengths are in ems.
pub const CELL_GAP: f64 = 0.7;
pub const RULE_GAP: f64 = 0.25;
/// A narrower cell may be a number that is out of line with its column.
const NARROWEST_LABEL: f64 = 4.5;
/// How many rows up and down tell how a cell is aligned, and what the columns are.
const NEIGHBOURS: usize = 2;
const WITNESSES: usize = 12;
/// Pixels kept around everything, for its soft edge.
pub const FRINGE: isize = 2;

/// `area` is the table's, and `page` holds all the tables.
pub fn grant(rows: &mut [Row], ruling: &[Mark], area: Rect, page: Rect) {
    let heading =
        rows.iter().position(|row| row.cells.len() > 2).filter(|first| first + 1 < rows.len());
    for index in 0..rows.len() {
        let row = &rows[index];
        let beside: Vec<&Mark> =
            ruling.iter().filter(|mark| overlap(mark.area.down(), row.area.down())).collect();
        let is_plain = beside.iter().all(|mark| goes_on_unchanged(mark, row));
        let posts = posts(&beside);
        let around = |reach: usize| {
            let around = index.saturating_sub(reach)..(index + reach + 1).min(rows.len());
            around.filter(move |&other| other != index).map(|other| &rows[other])
        };
        let mut others: Vec<Rect> =
            around(NEIGHBOURS).flat_map(|row| &row.cells).map(|cell| cell.area).collect();
        others.push(page);
        let witnesses: Vec<&Row> = around(WITNESSES).collect();

        let leeway = |(place, cell): (usize, &Cell)| {
            let align = Some(cell.align)
                .filter(|align| *align == Align::Centre)
                .or_else(|| alignment(cell, &others));
            let free = free_span(row, place, &posts, area);
            let is_loose = is_plain
                && cell.figure.is_none()
                && ((place == 0 && spans_columns(row, &witnesses))
                    || floats_in_box(row, place, &posts, &witnesses));
            let own = cell.area.across();
            let reach = match align {
                _ if !is_loose => own,
                Some(Align::Left) => own.start..free.end,
                Some(Align::Right) => free.start..own.end,
                _ => free,
            };
            // It may be two cells that stand close, and the second would leave its column.
            let is_double =
                place > 0 && (bridges(cell, &witnesses) > 0 || heads_numbers(cell, &witnesses));
            (reach, align, is_plain && !is_double && !has_level_lines(row, place))
        };
        let granted: Vec<_> = row.cells.iter().enumerate().map(leeway).collect();
        for (cell, (reach, align, may_wrap)) in rows[index].cells.iter_mut().zip(granted) {
            let start = if cell.direction == Some(Direction::RightToLeft) {
                Align::Right
            } else {
                Align::Left
            };
            (cell.reach, cell.align) = (reach, align.unwrap_or(start));
            cell.direction = cell.direction.filter(|_| may_wrap);
            cell.is_heading =
                heading == Some(index) && cell.lines.iter().all(Line::has_small_letters);
        }
    }
}

/// The upright rules and the sides of the tints, in order.
pub fn posts(ruling: &[&Mark]) -> Vec<Span> {
    let sides = |mark: &&Mark| match mark.is_upright() {
        true => [mark.area.across(), mark.area.across()],
        false => [mark.area.left, mark.area.right].map(|x| x..x),
    };
    crate::render::layout::measure::joined(ruling.iter().flat_map(sides), 0)
}

/// Whether a rule or a tint can be drawn on beside the lines that wrapping adds to a row.
fn goes_on_unchanged(mark: &Mark, row: &Row) -> bool {
    let is_clear = |cell: &Cell| !mark.area.grown(FRINGE, 0).meets(cell.area);
    mark.area.top < row.area.top
        && mark.area.bottom > row.area.bottom
        && !mark.is_rule()
        && (!mark.is_upright() || row.cells.iter().all(is_clear))
}

/// Lines that stand level in several cells are rows of their own, which must stay level.
fn has_level_lines(row: &Row, place: usize) -> bool {
    let others =
        || row.cells.iter().enumerate().filter(|(other, _)| *other != place).map(|(_, cell)| cell);
    let has_partner = |line: &Line| {
        others()
            .flat_map(|cell| &cell.lines)
            .any(|other| near(other.baseline, line.baseline, 0.3 * row.em))
    };
    others().any(|cell| cell.lines.len() > 1)
        && row.cells[place].lines.iter().skip(1).any(has_partner)
}

/// The blank around a cell, short of the gaps that it keeps.
fn free_span(row: &Row, place: usize, posts: &[Span], table: Rect) -> Span {
    let Span { start, end } = row.cells[place].area.across();
    let [cell_gap, rule_gap] = [CELL_GAP, 2.0 * RULE_GAP].map(|gap| (gap * row.em).ceil() as isize);
    let before = row.cells[..place].iter().map(|cell| cell.area.right + cell_gap);
    let before =
        before.chain(posts.iter().filter(|post| post.end <= start).map(|post| post.end + rule_gap));
    let after = row.cells[place + 1..].iter().map(|cell| cell.area.left - cell_gap);
    let after = after
        .chain(posts.iter().filter(|post| post.start >= end).map(|post| post.start - rule_gap));
    before.fold(table.left, isize::max).min(start)..after.fold(table.right, isize::min).max(end)
}

/// Whether a row begins with a title, a note or the name of a total, which is in no one column.
fn spans_columns(row: &Row, others: &[&Row]) -> bool {
    let cell = &row.cells[0];
    let fuller: Vec<&Row> =
        others.iter().filter(|other| other.cells.len() > row.cells.len()).copied().collect();
    let is_in_column = fuller.iter().any(|other| {
        overlap(other.cells[0].area.across(), cell.area.across())
            || other.cells.iter().any(|other| is_in_line(other, cell, row.em))
    });
    let is_words = cell.lines.iter().any(Line::has_small_letters);
    let is_label = is_words || cell.area.wide() > NARROWEST_LABEL * row.em;
    // Such as "Subtotal 12.00", under the amounts.
    let is_sum = |other: &&Row| {
        near(other.area.right, cell.area.right, 0.3 * row.em)
            && other.cells.last().is_some_and(|last| cell.area.wide() > 1.5 * last.area.wide())
    };
    bridges(cell, &fuller) * 3 > fuller.len()
        || (!fuller.is_empty() && !is_in_column && is_label)
        || (is_words && fuller.iter().any(is_sum))
}

/// Whether numbers in its column are about as wide, so that wrapping it would gain nothing.
fn heads_numbers(cell: &Cell, rows: &[&Row]) -> bool {
    rows.iter().flat_map(|row| &row.cells).any(|other| {
        overlap(other.area.across(), cell.area.across())
            && (0.8 * cell.area.wide()..=AMOUNT * other.em()).contains(&other.area.wide())
            && !other.lines.iter().any(Line::has_small_letters)
    })
}

/// In how many rows it lies over more than one cell.
fn bridges(cell: &Cell, rows: &[&Row]) -> usize {
    let meets = |other: &&Cell| overlap(other.area.across(), cell.area.across());
    rows.iter().filter(|row| row.cells.iter().filter(meets).count() > 1).count()
}

/// Whether a cell has a ruled box to itself, and is in line with no other. The box is its column.
fn floats_in_box(row: &Row, place: usize, posts: &[Span], others: &[&Row]) -> bool {
    let cell = &row.cells[place];
    let before = posts.iter().rfind(|post| post.end <= cell.area.left);
    let after = posts.iter().find(|post| post.start >= cell.area.right);
    before.zip(after).is_some_and(|(before, after)| {
        let is_inside = |other: &&Cell| overlap(other.area.across(), before.end..after.start);
        row.cells.iter().filter(is_inside).count() == 1
            && others.iter().all(|other| other.cells.iter().filter(is_inside).count() <= 1)
            && !others
                .iter()
                .flat_map(|other| &other.cells)
                .any(|other| is_in_line(other, cell, row.em))
    })
}

/// By its own lines, or else by the edges that it shares with `others`.
fn alignment(cell: &Cell, others: &[Rect]) -> Option<Align> {
    let lines: Vec<Rect> = cell.lines.iter().map(|line| line.area).collect();
    let others = if lines.len() > 1 { &lines } else { others };
    let level = |edge: fn(Rect) -> f64| {
        others
            .iter()
            .filter(|other| (edge(**other) - edge(cell.area)).abs() <= 0.3 * cell.em())
            .count()
    };
    let mut ways = [
        (Align::Centre, level(Rect::middle)),
        (Align::Right, level(|area| area.right as f64)),
        (Align::Left, level(|area| area.left as f64)),
    ];
    if cell.direction == Some(Direction::RightToLeft) {
        ways.swap(1, 2);
    }
    // The side where reading starts is last, and so wins a tie.
    if cell.lines.iter().any(|line| line.runs_on) {
        return Some(ways[2].0);
    }
    ways.into_iter()
        .filter(|(_, count)| *count > 0)
        .max_by_key(|(_, count)| *count)
        .map(|(align, _)| align)
}
