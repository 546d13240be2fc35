//! Judges whether what lies on the two sides of a gutter may go one under the other.

use super::lines::{AMOUNT, Line};
use super::paragraphs::NARROWEST;
use super::rows::{self, Row, Text};
use crate::graphics::geometry::Rect;
use crate::render::layout::marks::{self, Mark};
use crate::render::layout::measure::{self, median, near};

/// Lines that follow one another within this many ems are one piece of text.
const LEADING: f64 = 1.9;
const FEWEST_ITEMS: usize = 6;

pub struct Side {
    rows: Vec<Row>,
    /// In order, one for each line of text.
    baselines: Vec<isize>,
    em: f64,
    /// It is a wide box, or has rules of its own.
    is_ruled: bool,
    pub text: Text,
}

impl Side {
    pub fn of(marks: &[Mark], body: f64) -> Self {
        let (rows, em) = (rows::find(marks, body, Text::Any), marks::em(marks).unwrap_or(body));
        let lines = rows.iter().flat_map(Row::lines).filter(|line| line.feet.pairs > 0);
        let mut baselines: Vec<isize> = lines.map(|line| line.baseline).collect();
        baselines.sort_unstable();
        baselines.dedup_by(|a, b| near(*a, *b, 0.3 * em));
        let is_wide_rule = |mark: &&Mark| mark.is_rule() && mark.area.wide() >= 2.0 * AMOUNT * em;
        let is_ruled = marks.iter().filter(is_wide_rule).count() >= 2;
        let mut side = Self { rows, baselines, em, is_ruled, text: Text::Any };
        // Now and then a line is stretched as far as a gutter.
        let most = 1 + side.rows.len() / 20;
        if side.has_long_lines() && with_columns(&rows::find(marks, body, Text::Running)) <= most {
            side.text = Text::Running;
        }
        side
    }

    fn lines(&self) -> impl Iterator<Item = &Line> {
        self.rows.iter().flat_map(Row::lines)
    }

    fn pitch(&self) -> f64 {
        median(self.baselines.windows(2).map(|pair| (pair[1] - pair[0]) as f64)).unwrap_or(0.0)
    }

    /// In ems.
    fn line_width(&self) -> f64 {
        median(self.lines().map(|line| line.area.wide())).unwrap_or(0.0) / self.em
    }

    /// One picture or code, with no more than a caption.
    fn is_figure(&self) -> bool {
        let figures =
            self.rows.iter().filter(|row| row.cells.iter().any(|cell| cell.figure.is_some()));
        figures.count() == 1 && self.rows.len() <= 3 && !self.has_amounts()
    }

    fn has_amounts(&self) -> bool {
        with_columns(&self.rows) > 1
    }

    fn has_long_lines(&self) -> bool {
        self.baselines.len() >= 4
            && self.line_width() >= NARROWEST
            && self.pitch() <= LEADING * self.em
    }

    /// Its width, if it is a title, and names with one amount each. A table's heading would name the
    /// amounts too.
    fn price_list(&self) -> Option<f64> {
        let items = || self.rows.iter().filter(|row| row.cells.len() == 2);
        let usual = |cell: usize| median(items().map(|row| row.cells[cell].area.wide() / self.em));
        let is_list = items().count() >= FEWEST_ITEMS.max(self.rows.len() / 2)
            && usual(0)? > AMOUNT
            && usual(1)? <= 0.6 * AMOUNT
            && self.rows.first().is_some_and(|title| !title.has_columns());
        measure::bounds(items().map(|row| row.area)).filter(|_| is_list).map(Rect::wide)
    }

    /// As in a menu of two columns. Closed up, each price would touch the other list's name.
    fn is_twin_of(&self, other: &Self) -> bool {
        let widths = self.price_list().zip(other.price_list());
        widths.is_some_and(|(own, other)| (own - other).abs() <= 0.03 * own)
    }

    /// Whether most lines of the shorter side have one of the other beside them.
    pub fn shares_rows(&self, other: &Self) -> bool {
        let slack = 0.12 * self.em.max(other.em);
        let has_partner = |line: &&isize| {
            let next =
                other.baselines.partition_point(|other| (*other as f64) < **line as f64 - slack);
            other.baselines.get(next).is_some_and(|other| near(*other, **line, slack))
        };
        let shared = self.baselines.iter().filter(has_partner).count();
        shared > 0 && shared * 2 > self.baselines.len().min(other.baselines.len())
    }

    pub fn is_apart_from(&self, other: &Self) -> bool {
        if self.is_figure()
            || other.is_figure()
            || self.is_twin_of(other)
            || [self.text, other.text] == [Text::Running; 2]
        {
            return true;
        }
        let (short, long) = if self.baselines.len() <= other.baselines.len() {
            (self, other)
        } else {
            (other, self)
        };
        let is_title = short.baselines.len() <= 2 && short.em >= 1.6 * long.em;
        // Amounts may be set a little off their names' lines, or midway down names of several.
        let is_in_step = (short.pitch() - long.pitch()).abs() <= 0.04 * long.em
            && long.baselines.len() - short.baselines.len() <= 1;
        let is_text = |side: &Self| side.line_width() > 0.6 * AMOUNT || side.has_amounts();
        let is_compact = short.pitch() <= LEADING * short.em && is_text(short) && is_text(long);
        let is_wide = |side: &Self| side.line_width() > AMOUNT || side.is_ruled;
        let is_text = short.baselines.len() >= 2
            && !is_in_step
            && (is_compact || (is_wide(short) && is_wide(long)));
        long.baselines.len() >= 3 && (is_title || (is_text && !short.shares_rows(long)))
    }
}

fn with_columns(rows: &[Row]) -> usize {
    rows.iter().filter(|row| row.has_columns()).count()
}
