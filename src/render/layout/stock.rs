//! The paper that a job is laid out for. Lengths are in dots.

use crate::graphics::geometry::Size;
use crate::graphics::units::{Dpi, Mm};
use crate::options::{JobOptions, Trim};

/// A blank run that is longer than this closes to the next.
const LONGEST_BLANK: Mm = Mm(30.0);
const CLOSED_BLANK: Mm = Mm(10.0);

#[derive(Clone, Copy, Debug)]
pub struct Stock {
    pub dpi: Dpi,
    /// The width that may be printed on.
    pub head: usize,
    /// Once it is known, for label stock.
    pub label: Option<Size>,
    /// Whether the blank top and the blank bottom of a page go.
    pub trims_top: bool,
    pub trims_bottom: bool,
    pub closes_blanks: bool,
}

impl Stock {
    pub fn new(dpi: Dpi, head: usize, options: &JobOptions, may_close_blanks: bool) -> Self {
        let dots = |length: Mm| dpi.dots(length).0 as f64;
        let on_labels = options.on_labels();
        let trims = |end| options.trim == end || options.trim == Trim::Both;
        Self {
            dpi,
            head,
            label: options
                .media
                .filter(|_| on_labels)
                .map(|media| Size::new(dots(media.width), dots(media.length))),
            // A label keeps its top, and the printer skips its blank end.
            trims_top: trims(Trim::Top) && !on_labels,
            trims_bottom: trims(Trim::Bottom) || on_labels,
            closes_blanks: may_close_blanks && options.trim != Trim::None && !on_labels,
        }
    }

    /// The dots in a millimetre.
    pub fn mm(&self) -> f64 {
        f64::from(self.dpi.0) / 25.4
    }

    pub fn points(&self, dots: f64) -> f64 {
        dots * 72.0 / f64::from(self.dpi.0)
    }

    /// The largest that prints.
    pub fn room(&self) -> Size {
        let head = self.head as f64;
        self.label.map_or(Size::new(head, f64::INFINITY), |label| {
            Size::new(label.width.min(head).floor(), label.height.floor())
        })
    }

    /// The scale at which something fills the room.
    pub fn scale_for(&self, size: Size) -> f64 {
        (self.room().width / size.width).min(self.room().height / size.height)
    }

    /// What stays of a blank run on a page that prints at `scale`.
    pub fn closed(&self, blank: f64, scale: f64) -> f64 {
        let [longest, closed] =
            [LONGEST_BLANK, CLOSED_BLANK].map(|length| f64::from(length.0) * self.mm());
        if self.closes_blanks && blank > longest { blank.min(closed / scale) } else { blank }
    }
}
