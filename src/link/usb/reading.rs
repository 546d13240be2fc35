//! What both ways to a USB printer do about reads that give nothing, or fail.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use nusb::DeviceInfo;

use crate::link::descriptor;

/// Some printers answer every read with an empty packet, at once.
const EMPTY_READ_PAUSE: Duration = Duration::from_millis(2);
/// A hub reports within this that a device has gone.
const UNPLUGGING: Duration = Duration::from_millis(500);

pub struct Reading {
    /// The device's place in sysfs.
    listing: PathBuf,
    has_failed: bool,
}

pub fn pause_after_empty_read(timeout: Duration) {
    std::thread::sleep(timeout.min(EMPTY_READ_PAUSE));
}

impl Reading {
    pub fn new(device: &DeviceInfo) -> Self {
        Self { listing: device.sysfs_path().to_owned(), has_failed: false }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// A printer that cannot be read still prints, unless the cause is that it has gone.
    pub fn fail(&mut self, cause: io::Error) -> io::Result<()> {
        std::thread::sleep(UNPLUGGING);
        if !self.listing.exists() {
            return Err(descriptor::hung_up());
        }
        log::debug!("going on without the printer's answers: {cause}");
        self.has_failed = true;
        Ok(())
    }
}
