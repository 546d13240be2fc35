//! The sums on rectangles that finding and arranging blocks share.

use std::ops::Range;

use crate::graphics::geometry::Rect;

/// A stretch of columns or of rows.
pub type Span = Range<isize>;

pub trait Measure: Copy {
    fn wide(self) -> f64;
    fn high(self) -> f64;
    fn across(self) -> Span;
    fn down(self) -> Span;
    /// Halfway between its left and its right.
    fn middle(self) -> f64;
    /// Mirrored in the diagonal, so that what is written for rows serves for columns.
    fn flipped(self) -> Rect;
    fn shifted(self, across: isize, down: isize) -> Rect;
    fn meets(self, other: Rect) -> bool;
}

impl Measure for Rect {
    fn wide(self) -> f64 {
        self.width() as f64
    }

    fn high(self) -> f64 {
        self.height() as f64
    }

    fn across(self) -> Span {
        self.left..self.right
    }

    fn down(self) -> Span {
        self.top..self.bottom
    }

    fn middle(self) -> f64 {
        (self.left + self.right) as f64 / 2.0
    }

    fn flipped(self) -> Rect {
        Rect { left: self.top, top: self.left, right: self.bottom, bottom: self.right }
    }

    fn shifted(self, across: isize, down: isize) -> Rect {
        Rect::at(self.left + across, self.top + down, self.width(), self.height())
    }

    fn meets(self, other: Rect) -> bool {
        overlap(self.across(), other.across()) && overlap(self.down(), other.down())
    }
}

pub fn overlap(a: Span, b: Span) -> bool {
    a.start < b.end && b.start < a.end
}

pub fn near(a: isize, b: isize, tolerance: f64) -> bool {
    a.abs_diff(b) as f64 <= tolerance
}

pub fn bounds(areas: impl IntoIterator<Item = Rect>) -> Option<Rect> {
    areas.into_iter().reduce(Rect::union)
}

/// In order, with those joined that are no more than `gap` apart.
pub fn joined(spans: impl IntoIterator<Item = Span>, gap: isize) -> Vec<Span> {
    let mut spans: Vec<Span> = spans.into_iter().collect();
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|next, last| {
        let meets = next.start <= last.end + gap;
        if meets {
            last.end = last.end.max(next.end);
        }
        meets
    });
    spans
}

/// What lies between spans that are in order.
pub fn gaps(spans: &[Span]) -> impl Iterator<Item = Span> {
    spans.windows(2).map(|pair| pair[0].end..pair[1].start)
}

/// The value that this share of them lies under.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let place = ((values.len() as f64 * share) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}
