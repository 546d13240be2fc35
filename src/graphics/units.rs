//! Lengths on paper, and the head's resolution that links them.

use std::fmt;

use serde::{Deserialize, Serialize};

const MM_PER_INCH: f32 = 25.4;
const POINTS_PER_INCH: f32 = 72.0;

/// A length in dots of the print head, across or along the paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Dots(pub usize);

/// A length in millimetres.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize, Serialize)]
pub struct Mm(pub f32);

/// Dots to the inch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Dpi(pub u16);

impl Mm {
    pub fn from_points(points: f32) -> Self {
        Self(points * MM_PER_INCH / POINTS_PER_INCH)
    }

    /// PostScript points, the unit of PDF and PPD files.
    pub fn points(self) -> f32 {
        self.0 * POINTS_PER_INCH / MM_PER_INCH
    }
}

impl fmt::Display for Mm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", (self.0 * 100.0).round() / 100.0)
    }
}

impl Dpi {
    /// The nearest whole number of dots.
    pub fn dots(self, length: Mm) -> Dots {
        Dots((length.0 * f32::from(self.0) / MM_PER_INCH).round() as usize)
    }

    pub fn mm(self, length: Dots) -> Mm {
        Mm(length.0 as f32 * MM_PER_INCH / f32::from(self.0))
    }
}
