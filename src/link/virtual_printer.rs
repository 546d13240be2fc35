//! The virtual printer as a link within this process.

use std::io;
use std::path::Path;
use std::time::Duration;

use super::{Character, Link};
use crate::emulator::{Printer, Tray};
use crate::model::Profile;

/// Older receipts are thrown away.
const KEPT_RECEIPTS: usize = 100;

pub struct VirtualLink {
    printer: Printer,
    tray: Tray,
}

impl VirtualLink {
    pub fn new(profile: &Profile, folder: &Path) -> Self {
        Self { printer: Printer::new(profile.clone()), tray: Tray::new(folder) }
    }

    fn save(&mut self) -> io::Result<()> {
        let paper = self.printer.tear_off();
        if !paper.is_unused() {
            self.tray.put(&paper, false).map_err(|failure| io::Error::other(failure.message))?;
            for &number in self.tray.numbers().iter().rev().skip(KEPT_RECEIPTS) {
                std::fs::remove_file(self.tray.path(number))?;
            }
        }
        Ok(())
    }
}

impl Link for VirtualLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize> {
        if output.is_empty() {
            std::thread::sleep(timeout);
        }
        self.printer.overhear(output);
        self.printer.take(output);
        // A receipt is on disk before its confirmation is heard.
        if !self.printer.paper().cuts().is_empty() {
            self.save()?;
        }
        input.extend(self.printer.take_answers());
        Ok(output.len())
    }

    fn character(&self) -> Character {
        Character::FAST
    }

    fn queued(&mut self) -> io::Result<usize> {
        Ok(0)
    }
}

impl Drop for VirtualLink {
    fn drop(&mut self) {
        if let Err(error) = self.save() {
            log::error!("{error}");
        }
    }
}
