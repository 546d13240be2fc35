//! Wide pages on the roll.
