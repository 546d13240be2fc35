//! The virtual printer.
//!
//! A [`Printer`] executes a stream as its profile's model would, answers requests and draws its
//! [`Paper`]. A [`Device`] adds the receive buffer and the time that printing takes, and
//! [`listen`] puts that on a TCP port. Finished paper goes to a [`Tray`].
//!
//! Within the printer, the `engine` makes ink of text, images and codes, and the `carriage` places it.

mod canvas;
mod carriage;
mod codes;
mod complaints;
mod device;
mod engine;
mod limits;
mod listen;
mod memory;
mod page;
mod paper;
mod printer;
mod quirk;
mod status;
#[cfg(test)]
mod tests;
mod text;
mod tray;

pub use canvas::{Canvas, Mark, Subject};
pub use codes::STARVED_CODE;
pub use device::Device;
pub use listen::{Manner, listen};
pub use paper::{LONGEST as LONGEST_PAPER, Paper};
pub use printer::Printer;
pub use quirk::Quirk;
pub use text::Glyphs;
pub use tray::Tray;

use crate::graphics::units::Mm;
use crate::model::Profile;
use crate::options::JobOptions;
use crate::process::failure::Failure;

/// The paper that a whole stream gives. What the model would not take is logged as a warning.
pub fn print(profile: &Profile, options: &JobOptions, stream: &[u8]) -> Result<Paper, Failure> {
    let mut printer = Printer::new(profile.clone());
    printer.load_labels(options.media.map(|media| media.length));
    printer.take(stream);
    printer.end_stream();
    printer.complaints().iter().for_each(|complaint| log::warn!("{complaint}"));
    let paper = printer.tear_off();
    check_length(paper.length()).map(|()| paper)
}

/// Refuses paper that has reached the length at which drawing stops.
pub fn check_length(length: Mm) -> Result<(), Failure> {
    // The last row may be rounded off.
    if length.0 + 1.0 < LONGEST_PAPER.0 {
        return Ok(());
    }
    let metres = LONGEST_PAPER.0 / 1000.0;
    Err(Failure::new(format!("the paper is too long to draw: the limit is {metres} m")))
}
