//! The sums on spans and samples that finding and arranging blocks share.

use std::ops::Range;

use crate::graphics::geometry::Rect;

/// A stretch of columns or of rows.
pub type Span = Range<isize>;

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
