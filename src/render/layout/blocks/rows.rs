//! Parts marks into rows, at the blank between them, and each row into cells.

use super::lines::{self, Line};
use crate::graphics::geometry::Rect;
use crate::render::layout::marks::{self, Kind, Mark};
use crate::render::layout::measure::{Span, near, overlap, quantile};

// Gaps are in ems.
/// Always parts two cells.
const GUTTER: f64 = 2.2;
/// Parts two cells where a column bears it out. Justified text has such spaces too.
const NARROW_GUTTER: f64 = 0.9;
/// How many rows up and down are asked whether a gap belongs to a column.
const WITNESSES: usize = 5;

#[derive(Clone, Debug)]
pub struct Row {
    pub area: Rect,
    pub em: f64,
    /// From left to right.
    pub cells: Vec<Cell>,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub area: Rect,
    pub lines: Vec<Line>,
    /// Of its largest mark, if that is no letter.
    pub figure: Option<Kind>,
    /// Unknown where it may not be wrapped.
    pub direction: Option<Direction>,
    /// The columns that it may take. They are more than its own if it is in no column of its table.
    pub reach: Span,
    pub align: Align,
    /// It is words, and heads a column.
    pub is_heading: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Centre,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    LeftToRight,
    RightToLeft,
}

/// What is known of some text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Text {
    Any,
    /// It may be justified, so its wide spaces are in line only by chance.
    Running,
}

impl Row {
    pub fn has_columns(&self) -> bool {
        self.cells.len() > 1
    }

    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        self.cells.iter().flat_map(|cell| &cell.lines)
    }
}

impl Cell {
    pub fn em(&self) -> f64 {
        self.lines.iter().map(|line| line.em).fold(0.0, f64::max)
    }

    fn of(marks: Vec<Mark>, body: f64) -> Option<Self> {
        let area = marks::bounds(&marks)?;
        let figures = marks.iter().filter(|mark| !mark.is_letter());
        let figure = figures.max_by_key(|mark| mark.area.width() * mark.area.height());
        let figure = figure.map(|mark| mark.kind);
        let lines = lines::bands(marks).iter().filter_map(|band| Line::of(band, body)).collect();
        let (reach, align) = (area.across(), Align::Left);
        Some(Self { area, lines, figure, direction: None, reach, align, is_heading: false })
    }
}

/// A row whose cells are not known yet.
struct Band {
    marks: Vec<Mark>,
    area: Rect,
    em: f64,
    words: Vec<Span>,
    /// For each gap between the words, whether it is wide or ruled.
    gutters: Vec<bool>,
}

enum Evidence {
    /// A wide gap, before a word that is in line. A twin is so at both its ends.
    Gutter {
        has_twin: bool,
    },
    /// A narrow one.
    Space,
    Ink,
}

/// `body` is the em of the page's text.
pub fn find(marks: &[Mark], body: f64, text: Text) -> Vec<Row> {
    let uprights: Vec<Rect> =
        marks.iter().filter(|mark| mark.is_upright()).map(|mark| mark.area).collect();
    let solid = marks.iter().filter(|mark| !mark.is_ruling()).copied().collect();
    let bands: Vec<Band> = lines::bands(solid)
        .into_iter()
        .filter_map(|band| Band::of(band, body, &uprights))
        .collect();
    let row = |(index, band): (usize, &Band)| {
        let around = index.saturating_sub(WITNESSES)..(index + WITNESSES + 1).min(bands.len());
        let others: Vec<&Band> =
            around.filter(|&other| other != index).map(|other| &bands[other]).collect();
        let (mut cells, mut rest) = (Vec::new(), &band.marks[..]);
        for end in band.cell_ends(&others, text) {
            let marks;
            (marks, rest) = rest.split_at(rest.partition_point(|mark| mark.area.left < end));
            cells.extend(Cell::of(marks.to_vec(), body));
        }
        Row { area: band.area, em: band.em, cells }
    };
    bands.iter().enumerate().map(row).collect()
}

impl Band {
    fn of(marks: Vec<Mark>, body: f64, uprights: &[Rect]) -> Option<Self> {
        let area = marks::bounds(&marks)?;
        let em = marks::em(&marks).unwrap_or(body).max(0.6 * body);
        let crossing: Vec<&Rect> =
            uprights.iter().filter(|upright| overlap(upright.down(), area.down())).collect();
        let mut words = Vec::new();
        let mut gutters = Vec::new();
        // A rule parts two cells however near they are.
        let mut reached = area.left;
        let mut starts = vec![0];
        for (index, mark) in marks.iter().enumerate() {
            let is_ruled =
                || crossing.iter().any(|rule| reached <= rule.left && rule.right <= mark.area.left);
            if index > 0 && ((mark.area.left - reached) as f64 >= GUTTER * em || is_ruled()) {
                starts.push(index);
            }
            reached = reached.max(mark.area.right);
        }
        starts.push(marks.len());
        for part in starts.windows(2) {
            words.extend(lines::words(&marks[part[0]..part[1]], em));
            gutters.resize(words.len() - 1, false);
            gutters.push(true);
        }
        Some(Self { marks, area, em, words, gutters })
    }

    fn gap(&self, index: usize) -> Span {
        self.words[index].end..self.words[index + 1].start
    }

    fn is_wide(&self, index: usize) -> bool {
        self.gutters[index] || self.gap(index).len() as f64 >= NARROW_GUTTER * self.em
    }

    /// Whether the cell that would begin with this word is short, and all of the height of digits.
    fn is_number(&self, first: usize) -> bool {
        let last = (first..self.words.len() - 1).find(|&index| self.is_wide(index));
        let span = self.words[first].start..self.words[last.unwrap_or(self.words.len() - 1)].end;
        lines::is_number(&self.marks, span, self.em)
    }

    /// What another row has where this one has the gap after a word.
    fn evidence(&self, index: usize, other: &Self) -> Option<Evidence> {
        let (gap, next) = (self.gap(index), &self.words[index + 1]);
        let after = other.words.partition_point(|word| word.end <= gap.end);
        let word = other.words.get(after).filter(|word| word.start < next.end)?;
        let [starts, ends] = [(word.start, next.start), (word.end, next.end)]
            .map(|(a, b)| near(a, b, 0.15 * self.em));
        match after.checked_sub(1).filter(|&before| overlap(other.gap(before), gap.clone())) {
            Some(before) if (starts || ends) && other.is_wide(before) => {
                Some(Evidence::Gutter { has_twin: starts && ends })
            }
            Some(_) if starts || ends => Some(Evidence::Space),
            _ => (word.start < gap.start).then_some(Evidence::Ink),
        }
    }

    /// Whether the gap after a word parts two cells. A long name may come as near to its amount as one
    /// word to the next. Were they taken for one cell and wrapped, the amount would leave its column.
    fn parts(&self, index: usize, space: f64, others: &[&Self]) -> bool {
        let last = self.words.len() - 1;
        if self.gutters[index] || (self.is_wide(index) && self.gutters[..last].contains(&true)) {
            return true;
        }
        let (mut gutters, mut spaces, mut inks, mut has_twin) = (0, 0, 0, false);
        // Of the lines that it follows or leads at once.
        let (mut is_beside_gutter, mut is_beside_ink) = (false, false);
        for other in others {
            let is_beside = self.area.grown(0, self.em as isize).meets(other.area);
            match self.evidence(index, other) {
                Some(Evidence::Gutter { has_twin: is_twin }) => {
                    (gutters, has_twin) = (gutters + 1, has_twin || is_twin);
                    is_beside_gutter |= is_beside;
                }
                Some(Evidence::Space) => spaces += 1,
                Some(Evidence::Ink) => {
                    (inks, is_beside_ink) = (inks + 1, is_beside_ink || is_beside)
                }
                None => {}
            }
        }
        let is_plausible =
            || has_twin || self.gap(index).len() as f64 >= 1.6 * space || self.is_number(index + 1);
        let in_line = gutters + spaces;
        if self.is_wide(index) {
            // Between justified columns it may be no wider than a space, but no line crosses it.
            let runs_through = gutters >= 3 && gutters > 3 * inks;
            return runs_through
                || (in_line > 0 && in_line >= inks / 2 && (last < 5 || is_plausible()));
        }
        let is_in_table = has_twin && (0..last).any(|gap| self.is_wide(gap));
        (gutters > inks || is_in_table || (in_line >= 3 && inks == 0))
            && (is_beside_gutter || !is_beside_ink)
            && is_plausible()
    }

    /// The right edge of each cell.
    fn cell_ends(&self, others: &[&Self], text: Text) -> Vec<isize> {
        let last = self.words.len() - 1;
        let spaces = (0..last).filter(|&index| !self.gutters[index]);
        let space = quantile(spaces.map(|index| self.gap(index).len() as f64), 0.4);
        let space = space.unwrap_or(0.0).max(0.3 * self.em);
        let is_price = |word: usize| lines::is_price(&self.marks, &self.words[word], self.em);
        let may_part = |index| text == Text::Any || self.gutters[index] || is_price(index + 1);
        let ends = (0..=last).filter(|&index| may_part(index) && self.parts(index, space, others));
        ends.map(|index| self.words[index].end).collect()
    }
}
