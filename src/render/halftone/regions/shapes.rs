//! Tells the fields that are large letters, or a watermark, from those that are a ground.
//!
//! Small letters print solid in any colour, so large ones do too. Letters that darker text is
//! printed over are a watermark. Either takes in the fields of its level nearby, so that the stem of
//! an "l" or a loose serif prints like the rest of its word.

use super::field::Field;
use super::{Cell, PALE, Region, Regions, STROKE_CONTRAST};
use crate::graphics::grey::WHITE;

/// Levels this close are one colour.
const SAME: u8 = 6;
/// In cells. Pale letters this large are a watermark even where they lie free.
const VERY_LARGE: usize = 20;
/// Darker letters are never taken for a watermark: what touches them is an outline or a shadow.
const DARKEST_WATERMARK: u8 = 110;
/// The cells of text that have to lie on a watermark.
const FEWEST_CROSSINGS: usize = 6;
/// How many cells a watermark's thin strokes are followed from its thick ones.
const SERIF_REACH: usize = 16;

impl Field {
    /// Long for its thickness, as a stroke is and a disc or a box is not.
    fn is_stroke(&self) -> bool {
        self.is_even && self.stands_alone && self.thickness * 3 <= self.longer_side()
    }

    fn longer_side(&self) -> usize {
        self.bounds.width().max(self.bounds.height())
    }

    /// Whether it could be another letter of the same word or line.
    fn goes_with(&self, letter: &Self) -> bool {
        let reach = 2 * letter.longer_side() as isize;
        self.is_even
            && self.level.abs_diff(letter.level) <= SAME
            && self.thickness <= 2 * letter.thickness + 1
            && self.longer_side() <= 3 * letter.longer_side()
            && !self.bounds.within(letter.bounds.grown(reach, reach)).is_empty()
    }
}

impl Regions {
    /// Gives the fields that are left to be grounds.
    pub(super) fn mark_shapes<'a>(&mut self, fields: &'a [Field]) -> Vec<&'a Field> {
        let strokes = fields.iter().filter(|field| field.is_stroke() && !field.is_square_cut());
        let (crossed, free): (Vec<&Field>, Vec<&Field>) =
            strokes.partition(|field| self.crossings(field) > 0);
        let mut crossings = [0; 256];
        crossed
            .iter()
            .for_each(|field| crossings[usize::from(field.level)] += self.crossings(field));
        let (mut watermarks, touched): (Vec<&Field>, Vec<&Field>) =
            crossed.into_iter().partition(|field| {
                let near = usize::from(field.level - SAME)..=usize::from(field.level + SAME);
                field.level >= DARKEST_WATERMARK
                    && crossings[near].iter().sum::<usize>() >= FEWEST_CROSSINGS
            });
        let touched = touched.into_iter().filter(|field| self.crossings(field) < FEWEST_CROSSINGS);
        let mut letters: Vec<&Field> = free.into_iter().chain(touched).collect();
        letters.retain(|letter| letter.is_wide || letter.thickness > 1);
        let has_small_letters = self.levels_of_small_print(fields);
        watermarks.extend(letters.extract_if(.., |field| {
            field.level >= PALE
                && field.longer_side() >= VERY_LARGE
                && !has_small_letters[usize::from(field.level)]
        }));

        let mut grounds = Vec::new();
        for field in fields {
            let is_with = |others: &[&Field]| others.iter().any(|other| field.goes_with(other));
            if is_with(&watermarks) {
                self.mark_watermark(field);
            } else if self.crossings(field) < FEWEST_CROSSINGS && is_with(&letters) {
                for (cell, level) in field.reach() {
                    *self.cell(cell) = Region::Plate { level, light: true };
                }
            } else if field.is_wide || self.is_narrow_band(field) {
                grounds.push(field);
            }
        }
        grounds
    }

    /// The shading of a small table's row, which is thinner than a tone but no stroke.
    fn is_narrow_band(&self, field: &Field) -> bool {
        field.is_box()
            && field.longer_side() >= VERY_LARGE
            && (self.crossings(field) >= FEWEST_CROSSINGS
                || (field.level >= PALE && field.thickness > 1))
    }

    /// In how many of its cells something much darker lies on it.
    fn crossings(&self, field: &Field) -> usize {
        let is_crossed = |&&((x, y), level): &&(Cell, u8)| {
            level.saturating_sub(self.darkest.get(x, y)) >= STROKE_CONTRAST
                && self.lightest.get(x, y).abs_diff(level) <= 2 * SAME
        };
        field.cells.iter().filter(is_crossed).count()
    }

    /// For each pale level, whether thin strokes have it too.
    fn levels_of_small_print(&self, fields: &[Field]) -> [bool; 256] {
        let mut counts = [0usize; 256];
        let is_large = |field: &&Field| field.longer_side() >= VERY_LARGE;
        if fields.iter().filter(is_large).any(|field| field.level >= PALE && field.is_stroke()) {
            let mut others = self.darkest.clone();
            for ((x, y), _) in fields.iter().filter(is_large).flat_map(Field::reach) {
                others.row_mut(y)[x] = WHITE;
            }
            // A stroke's middle shows its colour. A rule is too thin to.
            for (&level, &near) in others.pixels().iter().zip(self.darkest_near.pixels()) {
                counts[usize::from(level)] += usize::from(level == near);
            }
        }
        counts.map(|count| count >= 24)
    }

    fn mark_watermark(&mut self, field: &Field) {
        let level = field.level;
        let mut edge: Vec<Cell> = field.reach().map(|(cell, _)| cell).collect();
        edge.iter().for_each(|&cell| *self.cell(cell) = Region::Behind { level });
        for _ in 0..SERIF_REACH {
            let mut next = Vec::new();
            for &from in &edge {
                for cell @ (x, y) in self.around(from, 1) {
                    let darkest = self.darkest.get(x, y);
                    if *self.cell(cell) == Region::Print {
                        *self.cell(cell) = Region::Behind { level };
                        next.extend((darkest.abs_diff(level) <= 2 * SAME).then_some(cell));
                    }
                }
            }
            edge = next;
        }
    }
}
