//! Marks a tint, and clears its dots away from the text on it.

use super::field::{Field, STEP};
use super::{Cell, PALE, Region, Regions, STROKE_CONTRAST};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

/// The cells above and below text that are left plain, and those at each side of it.
const CLEARING: isize = 3;
const SIDE_CLEARING: isize = 6;

impl Regions {
    pub(super) fn mark_ground(&mut self, field: &Field) {
        // With nothing dark about, white on a pale field can only be its lettering.
        let has_dark =
            field.level.saturating_sub(self.darkest.extremes(field.bounds).0) >= STROKE_CONTRAST;
        let contrast = if has_dark { STROKE_CONTRAST } else { STROKE_CONTRAST / 2 };
        let (mut dark_strokes, mut light_strokes) = (Vec::new(), Vec::new());
        for (cell @ (x, y), level) in field.reach() {
            let is_dark = |darkest: u8| level.saturating_sub(darkest) >= STROKE_CONTRAST;
            let is_light = |(x, y): Cell| {
                self.lightest.get(x, y).saturating_sub(level) >= contrast && field.encloses((x, y))
            };
            let is_plain = level
                .abs_diff(self.darkest_near.get(x, y))
                .max(level.abs_diff(self.lightest_near.get(x, y)))
                < STEP;
            let light = !is_plain && self.around(cell, 1).any(is_light);
            if !is_plain && self.is_inner(field, cell) {
                dark_strokes.extend(is_dark(self.darkest.get(x, y)).then_some(cell));
                light_strokes.extend(is_light(cell).then_some(cell));
            }
            let region = if is_plain { Region::Tint } else { Region::Lettering { level, light } };
            if matches!(self.cell(cell), Region::Blank | Region::Print | Region::Tint) {
                *self.cell(cell) = region;
            }
        }

        if light_strokes.len() <= dark_strokes.len() {
            self.clear(field, &dark_strokes, false);
        } else if light_strokes.len() * 50 >= field.cells.len() {
            field.reach().for_each(|(cell, level)| self.plate(cell, level, true));
        } else if field.level < PALE {
            self.clear(field, &light_strokes, true);
        }
        for (strokes, light) in [(light_strokes, true), (dark_strokes, false)] {
            for cell in strokes {
                self.rescue(cell, light);
            }
        }
    }

    /// Not on the edge, where a neighbour, a border or the end of the head shows.
    fn is_inner(&self, field: &Field, cell: Cell) -> bool {
        self.around(cell, 1).filter(|&cell| field.encloses(cell)).count() == 9
    }

    fn plate(&mut self, cell: Cell, level: u8, light: bool) {
        if matches!(self.cell(cell), Region::Tint | Region::Lettering { .. }) {
            *self.cell(cell) = Region::Plate { level, light };
        }
    }

    /// In a box, whole lines are cleared. What stays of the tint frames them.
    fn clear(&mut self, field: &Field, strokes: &[Cell], light: bool) {
        if strokes.is_empty() {
            return;
        }
        let bounds = field.bounds.grown(1, 1);
        let across = if field.is_box() { bounds.width() as isize } else { SIDE_CLEARING };
        let mut cleared = Grey::white(bounds.width(), bounds.height());
        for &(x, y) in strokes {
            let stroke = Rect::at(x as isize - bounds.left, y as isize - bounds.top, 1, 1);
            cleared.fill(stroke.grown(across, CLEARING), 0);
        }
        for (cell @ (x, y), level) in field.reach() {
            if cleared.at(x as isize - bounds.left, y as isize - bounds.top) == 0 {
                self.plate(cell, level, light);
            }
        }
    }

    /// A stroke would vanish on a plate of its own shade.
    fn rescue(&mut self, stroke: Cell, is_light: bool) {
        for cell in self.around(stroke, 1) {
            if let Region::Plate { level, light } = *self.cell(cell)
                && light != is_light
            {
                *self.cell(cell) = Region::Lettering { level, light: true };
            }
        }
    }
}
