//! Breaks a line that is too long, between words where it can.

use unicode_linebreak::linebreaks;

use super::line::{Cell, Line, indent_of, text_of, width_of};

pub fn wrap(line: Line, columns: usize) -> Vec<Line> {
    if line.width() <= columns {
        return vec![line];
    }
    let cells = line.cells();
    let (indent, words) = cells.split_at(indent_of(&cells));
    let indented =
        |indent: usize, cells: &[Cell<'_>]| Line::of(&[&vec![Cell::SPACE; indent], cells].concat());
    if let Some(room) = columns.checked_sub(width_of(words)) {
        return vec![indented(room, words)];
    }
    let indent = Some(width_of(indent)).filter(|indent| *indent <= columns / 4).unwrap_or(0);

    let may_start = break_points(words);
    let (mut lines, mut start) = (Vec::new(), 0);
    while start < words.len() {
        let mut width = indent;
        let fitting = words[start..].iter().take_while(|cell| {
            width += cell.width;
            width <= columns
        });
        let most = start + fitting.count().max(1);
        // Blanks may hang beyond the edge.
        let most = most + indent_of(&words[most..]);
        let end = (start + 1..=most).rev().find(|&at| may_start[at]).unwrap_or(most);
        let blanks = words[start..end].iter().rev().take_while(|cell| cell.is_blank()).count();
        lines.push(indented(indent, &words[start..end - blanks]));
        start = end;
    }
    lines
}

/// For each cell, and for the end, whether a line may start there.
fn break_points(cells: &[Cell<'_>]) -> Vec<bool> {
    let text = text_of(cells);
    let mut breaks = linebreaks(&text).map(|(offset, _)| offset).peekable();
    let mut offset = 0;
    let mut points: Vec<bool> = cells
        .iter()
        .map(|cell| {
            while breaks.next_if(|&at| at < offset).is_some() {}
            offset += cell.text.len();
            breaks.peek() == Some(&(offset - cell.text.len()))
        })
        .collect();
    points.push(true);
    points
}
