//! Tells a code that cannot be read from lettering, hatching and dithered pictures.

use std::ops::Range;

use super::lattice::{self, Edge};
use super::{Sight, scattered};
use crate::graphics::geometry::{Rect, Size};
use crate::graphics::grey::NEAR_WHITE;
use crate::render::codes::{Code, Content, MID_GREY, Shape};

const FEWEST_BARS: usize = 14;
const SHORTEST_BARS: usize = 16;
const TALLEST_LETTERS: usize = 40;
/// The mean width of its stripes, in pixels.
const FINER_THAN_LETTERS: f64 = 2.4;
const FEWEST_EDGES: usize = 8;
/// A stripe is about this many modules wide.
const STRIPE: f64 = 1.9;

/// A sight that may be a code as an unread one, if a closer look bears that out.
pub fn lookalike(sight: &Sight) -> Option<Code> {
    let rows = sight.rows(12);
    let is_like = match sight.candidate.shape {
        Shape::Block => {
            let columns = sight.columns(12);
            // Modules of about a pixel are mostly grey, as a photo is, and run together in long
            // stripes. But a code of them is square.
            let is_square = sight.area.width().abs_diff(sight.area.height()) <= 2;
            let is_fine = is_square && sight.is_finer_than_letters();
            let most_grey = if is_fine { 80 } else { 60 };
            let is_tiny = is_fine && sight.area.height() <= TALLEST_LETTERS;
            let spread = 0.42..if is_tiny { 2.0 } else { 1.0 };
            let is_busy = |lines: &[Vec<Edge>]| {
                lines.concat().len() >= FEWEST_EDGES * lines.len() && is_uneven(lines, &spread)
            };
            let is_matrix = is_busy(&rows) && is_busy(&columns);
            is_matrix && is_evenly_inked(sight) && grey_percent(sight) < most_grey
        }
        _ => rows.concat().len() >= 2 * FEWEST_BARS * rows.len() && is_uneven(&rows, &(0.25..1.0)),
    };
    let module = sight.stripe().filter(|_| is_like)? / STRIPE;
    let height =
        if sight.candidate.shape == Shape::Block { module } else { sight.area.height() as f64 };
    let content = Content::Unread { is_blurred: grey_percent(sight) >= 30 };
    let area = with_ends(sight, (2.5 * STRIPE * module) as isize);
    Some(sight.on_page(sight.upright(area.into(), Size::new(module, height), content)))
}

/// The candidate with the bars that stand no more than `gap` apart at its ends, as PDF417's do.
fn with_ends(sight: &Sight, gap: isize) -> Rect {
    let mut area = sight.area;
    let is_level = area.width() >= area.height();
    for (side, way) in if is_level { [(0, -1), (2, 1)] } else { [(1, -1), (3, 1)] } {
        let beyond = |area: Rect, step: isize| {
            let line = area.sides()[side];
            let (across, along) = if is_level { (way * step, 0) } else { (0, way * step) };
            Rect::at(line.left + across, line.top + along, line.width(), line.height())
        };
        let is_bar = |line: &Rect| {
            let middle = if is_level { line.grown(0, -2) } else { line.grown(-2, 0) };
            sight.image.bounds().contains(*line) && sight.image.extremes(middle).1 < NEAR_WHITE
        };
        while let Some(bar) = (1..=gap).map(|step| beyond(area, step)).find(is_bar) {
            area = area.union(bar);
        }
    }
    area
}

/// Whether the stripes' widths vary by such a share of their mean. A pattern's vary less than a
/// code's, and a picture's more.
fn is_uneven(lines: &[Vec<Edge>], spread: &Range<f64>) -> bool {
    [true, false].into_iter().all(|dark| {
        let pairs = lines.iter().flat_map(|edges| lattice::widths(edges).zip(edges));
        let widths = pairs.filter(|(_, edge)| edge.into_ink == dark).map(|(width, _)| width);
        let (count, sum) = (widths.clone().count() as f64, widths.clone().sum::<f64>());
        let squares: f64 = widths.map(|width| width * width).sum();
        spread.contains(&(count * squares / (sum * sum) - 1.0).sqrt())
    })
}

/// Whether the stripes are the same near both ends, as the stems of letters are not.
fn runs_straight(sight: &Sight) -> bool {
    let (rows, inset) = (sight.area.rows(), sight.area.height() / 8);
    let [top, middle, bottom] =
        [rows.start + inset, rows.start.midpoint(rows.end), rows.end - 1 - inset]
            .map(|y| &sight.image.row(y)[sight.area.columns()]);
    let differences =
        |other: &[u8]| middle.iter().zip(other).filter(|(a, b)| a.abs_diff(**b) > MID_GREY).count();
    (differences(top) + differences(bottom)) * 12 <= middle.len()
}

/// Of a sample of the pixels in an area, how many in a hundred are so.
fn percent(sight: &Sight, area: Rect, is_so: fn(u8) -> bool) -> usize {
    let pixels = scattered(area.rows(), 16).flat_map(|y| &sight.image.row(y)[area.columns()]);
    pixels.filter(|&&pixel| is_so(pixel)).count() * 100 / (16 * area.width()).max(1)
}

fn grey_percent(sight: &Sight) -> usize {
    percent(sight, sight.area, |pixel| (64..192).contains(&pixel))
}

/// Whether about half of every part is ink, with no blank line as text has.
pub fn is_evenly_inked(sight: &Sight) -> bool {
    is_even_in(sight, sight.area)
}

/// The same for the square in its middle, which a code fills however it is tilted.
pub fn has_even_core(sight: &Sight) -> bool {
    is_even_in(sight, core(sight.area, 2))
}

/// Whether it is large, and has more paper in its very middle than any code.
pub fn is_sparse(sight: &Sight) -> bool {
    let area = sight.area;
    area.width().min(area.height()) >= 2 * TALLEST_LETTERS
        && percent(sight, core(area, 1), |pixel| pixel < MID_GREY) < 28
}

/// A square in the middle, of so many thirds of the shorter side.
fn core(area: Rect, thirds: usize) -> Rect {
    let side = (area.width().min(area.height()) * thirds / 3) as isize;
    area.grown((side - area.width() as isize) / 2, (side - area.height() as isize) / 2)
}

fn is_even_in(sight: &Sight, area: Rect) -> bool {
    let ink = |area: Rect| percent(sight, area, |pixel| pixel < MID_GREY);
    let (width, height) = (area.width() / 3, area.height() / 3);
    let mut ninths = (0..9).map(|at| {
        Rect::at(
            area.left + (at % 3 * width) as isize,
            area.top + (at / 3 * height) as isize,
            width,
            height,
        )
    });
    let inner = area.grown(-(width as isize) / 3, -(height as isize) / 3);
    let is_blank = |line: Rect| sight.image.extremes(line).0 >= MID_GREY;
    let blank_rows =
        (inner.top..inner.bottom).filter(|&y| is_blank(Rect { top: y, bottom: y + 1, ..area }));
    let blank_columns =
        (inner.left..inner.right).filter(|&x| is_blank(Rect { left: x, right: x + 1, ..area }));
    ninths.all(|part| (25..=75).contains(&ink(part)))
        && blank_rows.count() * 14 <= inner.height()
        && blank_columns.count() * 14 <= inner.width()
}

impl Sight {
    pub(super) fn is_finer_than_letters(&self) -> bool {
        self.stripe().is_some_and(|stripe| stripe < FINER_THAN_LETTERS)
    }

    /// Whether it is worth a closer look, which lettering is not.
    pub fn may_be_code(&self) -> bool {
        match self.candidate.shape {
            Shape::Block => {
                is_evenly_inked(self) || self.is_finer_than_letters() || self.tilt().is_some()
            }
            _ if self.area.height() < SHORTEST_BARS => false,
            _ => self.area.height() > TALLEST_LETTERS || runs_straight(self),
        }
    }
}
