//! The clock and the device, and the real ones.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::link::{Address, Claim, DeviceUri, Errand, Link, LinkError, Trace};
use crate::model::Profile;

/// The world outside a session.
pub trait Port {
    fn now(&self) -> Duration;

    fn sleep(&mut self, time: Duration);

    fn uri(&self) -> &DeviceUri;

    /// Claims the device, if it has not yet, and opens a link to it.
    fn connect(&mut self, errand: Errand) -> Result<Box<dyn Link>, LinkError>;

    /// What was last left, by this process or an earlier one.
    fn trace(&self) -> Trace;

    fn leave(&mut self, trace: Trace);
}

/// Holds the device from its first connection until it is dropped.
pub struct DevicePort<'a> {
    uri: DeviceUri,
    profile: &'a Profile,
    tray: Option<&'a Path>,
    claim: Option<Claim>,
    /// The USB socket of the last link, until the next attempt to connect.
    socket: Option<String>,
    started: Instant,
}

impl<'a> DevicePort<'a> {
    pub fn new(uri: &DeviceUri, profile: &'a Profile) -> Self {
        let (uri, started) = (uri.clone(), Instant::now());
        Self { uri, profile, tray: None, claim: None, socket: None, started }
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

    fn uri(&self) -> &DeviceUri {
        &self.uri
    }

    fn connect(&mut self, errand: Errand) -> Result<Box<dyn Link>, LinkError> {
        if let Some(socket) = self.socket.take() {
            self.uri.shun_twins_of(socket);
        }
        let is_new = self.claim.is_none() && self.uri.address != Address::Virtual;
        if is_new {
            self.claim = Some(Claim::take(&self.uri)?);
        }
        let link = self.uri.open(self.profile, self.tray, errand);
        match link {
            Ok(_) => self.socket = self.uri.socket(),
            // A device that is not there yet may turn up under another name.
            Err(_) => drop(self.claim.take_if(|_| is_new)),
        }
        link
    }

    fn trace(&self) -> Trace {
        self.claim.as_ref().map(Claim::trace).unwrap_or_default()
    }

    fn leave(&mut self, trace: Trace) {
        self.claim.iter_mut().for_each(|claim| claim.leave(trace));
    }
}
