//! The codes that a till asks the printer itself to draw.
//!
//! [`BarSettings`] makes the bar codes of `GS k`, and [`SymbolSettings`] the 2D codes of `GS ( k`.
//! Either gives a [`Code`], which can be drawn with modules of any size.

mod bars;
mod code;
mod gs1;
mod symbols;
#[cfg(test)]
mod tests;

pub use bars::BarSettings;
pub use code::{Code, STARVED_CODE};
pub use symbols::SymbolSettings;
