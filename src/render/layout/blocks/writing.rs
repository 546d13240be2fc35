//! Which way text lies, and in which direction it is read.
//!
//! A PDF's own text tells. Pixels are judged by how letters and lines are aligned.

use unicode_bidi::{BidiClass, bidi_class};

use super::lines::{Feet, Line};
use super::rows::{self, Direction, Row, Text};
use crate::graphics::geometry::Rect;
use crate::render::document::TextRun;
use crate::render::layout::marks::{self, Kind, Lies, Mark};
use crate::render::layout::measure::near;
use crate::render::layout::turn::Turn;

/// Fewer letters say nothing about the way that they lie.
const FEWEST_LETTERS: usize = 10;
/// A line of this many ems is long enough to tell its script by.
const LONG_LINE: f64 = 9.0;

/// The turn that sets the text among `marks` upright.
pub fn upright(marks: &[Mark], text: &[TextRun]) -> Turn {
    let Some(area) = marks::bounds(marks) else { return Turn::None };
    let [across, sideways] = [Lies::Across, Lies::Sideways].map(|lies| marks::count(marks, lies));
    let mut letters = [0; 4];
    for run in text.iter().filter(|run| area.meets(run.edges.pixels())) {
        letters[usize::from(run.quarters % 4)] += run.text.chars().filter(|c| *c != ' ').count();
    }
    let all: usize = letters.iter().sum();
    if all >= FEWEST_LETTERS.max((across + sideways) / 2) {
        let most = Turn::ALL.into_iter().zip(letters).find(|(_, count)| count * 5 > all * 3);
        return most.map_or(Turn::None, |(lies, _)| lies.back());
    }
    if sideways < 2 * across || !marks::has_text(marks) {
        return Turn::None;
    }
    let turned = marks.iter().filter(|mark| mark.is_letter()).map(|mark| mark.turned(Turn::Left));
    if uprightness(&turned.collect::<Vec<_>>()) > 0.0 { Turn::Left } else { Turn::Right }
}

/// Above zero for text that is upright, and below for text that is upside down. More letters rise
/// than descend, capitals have their stems on the left, and lines begin flush.
fn uprightness(letters: &[Mark]) -> f64 {
    let rows = rows::find(letters, marks::em(letters).unwrap_or(1.0), Text::Any);
    let lines: Vec<&Line> = rows.iter().flat_map(Row::lines).collect();
    let feet: Feet = lines.iter().map(|line| line.feet).sum();
    let rising =
        (feet.level_below_only as f64 - feet.level_above_only as f64) / (feet.pairs + 10) as f64;
    let lean = |mark: &Mark| match mark.kind {
        Kind::Letter { lies: Lies::Across, centre_of_ink } => {
            (mark.area.middle() - centre_of_ink.x) / mark.area.wide()
        }
        _ => 0.0,
    };
    let leaning = letters.iter().map(lean).sum::<f64>() / (letters.len() + 10) as f64;
    3.0 * rising + 15.0 * leaning + flush_left(&lines) as f64 / (lines.len() + 4) as f64
}

/// How many more lines begin level with the one above than end so.
fn flush_left(lines: &[&Line]) -> isize {
    let vote = |(index, line): (usize, &&Line)| {
        let is_above =
            |other: &&&Line| line.area.grown(0, (1.5 * line.em) as isize).meets(other.area);
        let above = lines[..index].iter().rev().take(8).find(is_above)?;
        let is_level = |a, b| isize::from(near(a, b, 0.2 * line.em));
        Some(
            is_level(line.area.left, above.area.left) - is_level(line.area.right, above.area.right),
        )
    };
    lines.iter().enumerate().filter_map(vote).sum()
}

/// Gives each cell its direction, where that is sure, and returns the page's. The rows are those of
/// the page after `turn`.
pub fn direct(rows: &mut [Row], text: &[TextRun], turn: Turn) -> Option<Direction> {
    let stated: Vec<(Rect, isize)> =
        text.iter().map(|run| (turn.edges(run.edges).pixels(), rightwards(&run.text))).collect();
    let letters: usize = rows.iter().flat_map(Row::lines).map(|line| line.feet.pairs).sum();
    let is_stated =
        stated.iter().map(|(_, count)| count.unsigned_abs()).sum::<usize>() * 4 > letters;
    let is_mixed = stated.iter().any(|(_, count)| *count < 0);
    let page = match is_stated {
        true => by_sign(stated.iter().map(|(_, count)| count).sum()),
        false => by_looks(rows),
    };
    for cell in rows.iter_mut().flat_map(|row| &mut row.cells).filter(|cell| cell.figure.is_none())
    {
        let feet: Feet = cell.lines.iter().map(|line| line.feet).sum();
        cell.direction = match page {
            _ if is_stated && is_mixed => {
                let own = stated.iter().filter(|(area, _)| area.meets(cell.area.grown(0, -2)));
                by_sign(own.map(|(_, count)| count).sum())
            }
            _ if is_stated => page,
            Some(Direction::RightToLeft) if feet.rise() => Some(Direction::LeftToRight),
            // Perhaps a line of Arabic, on a page in two languages.
            Some(Direction::LeftToRight) if feet.pairs >= FEWEST_LETTERS && !feet.stand() => {
                by_sign(flush_left(&cell.lines.iter().collect::<Vec<_>>()).max(0))
            }
            _ => page,
        };
    }
    page
}

/// How many more of its letters are read from the left than from the right.
fn rightwards(text: &str) -> isize {
    let vote = |letter: char| match bidi_class(letter) {
        BidiClass::L if letter.is_alphabetic() => 1,
        BidiClass::R | BidiClass::AL => -1,
        _ => 0,
    };
    text.chars().map(vote).sum()
}

fn by_sign(rightwards: isize) -> Option<Direction> {
    match rightwards {
        0 => None,
        1.. => Some(Direction::LeftToRight),
        _ => Some(Direction::RightToLeft),
    }
}

fn by_looks(rows: &[Row]) -> Option<Direction> {
    let lines: Vec<&Line> = rows.iter().flat_map(Row::lines).collect();
    let longer =
        |ems: f64| lines.iter().copied().filter(move |line| line.area.wide() >= ems * line.em);
    let feet: Feet = longer(LONG_LINE).map(|line| line.feet).sum();
    let is_capitals = feet.level_both * 5 >= feet.pairs * 4;
    if feet.rise() || is_capitals {
        return Some(Direction::LeftToRight);
    }
    // Amounts are flush right in any script.
    by_sign(flush_left(&longer(LONG_LINE / 1.5).collect::<Vec<_>>()))
}

impl Feet {
    /// Most letters stand on one line.
    fn stand(self) -> bool {
        (self.level_both + self.level_below_only) * 2 >= self.pairs
    }

    /// As in Latin script, where many letters rise and few descend.
    fn rise(self) -> bool {
        (self.level_both + self.level_below_only) * 10 >= self.pairs * 7
            && self.level_below_only * 2 > self.level_above_only * 3
            && self.level_below_only * 8 >= self.pairs
    }
}
