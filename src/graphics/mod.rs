//! Lengths, images and letters, which every stage draws with.

pub mod bitmap;
pub mod font;
pub mod geometry;
pub mod grey;
pub mod morphology;
pub mod units;
