//! Lines of text and their words.

use std::iter::Sum;
use std::ops::Range;

use crate::graphics::geometry::Rect;
use crate::render::layout::marks::{self, Lies, Mark};
use crate::render::layout::measure::{self, Span, median, near, quantile};

/// A space is wider than the usual gap between letters by this many ems.
const SPACE: f64 = 0.17;
/// Narrow letters, such as a full stop or "1", stand in a width of about this many ems.
const LETTER_CELL: f64 = 0.45;
/// The heights of letters such as "x", in ems.
const SMALL_LETTER: Range<f64> = 0.4..0.63;
/// A cell of up to this many ems may be an amount.
pub const AMOUNT: f64 = 8.0;

#[derive(Clone, Debug)]
pub struct Line {
    pub area: Rect,
    pub baseline: isize,
    pub em: f64,
    /// From left to right. A line that is not surely one line of text is a single word.
    pub words: Vec<Span>,
    pub feet: Feet,
    /// Whether its leftmost word, and its rightmost, has a decimal mark as a price does.
    pub prices: [bool; 2],
    /// The next line goes on with the same paragraph.
    pub runs_on: bool,
}

/// How neighbouring letters line up, which tells scripts apart, and up from down.
#[derive(Clone, Copy, Debug, Default)]
pub struct Feet {
    pub pairs: usize,
    pub level_below_only: usize,
    pub level_above_only: usize,
    pub level_both: usize,
}

impl Sum for Feet {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, feet| Self {
            pairs: sum.pairs + feet.pairs,
            level_below_only: sum.level_below_only + feet.level_below_only,
            level_above_only: sum.level_above_only + feet.level_above_only,
            level_both: sum.level_both + feet.level_both,
        })
    }
}

/// Parts marks at the blank rows between them. Dots and accents stay with their letters.
pub fn bands(mut marks: Vec<Mark>) -> Vec<Vec<Mark>> {
    let mut spans = measure::joined(marks.iter().map(|mark| mark.area.down()), 0);
    let in_words = marks.iter().filter(|mark| mark.lies() == Lies::Across);
    let mut tops: Vec<isize> = in_words.map(|mark| mark.area.top).collect();
    tops.sort_unstable();
    let mut index = 0;
    while index < spans.len() {
        let span = spans[index].clone();
        // A line of words is no accent, however high the band beside it is.
        let [first, end] = [span.start, span.end].map(|y| tops.partition_point(|top| *top < y));
        let is_words = end - first >= 3;
        let host = [index.wrapping_sub(1), index + 1]
            .into_iter()
            .filter(|_| !is_words)
            .filter_map(|other| {
                let host = spans.get(other)?;
                let gap = (host.start - span.end).max(span.start - host.end) as usize;
                (span.len() * 5 < host.len() * 2 && gap * 3 <= host.len().min(span.len() * 6))
                    .then_some((gap, other))
            })
            .min();
        match host {
            Some((_, host)) => {
                spans[host] = spans[host].start.min(span.start)..spans[host].end.max(span.end);
                spans.remove(index);
            }
            None => index += 1,
        }
    }
    marks.sort_unstable_by_key(|mark| mark.area.left);
    let mut bands = vec![Vec::new(); spans.len()];
    for mark in marks {
        bands[spans.partition_point(|span| span.end <= mark.area.top)].push(mark);
    }
    bands
}

/// The words among marks that are in order from the left.
pub fn words(marks: &[Mark], em: f64) -> Vec<Span> {
    let mut letters = measure::joined(marks.iter().map(|mark| mark.area.across()), 0);
    let usual = quantile(measure::gaps(&letters).map(|gap| gap.len() as f64), 0.4);
    // Slanted letters reach over one another, and over half of each space.
    let count = marks.iter().filter(|mark| mark.area.high() >= SMALL_LETTER.start * em).count();
    let is_slanted = count >= 12 && letters.len() * 2 <= count;
    let space = if is_slanted {
        0.75 * SPACE * em
    } else {
        usual.unwrap_or(0.0).min(0.2 * em) + SPACE * em
    };
    let bearing =
        |letter: &Span| ((LETTER_CELL * em - letter.len() as f64) / 2.0).clamp(0.0, 0.08 * em);
    let mut last = letters.first().map_or(0.0, bearing);
    letters.dedup_by(|letter, word| {
        let gap = (letter.start - word.end) as f64 - last - bearing(letter);
        last = bearing(letter);
        if gap < space {
            word.end = letter.end;
        }
        gap < space
    });
    letters
}

/// Whether what lies in these columns is short and has no small letters, as an amount.
pub fn is_number(marks: &[Mark], span: Span, em: f64) -> bool {
    let first = marks.partition_point(|mark| mark.area.left < span.start);
    let mut own = marks[first..].iter().take_while(|mark| mark.area.left < span.end);
    span.len() as f64 <= AMOUNT * em
        && own.all(|mark| !SMALL_LETTER.contains(&(mark.area.high() / em)))
}

/// Whether a word is a number with two digits after its last low mark, and perhaps a currency's sign.
pub fn is_price(marks: &[Mark], word: &Span, em: f64) -> bool {
    let own = marks.iter().map(|mark| mark.area).filter(|area| word.contains(&area.left));
    let digits: Vec<bool> = own.map(|area| area.high() >= SMALL_LETTER.end * em).collect();
    let has_cents =
        matches!(digits[..], [.., true, false, true, true] | [.., true, false, true, true, true]);
    has_cents && is_number(marks, word.clone(), em)
}

/// Makes one word of "1 234,50 €".
fn with_amounts_whole(mut words: Vec<Span>, marks: &[Mark], em: f64) -> Vec<Span> {
    words.dedup_by(|next, word| {
        let is_part = word.len().min(next.len()) as f64 <= 1.9 * em
            && is_number(marks, word.start..next.end, em);
        if is_part {
            word.end = next.end;
        }
        is_part
    });
    words
}

impl Line {
    /// Whether it is words, and no number.
    pub fn has_small_letters(&self) -> bool {
        self.feet.level_below_only >= 2
    }

    /// `marks` are in order from the left. `body` is the em of the page's text.
    pub fn of(marks: &[Mark], body: f64) -> Option<Self> {
        let area = marks::bounds(marks)?;
        let tallest = marks.iter().map(|mark| mark.area.high()).fold(0.0, f64::max);
        let letters: Vec<Rect> = marks
            .iter()
            .map(|mark| mark.area)
            .filter(|area| area.high() >= 0.4 * tallest)
            .collect();
        let baseline = quantile(letters.iter().map(|area| area.bottom as f64), 0.4)? as isize;
        let em = marks::em(marks).unwrap_or(body).max(0.9 * area.high().min(1.4 * tallest));

        let mut feet = Feet::default();
        for pair in letters.windows(2) {
            let slack = (0.05 * em).max(1.0);
            feet.pairs += 1;
            match (
                near(pair[0].top, pair[1].top, slack),
                near(pair[0].bottom, pair[1].bottom, slack),
            ) {
                (true, true) => feet.level_both += 1,
                (true, false) => feet.level_above_only += 1,
                (false, true) => feet.level_below_only += 1,
                (false, false) => {}
            }
        }
        // Lines that are set so tight that they touch must not be taken for one.
        let is_one_line = area.high() <= 1.7 * tallest
            && area.high() <= 2.5 * median(letters.iter().map(|area| area.high()))?;
        let is_text = is_one_line && tallest >= 0.3 * body && marks.iter().all(Mark::is_letter);
        let words = if is_text {
            with_amounts_whole(words(marks, em), marks, em)
        } else {
            vec![area.across()]
        };
        let prices = [words.first()?, words.last()?].map(|word| is_price(marks, word, em));
        Some(Self { area, baseline, em, words, feet, prices, runs_on: false })
    }
}
