//! Chooses the size of type for a document, and with it the characters to a line.

use super::line::Line;
use super::table::Table;
use crate::graphics::font::CellSize;
use crate::graphics::units::Mm;
use crate::options::{Orientation, Scaling};
use crate::render::document::Setting;

/// The width of a printer's usual character, of its small one, and of the least that can be read.
const USUAL_CELL: usize = 12;
const SMALL_CELL: usize = 9;
const LEAST_CELL: usize = 5;
const MOST_CELL: usize = 16 * USUAL_CELL;
const USUAL_COLUMNS: [usize; 3] = [48, 42, 32];
/// The line of sideways text, when the job names no paper.
const SIDEWAYS_LINE: Mm = Mm(297.0);

/// The dots that text is set in, as its reader holds them.
#[derive(Clone, Copy)]
pub struct Sheet {
    pub width: usize,
    /// `None` on a roll, which is as long as it needs to be.
    pub height: Option<usize>,
    pub is_sideways: bool,
    /// It is not the width of a roll, so no number of columns is usual.
    is_odd: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pitch {
    pub cell: CellSize,
    /// From one line to the next, in dots.
    pub line: usize,
    pub columns: usize,
}

impl Sheet {
    pub fn new(Setting { profile, options, .. }: Setting<'_>) -> Self {
        let (head, dots) = (options.roll(profile).dots.0, |length| profile.dpi().dots(length).0);
        let label = options.media.filter(|_| options.on_labels());
        let across = label.map_or(head, |label| dots(label.width).min(head));
        if matches!(options.orientation, Orientation::Landscape | Orientation::ReverseLandscape) {
            let width = dots(options.media.map_or(SIDEWAYS_LINE, |media| media.length));
            return Self { width, height: Some(across), is_sideways: true, is_odd: true };
        }
        let height = label.map(|label| dots(label.length));
        Self { width: across, height, is_sideways: false, is_odd: across < head }
    }

    fn usual_columns(self) -> usize {
        let fitting = USUAL_COLUMNS.into_iter().find(|columns| columns * USUAL_CELL <= self.width);
        if self.is_odd { self.width / USUAL_CELL } else { fitting.unwrap_or(32) }
    }
}

impl Pitch {
    /// `leading` is the blank between lines that the script needs, over the type's height.
    pub fn choose(
        pages: &[Vec<Line>],
        table: &Table,
        leading: f32,
        sheet: Sheet,
        Setting { profile, options, .. }: Setting<'_>,
    ) -> Self {
        let per_inch = |count: f32| (f32::from(profile.dpi().0) / count).round() as usize;
        let fills = matches!(options.scaling, Scaling::Fit | Scaling::Fill);
        let asked = options.reading.cpi.map(per_inch);
        let asked = asked.or_else(|| filling_cell(pages, leading, sheet).filter(|_| fills));
        let (width, columns) = match asked.map(|cell| cell.clamp(1, sheet.width / 2)) {
            Some(cell) => (cell, sheet.width / cell),
            None => keeping_rows_whole(table, sheet),
        };
        // Narrow type stays tall, since a head's dots would otherwise not be enough for it.
        let height = (2 * width).max(width * 3 / 2 + 6);
        let line = (height as f32 * (1.0 + leading)) as usize;
        // As in CUPS, the type's height follows the lines to the inch.
        let (height, line) = options.reading.lpi.map(per_inch).map_or((height, line), |asked| {
            ((asked * 5 / 6).clamp(height.min(asked), 2 * height), asked)
        });
        Self { cell: CellSize { width, height }, line, columns }
    }
}

/// The largest cell at which the longest line, and the longest page, fit the sheet.
fn filling_cell(pages: &[Vec<Line>], leading: f32, sheet: Sheet) -> Option<usize> {
    let widest = pages.iter().flatten().map(Line::width).max()?.max(1);
    let lines = pages.iter().map(Vec::len).max()? as f32 * 2.0 * (1.0 + leading);
    let by_height = sheet.height.map_or(MOST_CELL, |height| (height as f32 / lines) as usize);
    Some((sheet.width / widest).min(by_height).min(MOST_CELL)).filter(|cell| *cell >= SMALL_CELL)
}

/// A cell's width, and the columns. Down to the small cell the type shrinks; then gaps close up.
fn keeping_rows_whole(table: &Table, sheet: Sheet) -> (usize, usize) {
    let usual = sheet.usual_columns();
    let needed = table.width.min(table.least_width().max(sheet.width / SMALL_CELL)).max(usual);
    // The least type may overlap a little, so that 80 columns fit the narrowest usual head.
    let is_possible = needed * LEAST_CELL <= sheet.width * 21 / 20;
    let cell = (sheet.width / needed).clamp(LEAST_CELL, USUAL_CELL);
    if cell <= LEAST_CELL + 1 {
        let outcome = if is_possible { "in very small type" } else { "wrapped" };
        log::warn!(
            "the text's rows of {} columns are {outcome} on this paper; -o landscape prints them along it",
            table.width
        );
    }
    if is_possible { (cell, needed) } else { (SMALL_CELL, sheet.width / SMALL_CELL) }
}
