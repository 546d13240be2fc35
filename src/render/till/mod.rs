//! What is done to a till's own stream of printer commands.
//!
//! An [`Intake`] cuts the stream of an open connection into jobs, and [`restrict`] takes out what a
//! door does not allow. A job's stream then goes through [`pass`] or [`redraw`]. Nothing here touches
//! a device.

mod intake;
mod receipt;
mod redraw;
mod restrict;
mod shrink;
#[cfg(test)]
mod tests;

pub use intake::{Heard, Intake, Stage};
pub use redraw::redraw;
pub use restrict::{Allowed, restrict};

use crate::command::{commands, mend};
use crate::model::{Dialect, Profile};
use crate::options::{Beep, Commands, JobOptions};
use crate::process::failure::Failure;
use crate::render::encode::{Output, PageWriter};

/// The language that a job's stream is read in.
pub fn dialect(profile: &Profile, options: &JobOptions) -> Dialect {
    match options.commands {
        Commands::Pass => profile.dialect,
        Commands::Redraw => Dialect::Epson,
    }
}

/// Sends a stream on as it is, but for a short last command or line, and the job's beep.
pub fn pass(
    mut stream: Vec<u8>,
    profile: &Profile,
    options: &JobOptions,
    output: &mut Output<'_>,
) -> Result<(), Failure> {
    mend(profile.dialect, &mut stream);
    intake::end_line(profile.dialect, &mut stream);
    let mut beep = Vec::new();
    if commands(profile.dialect, &stream).any(|framed| framed.command.makes_ink()) {
        PageWriter::new(profile, options).beep(&mut beep);
    }
    if options.beep == Beep::Before {
        output(&beep, 0)?;
    }
    (0..options.copies).try_for_each(|_| output(&stream, 1))?;
    if options.beep == Beep::After { output(&beep, 0) } else { Ok(()) }
}
