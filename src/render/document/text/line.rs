//! A line of text, and the cells that its characters take.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::graphics::font::is_box_drawing;

/// What rules and leaders are typed with, besides box drawing.
const RULING: &str = "-=_*#~.+·–—";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub bold: bool,
    pub underline: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub text: String,
    pub style: Style,
}

/// It has no control characters, and no blanks at its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line {
    spans: Vec<Span>,
    width: usize,
}

/// One character with its accents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cell<'a> {
    pub text: &'a str,
    /// In columns: two for a wide character.
    pub width: usize,
    pub style: Style,
}

impl<'a> Cell<'a> {
    pub const SPACE: Self =
        Self { text: " ", width: 1, style: Style { bold: false, underline: false } };

    pub fn all_of(text: &'a str, style: Style) -> impl Iterator<Item = Self> {
        text.graphemes(true).map(move |text| Self { text, width: text.width(), style })
    }

    pub fn base(self) -> char {
        self.text.chars().next().unwrap_or(' ')
    }

    pub fn is_blank(self) -> bool {
        self.text.chars().all(char::is_whitespace)
    }

    pub fn is_ruling(self) -> bool {
        RULING.contains(self.text) || ('\u{2500}'..='\u{257f}').contains(&self.base())
    }

    fn is_border(self) -> bool {
        self.text == "|" || is_box_drawing(self.base())
    }
}

impl Line {
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// In columns.
    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn characters(&self) -> impl Iterator<Item = char> {
        self.spans.iter().flat_map(|span| span.text.chars())
    }

    pub(super) fn cells(&self) -> Vec<Cell<'_>> {
        self.spans.iter().flat_map(|span| Cell::all_of(&span.text, span.style)).collect()
    }

    pub(super) fn of(cells: &[Cell<'_>]) -> Self {
        let shown = cells.iter().rposition(|cell| !cell.is_blank() || cell.style.underline);
        let cells = &cells[..shown.map_or(0, |last| last + 1)];
        let span = |cells: &[Cell<'_>]| Span { text: text_of(cells), style: cells[0].style };
        let spans = cells.chunk_by(|a, b| a.style == b.style).map(span).collect();
        Self { spans, width: width_of(cells) }
    }
}

pub(super) fn text_of(cells: &[Cell<'_>]) -> String {
    cells.iter().map(|cell| cell.text).collect()
}

pub(super) fn width_of(cells: &[Cell<'_>]) -> usize {
    cells.iter().map(|cell| cell.width).sum()
}

/// How many cells at the start are blank.
pub(super) fn indent_of(cells: &[Cell<'_>]) -> usize {
    cells.iter().take_while(|cell| cell.is_blank()).count()
}

/// The parts of a line that may each belong to a column: what lies between gaps, and each leader
/// and border.
pub(super) fn fields(cells: &[Cell<'_>]) -> Vec<Range<usize>> {
    let mut fields: Vec<Range<usize>> = Vec::new();
    let (mut start, mut gap, mut is_open) = (0, 0, false);
    for run in cells.chunk_by(|a, b| a.text == b.text) {
        let end = start + run.len();
        if run[0].is_blank() {
            gap += width_of(run);
        } else {
            let is_leader = run[0].is_ruling() && run.len() > 3 && !is_mask(&cells[start..]);
            let stands_alone = run[0].is_border() || is_leader;
            match fields.last_mut() {
                Some(field) if is_open && gap < 2 && !stands_alone => field.end = end,
                _ => fields.push(start..end),
            }
            (gap, is_open) = (0, !stands_alone);
        }
        start = end;
    }
    fields
}

/// Whether these begin with the hidden part of a card's number, such as `****1234`.
fn is_mask(cells: &[Cell<'_>]) -> bool {
    let hidden = cells.iter().take(16).take_while(|cell| matches!(cell.text, "*" | "#")).count();
    let rest = cells[hidden..].split(|cell| cell.is_blank()).next().unwrap_or_default();
    rest.len() >= 2 && rest.iter().all(|cell| cell.base().is_ascii_digit())
}

/// Where the sum of money starts that these cells end with, such as `-1 209.75 €`.
pub(super) fn amount_start(cells: &[Cell<'_>]) -> Option<usize> {
    let is_digit = |at: usize| cells.get(at).is_some_and(|cell| cell.base().is_numeric());
    let last = (0..cells.len()).rev().take(5).find(|&at| is_digit(at))?;
    let point = (0..last).rev().take(3).find(|&at| !is_digit(at))?;
    if !matches!(cells[point].base(), '.' | ',' | '٫') || !is_digit(point.checked_sub(1)?) {
        return None;
    }
    let parts_thousands =
        |at: usize| is_digit(at.wrapping_sub(1)) && (1..=3).all(|step| is_digit(at + step));
    let before = (0..point).rev().find(|&at| cells[at].is_blank() && !parts_thousands(at));
    Some(before.map_or(0, |blank| blank + 1))
}
