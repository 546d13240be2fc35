//! Sets the words of a cell in a narrower width.

use crate::graphics::geometry::Rect;
use crate::render::layout::blocks::{Align, Cell, Direction, Line};
use crate::render::layout::measure::Span;

// Lengths are in ems.
const LEADING: f64 = 1.15;
const SPACE: f64 = 0.33;
/// The rest of a line that is no paragraph is set in, so that it is not taken for the next.
const HANGING: f64 = 0.7;

/// Words that stay together, and where they go from the top left corner of their cell.
pub struct Phrase {
    pub from: Rect,
    pub left: f64,
    pub top: f64,
}

/// A line on the paper. Its phrases are placed from its start, in the direction of reading.
struct Setting<'a> {
    phrases: Vec<(&'a Line, Span, f64)>,
    width: f64,
    /// From the baseline above.
    advance: f64,
    indent: f64,
}

pub fn wrap(cell: &Cell, direction: Direction, width: f64) -> Vec<Phrase> {
    let align = cell.align;
    let is_ragged = (align, direction) == (Align::Left, Direction::LeftToRight)
        || (align, direction) == (Align::Right, Direction::RightToLeft);
    let mut phrases = Vec::new();
    // The baseline, and the lowest ink so far.
    let (mut baseline, mut bottom) = (0.0_f64, -2.0_f64);
    for setting in break_lines(cell, direction, width, is_ragged) {
        let lines = || setting.phrases.iter().map(|(line, ..)| line);
        let ascent = lines().map(|line| line.baseline - line.area.top).max().unwrap_or(0) as f64;
        let descent =
            lines().map(|line| line.area.bottom - line.baseline).max().unwrap_or(0) as f64;
        // With room for the soft edges of both lines.
        baseline = (baseline + setting.advance)
            .max(bottom + ascent + if phrases.is_empty() { 2.0 } else { 5.0 });
        bottom = baseline + descent;
        let start = match align {
            Align::Left => setting.indent,
            Align::Centre => (width - setting.width) / 2.0,
            Align::Right => width - setting.width - setting.indent,
        };
        for (line, words, place) in setting.phrases {
            let left = match direction {
                Direction::LeftToRight => start + place,
                Direction::RightToLeft => start + setting.width - place - words.len() as f64,
            };
            let from = Rect { left: words.start, right: words.end, ..line.area };
            phrases.push(Phrase {
                from,
                left,
                top: baseline - (line.baseline - line.area.top) as f64,
            });
        }
    }
    phrases
}

fn break_lines(cell: &Cell, direction: Direction, width: f64, may_hang: bool) -> Vec<Setting<'_>> {
    let mut settings: Vec<Setting> = Vec::new();
    let mut above: Option<&Line> = None;
    for line in &cell.lines {
        let runs_in = above.is_some_and(|above| above.runs_on);
        let hanging = if may_hang && !cell.is_heading && !runs_in && !line.runs_on {
            HANGING * line.em
        } else {
            0.0
        };
        let mut words = line.words.clone();
        if direction == Direction::RightToLeft {
            words.reverse();
        }
        for (index, word) in words.into_iter().enumerate() {
            let length = word.len() as f64;
            if let Some(setting) = settings.last_mut().filter(|_| index > 0 || runs_in) {
                let room = width - setting.indent;
                if let Some((_, phrase, place)) = setting.phrases.last_mut().filter(|_| index > 0) {
                    let longer = phrase.start.min(word.start)..phrase.end.max(word.end);
                    if *place + longer.len() as f64 <= room {
                        (setting.width, *phrase) = (*place + longer.len() as f64, longer);
                        continue;
                    }
                } else if setting.width + SPACE * line.em + length <= room {
                    setting.phrases.push((line, word, setting.width + SPACE * line.em));
                    setting.width += SPACE * line.em + length;
                    continue;
                }
            }
            let (advance, indent) = match above {
                _ if index > 0 || runs_in => {
                    (LEADING * line.em, hanging.min(width - length).max(0.0))
                }
                Some(above) => ((line.baseline - above.baseline) as f64, 0.0),
                None => (0.0, 0.0),
            };
            settings.push(Setting {
                phrases: vec![(line, word, 0.0)],
                width: length,
                advance,
                indent,
            });
        }
        above = Some(line);
    }
    settings
}
