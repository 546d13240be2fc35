//! What can keep a page from printing as it should.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    /// hayro cannot draw something, and Poppler may.
    Beyond(&'static str),
    /// A picture is damaged, or of a kind that only Poppler reads.
    Undecoded,
    /// Some of the page is gone, so nothing can draw it right.
    Lost(&'static str),
}
