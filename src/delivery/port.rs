//! The real clock and a real device.

use std::path::Path;
use std::time::{Duration, Instant};

use super::Port;
use crate::link::{Address, Claim, DeviceUri, Link, LinkError, Trace};
use crate::model::Profile;

/// Holds the device from its first connection until it is dropped.
pub struct DevicePort<'a> {
    uri: &'a DeviceUri,
    profile: &'a Profile,
    tray: Option<&'a Path>,
    claim: Option<Claim>,
    started: Instant,
}

impl<'a> DevicePort<'a> {
    pub fn new(uri: &'a DeviceUri, profile: &'a Profile) -> Self {
        Self { uri, profile, tray: None, claim: None, started: Instant::now() }
    }

    /// Allows a virtual printer, and says where its paper goes.
    pub fn with_tray(self, folder: &'a Path) -> Self {
        Self { tray: Some(folder), ..self }
    }
}

impl Port for DevicePort<'_> {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn sleep(&mut self, time: Duration) {
        std::thread::sleep(time);
    }

    fn connect(&mut self) -> Result<Box<dyn Link>, LinkError> {
        let is_new = self.claim.is_none() && self.uri.address != Address::Virtual;
        if is_new {
            self.claim = Some(Claim::take(self.uri)?);
        }
        // A device that is not there yet may turn up under another name.
        self.uri.open(self.profile, self.tray).inspect_err(|_| drop(self.claim.take_if(|_| is_new)))
    }

    fn trace(&self) -> Trace {
        self.claim.as_ref().map(Claim::trace).unwrap_or_default()
    }

    fn leave(&mut self, trace: Trace) {
        self.claim.iter_mut().for_each(|claim| claim.leave(trace));
    }
}
