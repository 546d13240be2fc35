//! Finds running text, whose lines are joined before they are wrapped again.

use super::lines::Line;
use super::rows::{Cell, Direction, Row};
use crate::graphics::geometry::Rect;
use crate::render::layout::marks::Mark;
use crate::render::layout::measure::{gaps, median, near, overlap};

/// Narrower lines are those of an address or a list. In ems.
pub const NARROWEST: f64 = 20.0;

/// Makes one row of each paragraph. `page` holds all the rows.
pub fn join(rows: Vec<Row>, ruling: &[Mark], page: Rect) -> Vec<Row> {
    let ledges: Vec<Rect> = ruling.iter().flat_map(Mark::ledges).collect();
    let mut runs: Vec<Vec<Row>> = Vec::new();
    for mut row in rows {
        for cell in &mut row.cells {
            let mut lines: Vec<&mut Line> = cell.lines.iter_mut().collect();
            mark_running(&mut lines, cell.direction, page);
        }
        let follows = |last: &Row| {
            let between = last.area.bottom..row.area.top;
            lone_line(last).zip(lone_line(&row)).is_some_and(|(above, below)| {
                above.direction == below.direction
                    && !ledges.iter().any(|ledge| overlap(ledge.down(), between.clone()))
            })
        };
        match runs.last_mut() {
            Some(run) if run.last().is_some_and(follows) => run.push(row),
            _ => runs.push(vec![row]),
        }
    }

    let mut joined: Vec<Row> = Vec::new();
    for mut run in runs {
        if run.len() > 1 {
            let direction = run[0].cells[0].direction;
            let mut lines: Vec<&mut Line> =
                run.iter_mut().map(|row| &mut row.cells[0].lines[0]).collect();
            mark_running(&mut lines, direction, page);
        }
        for mut row in run {
            let runs_on = |last: &&mut Row| last.lines().last().is_some_and(|line| line.runs_on);
            match joined.last_mut().filter(runs_on) {
                Some(last) => {
                    last.area = last.area.union(row.area);
                    last.cells[0].area = last.area;
                    last.cells[0].lines.append(&mut row.cells[0].lines);
                }
                None => joined.push(row),
            }
        }
    }
    joined
}

fn lone_line(row: &Row) -> Option<&Cell> {
    row.cells.first().filter(|cell| !row.has_columns() && cell.lines.len() == 1)
}

/// A line runs on if the first word of the next would not have fitted it.
fn mark_running(lines: &mut [&mut Line], direction: Option<Direction>, page: Rect) {
    let Some(direction) = direction else { return };
    // Seen so that lines begin at their least place.
    let span = |line: &Line| match direction {
        Direction::LeftToRight => line.area.across(),
        Direction::RightToLeft => -line.area.right..-line.area.left,
    };
    let first_word = |line: &Line| match direction {
        Direction::LeftToRight => line.words[0].len(),
        Direction::RightToLeft => line.words[line.words.len() - 1].len(),
    };
    // What follows a price is the next item, and would seem to have that price.
    let ends_in_price = |line: &Line| {
        let mut spaces: Vec<f64> = gaps(&line.words).map(|gap| gap.len() as f64).collect();
        if direction == Direction::RightToLeft {
            spaces.reverse();
        }
        let is_set_off =
            spaces.pop().zip(median(spaces)).is_some_and(|(last, usual)| last >= 2.0 * usual);
        is_set_off || line.prices[usize::from(direction == Direction::LeftToRight)]
    };
    let belong_together = |above: &&mut Line, below: &&mut Line| {
        let em = above.em.max(below.em);
        em <= 1.3 * above.em.min(below.em)
            && (below.baseline - above.baseline) as f64 <= 1.9 * em
            && near(span(above).start, span(below).start, 2.5 * em)
    };
    for text in lines.chunk_by_mut(belong_together) {
        let Some(end) = text.iter().map(|line| span(line).end).max() else { continue };
        let is_full = |pair: &[&mut Line]| {
            let (line, next) = (&pair[0], &pair[1]);
            line.words.len() > 3
                && !ends_in_price(line)
                && line.area.wide() >= NARROWEST * line.em
                && (end - span(line).end) as f64 <= first_word(next) as f64 + line.em
        };
        let full: Vec<bool> = text.windows(2).map(is_full).collect();
        for index in (0..full.len()).filter(|&index| full[index]) {
            // The longest line of any list looks full, so one alone must fill the page.
            let has_company =
                full.get(index + 1) == Some(&true) || full[..index].last() == Some(&true);
            text[index].runs_on = has_company || text[index].area.wide() >= 0.8 * page.wide();
        }
    }
}
