//! The virtual printer's own characters. They have a printer's sizes, but not its typeface.
//!
//! An [`Alphabet`] says which characters the bytes stand for, a [`TextStyle`] makes a [`Letter`] of
//! each, and [`Glyphs`] draws it.

mod alphabet;
mod glyphs;
mod style;

pub use alphabet::{Alphabet, Character};
pub use glyphs::{Face, Glyphs, Letter};
pub use style::{OwnGlyphs, TextStyle};
