//! Finds the labels and tickets on a page, and the text that lies on its side.
//!
//! The page is cut in two at its widest blank, again and again, until a part is what is sought.

use super::rows::{self, Row};
use super::sides::Side;
use crate::graphics::geometry::{Edges, Rect, Size};
use crate::render::layout::marks::{self, Kind, Lies, Mark};
use crate::render::layout::measure::{self, near};

// Lengths are in mm.
/// Carriers' labels are about 100 wide, and 150 to 210 long.
const LARGEST_LABEL: Size = Size::new(120.0, 230.0);
const SMALLEST_LABEL: Size = Size::new(48.0, 70.0);
/// A page up to this wide was made for a roll.
const WIDEST_ROLL: f64 = 84.0;
const OFFICE_SHEET: f64 = 216.0;
const NARROWEST_CUT: f64 = 2.0;
const DEEPEST: usize = 10;
const FEWEST_LETTERS: usize = 25;

#[derive(Clone, Copy)]
pub struct Sheet {
    pub size: Size,
    /// Dots in a millimetre.
    pub mm: f64,
}

impl Sheet {
    /// The areas of the labels, in reading order.
    pub fn labels(self, marks: &[Mark]) -> Vec<Rect> {
        if self.is_one_label(marks) {
            return marks::bounds(marks).into_iter().collect();
        }
        let mut found = Vec::new();
        self.search(marks, DEEPEST, &mut found, &|marks| {
            marks
                .iter()
                .any(Mark::is_code)
                .then(|| self.is_label(marks) && !self.holds_label(marks))
        });
        found
    }

    /// The areas of sideways text, on a page that is upright.
    pub fn sideways(self, marks: &[Mark]) -> Vec<Rect> {
        let judge = |marks: &[Mark]| {
            let [across, sideways] =
                [Lies::Across, Lies::Sideways].map(|lies| marks::count(marks, lies));
            let is_long = marks::bounds(marks)?.high() >= 40.0 * self.mm;
            (sideways >= FEWEST_LETTERS && sideways * 10 > across && is_long)
                .then_some(sideways >= 5 * across)
        };
        let mut found = Vec::new();
        self.search(marks, DEEPEST, &mut found, &judge);
        // One line up the margin is too little for the search to notice.
        let columns = measure::joined(marks.iter().map(|mark| mark.area.across()), 0);
        for margin in [columns.first(), columns.last()].into_iter().flatten() {
            let own: Vec<Mark> =
                marks.iter().filter(|mark| margin.contains(&mark.area.left)).copied().collect();
            let is_new = |area: &Rect| !found.iter().any(|other| area.meets(*other));
            found.extend(
                marks::bounds(&own).filter(|area| is_new(area) && judge(&own) == Some(true)),
            );
        }
        found
    }

    pub fn is_cutting_line(self, mark: &Mark) -> bool {
        let (length, side) = match mark.kind {
            Kind::Rule { .. } => (mark.area.wide(), self.size.width),
            Kind::Upright { .. } => (mark.area.high(), self.size.height),
            _ => return false,
        };
        length >= if mark.is_dashed() { 50.0 * self.mm } else { 0.93 * side }
    }

    /// `judge` says whether marks are what is sought, or `None` if no part of them can be.
    fn search(
        self,
        marks: &[Mark],
        depth: usize,
        found: &mut Vec<Rect>,
        judge: &dyn Fn(&[Mark]) -> Option<bool>,
    ) {
        let own = self.without_cutting_lines(marks);
        match judge(&own) {
            Some(true) => found.extend(marks::bounds(&own)),
            Some(false) if depth > 0 => {
                for half in self.halves(marks).into_iter().flatten() {
                    self.search(&half, depth - 1, found, judge);
                }
            }
            _ => {}
        }
    }

    fn without_cutting_lines(self, marks: &[Mark]) -> Vec<Mark> {
        marks.iter().filter(|mark| !self.is_cutting_line(mark)).copied().collect()
    }

    /// Two labels side by side, the two sides of a cutting line, or else those of the widest blank that parts no rows.
    fn halves(self, marks: &[Mark]) -> Option<[Vec<Mark>; 2]> {
        let (lines, own): (Vec<Mark>, Vec<Mark>) =
            marks.iter().partition(|mark| self.is_cutting_line(mark));
        let cut = |seen: fn(Rect) -> Rect| {
            let inked = measure::joined(own.iter().map(|mark| seen(mark.area).down()), 0);
            let rated = measure::gaps(&inked).map(|gap| {
                let holds = |line: &Mark| {
                    gap.start <= seen(line.area).top && seen(line.area).bottom <= gap.end
                };
                (lines.iter().any(holds), gap.len(), gap.start)
            });
            let (is_marked, width, start) = rated.max()?;
            let side = |is_first: bool| {
                let own = own.iter().filter(|mark| (seen(mark.area).top < start) == is_first);
                own.chain(&lines).copied().collect::<Vec<_>>()
            };
            (is_marked || width as f64 >= NARROWEST_CUT * self.mm)
                .then(|| ((is_marked, width), [side(true), side(false)]))
        };
        let (level, upright) = (cut(|area| area), cut(Rect::flipped));
        let upright = upright.filter(|(rank @ (is_marked, _), sides)| {
            are_twins(&sides.each_ref().map(|side| self.without_cutting_lines(side)))
                || (level.as_ref().is_none_or(|(other, _)| rank > other)
                    && (*is_marked || !self.share_rows(sides)))
        });
        upright.or(level).map(|(_, sides)| sides)
    }

    fn share_rows(self, sides: &[Vec<Mark>; 2]) -> bool {
        let sides = sides.each_ref().map(|side| self.without_cutting_lines(side));
        let [left, right] =
            sides.each_ref().map(|side| Side::of(side, marks::em(side).unwrap_or(self.mm)));
        left.shares_rows(&right) && !sides.iter().any(|side| self.is_framed(side))
    }

    /// Whether the page itself is a label or a ticket.
    fn is_one_label(self, marks: &[Mark]) -> bool {
        let page = self.size.scaled(1.0 / self.mm);
        let has_code = marks.iter().any(Mark::is_code);
        if page.shorter_side() > LARGEST_LABEL.width
            || page.longer_side() > 1.2 * LARGEST_LABEL.height
        {
            return false;
        }
        let is_ticket = page.width >= 1.33 * page.height && marks::has_text(marks);
        match page.width > WIDEST_ROLL {
            true => is_ticket || (has_code && !self.is_bill(marks)),
            false => has_code && self.is_label(marks),
        }
    }

    fn is_label(self, marks: &[Mark]) -> bool {
        let Some(area) = marks::bounds(marks) else { return false };
        let size = Edges::from(area).size();
        let (short, long) = (size.shorter_side(), size.longer_side());
        let codes =
            || marks.iter().filter(|mark| mark.is_code()).map(|mark| Edges::from(mark.area).size());
        let share = codes().map(Size::area).sum::<f64>() / size.area();
        let has_bars =
            codes().any(|code| code.longer_side() >= (0.35 * short).max(1.6 * code.shorter_side()));
        // A picture need not say how large it is, but a label fills it and has large codes.
        let fills_page = size.area() >= 0.7 * self.size.area() && has_bars && share >= 0.1;
        let mm = self.mm * (self.size.shorter_side() / self.mm / OFFICE_SHEET).max(1.0);
        let is_sized = (SMALLEST_LABEL.width * mm..=LARGEST_LABEL.width * mm).contains(&short)
            && (SMALLEST_LABEL.height * mm..=LARGEST_LABEL.height * mm).contains(&long);
        if !(is_sized || fills_page) || share == 0.0 || !marks::has_text(marks) {
            return false;
        }
        let is_narrow = size.width <= LARGEST_LABEL.width * mm
            || marks::count(marks, Lies::Sideways) > marks::count(marks, Lies::Across);
        let is_standard = (88.0 * mm..=106.0 * mm).contains(&short) && long >= 1.3 * short;
        let is_like = match self.is_framed(marks) {
            true => is_narrow || has_bars || long >= 1.8 * short,
            false if is_narrow => {
                (has_bars && share >= 0.05) || (is_standard && (has_bars || codes().count() > 1))
            }
            false => has_bars && share >= 0.12,
        };
        (is_like || fills_page) && !self.is_bill(marks)
    }

    /// Whether what looks like a label is two, or a framed one and some words beside it.
    fn holds_label(self, marks: &[Mark]) -> bool {
        self.halves(marks).is_some_and(|halves| {
            let is_whole = |half: &Vec<Mark>| self.is_framed(half) && self.is_label(half);
            let codes = halves.iter().filter(|half| half.iter().any(Mark::is_code)).count();
            (are_twins(&halves) && halves.iter().all(|half| self.is_label(half)))
                || halves.iter().filter(|half| is_whole(half)).count() == codes
        })
    }

    fn is_framed(self, marks: &[Mark]) -> bool {
        let Some(area) = marks::bounds(marks) else { return false };
        let reach = (1.5 * self.mm) as isize;
        area.sides().into_iter().all(|side| {
            let seen = |area: Rect| if side.width() > 1 { area.across() } else { area.down() };
            let on_side = marks.iter().filter(|mark| {
                !mark.is_letter() && !mark.is_code() && side.grown(reach, reach).meets(mark.area)
            });
            let covered = measure::joined(on_side.map(|mark| seen(mark.area)), 0);
            covered.iter().map(|span| span.len()).sum::<usize>() * 5 >= seen(side).len() * 4
        })
    }

    /// Whether it has a column of amounts, which no label has.
    pub fn is_bill(self, marks: &[Mark]) -> bool {
        let rows = rows::find(marks, marks::em(marks).unwrap_or(self.mm), rows::Text::Any);
        let is_item = |row: &Row| row.has_columns() && row.lines().count() == row.cells.len();
        let in_line = |a: &Row, b: &Row| {
            is_item(a) && is_item(b) && near(a.area.right, b.area.right, 0.2 * a.em)
        };
        rows.chunk_by(in_line).any(|items| items.len() >= 5)
    }
}

/// Of one size, and with as many codes.
fn are_twins(sides: &[Vec<Mark>; 2]) -> bool {
    let codes = sides.each_ref().map(|side| side.iter().filter(|mark| mark.is_code()).count());
    let [Some(a), Some(b)] = sides.each_ref().map(|side| marks::bounds(side)) else { return false };
    let is_like = |a: f64, b: f64| (a / b - 1.0).abs() <= 0.05;
    codes[0] > 0
        && codes[0] == codes[1]
        && is_like(a.wide(), b.wide())
        && is_like(a.high(), b.high())
}
