//! What can keep a page from printing as it should.

use std::collections::BTreeSet;

/// From the least to the worst.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    /// hayro has put another font in this one's place, which Poppler need not.
    StandIn(String),
    /// hayro cannot draw this, and Poppler may.
    Beyond(&'static str),
    /// A font is gone, or has a flaw that only Poppler passes over, such as a NUL in its name.
    UnreadFont,
    /// A picture is damaged, or of a kind that only Poppler reads.
    Undecoded,
    /// Some of the page is gone, so nothing can draw it right. This completes "page 1 ...".
    Lost(&'static str),
}

pub const HOLDS_ITSELF: Trouble = Trouble::Lost("has a drawing that holds itself");

#[derive(Default)]
pub struct Troubles {
    pub worst: Option<Trouble>,
    /// Warnings about what prints, but perhaps not as it was meant.
    pub doubts: BTreeSet<String>,
}

impl Troubles {
    pub fn report(&mut self, trouble: Trouble) {
        self.worst = self.worst.take().max(Some(trouble));
    }

    pub fn doubt(&mut self, warning: impl Into<String>) {
        self.doubts.insert(warning.into());
    }

    /// `sign` completes "the PDF may be damaged: ...".
    pub fn suspect(&mut self, sign: &str) {
        self.doubt(format!("the PDF may be damaged: {sign}; check the paper against the original"));
    }

    pub fn is_hopeless(&self) -> bool {
        matches!(self.worst, Some(Trouble::Lost(_)))
    }
}
