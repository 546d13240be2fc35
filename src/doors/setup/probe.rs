//! Learns from a printer what its user would otherwise be asked.

use std::time::Duration;

use crate::command::Command;
use crate::delivery::{Answers, DeliveryError, DevicePort, Session, Status, identify};
use crate::link::{Address, DeviceUri, SerialAddress};
use crate::model::{Dialect, Profile, Roll, StatusMode};

pub const PATIENCE: Duration = Duration::from_secs(3);
/// The likeliest first. At a wrong one, the few bytes of a request may print as stray characters.
const BAUDS: [u32; 5] = [9600, 115_200, 19_200, 38_400, 57_600];
/// Bixolon's answer to `GS I 3` on 58 mm paper.
const NARROW_PAPER: u8 = 0x62;

pub fn status(uri: &DeviceUri, profile: &Profile) -> Result<Status, DeliveryError> {
    Session::new(profile, &mut DevicePort::new(uri, profile), &mut (), Some(PATIENCE)).read_status()
}

/// The `status` that a URI should have.
pub struct Verdict {
    pub mode: StatusMode,
    /// As a clause about the printer.
    pub reason: &'static str,
}

/// A verdict only where the printer's answers leave no doubt, and the URI says otherwise.
pub fn status_mode(uri: &DeviceUri, profile: &Profile) -> Option<Verdict> {
    let mut port = DevicePort::new(&DeviceUri { status: StatusMode::Auto, ..uri.clone() }, profile);
    let answers = Session::new(profile, &mut port, &mut (), Some(PATIENCE)).sound_out().ok()??;
    let (mode, reason) = match answers {
        Answers::InOrder => (StatusMode::Auto, "it confirms its pages"),
        Answers::RealTimeOnly => (StatusMode::RealTime, "it cannot confirm a page"),
        Answers::Nonsense => (StatusMode::None, "its answers make no sense"),
        Answers::Never => (StatusMode::None, "it never answers"),
    };
    (mode != uri.status).then_some(Verdict { mode, reason })
}

/// The URI with the rate at which a serial printer answers, trying the one that it has first.
pub fn find_baud(uri: &DeviceUri, profile: &Profile) -> Option<DeviceUri> {
    let Address::Serial(port) = &uri.address else { return None };
    let present = port.settings(profile).baud;
    let rates = [present].into_iter().chain(BAUDS.into_iter().filter(|baud| *baud != present));
    let uris = rates.map(|baud| DeviceUri {
        address: Address::Serial(SerialAddress { baud: Some(baud), ..port.clone() }),
        ..uri.clone()
    });
    // A model that is not known yet may be one that only gives its name.
    let names_itself = |uri: &DeviceUri| {
        uri.model.is_none()
            && identify(uri, Some(PATIENCE), &mut ()).is_ok_and(|(_, said)| !said.model.is_empty())
    };
    uris.map_while(|uri| Some((names_itself(&uri) || status(&uri, profile).ok()?.answers, uri)))
        .find_map(|(answers, uri)| answers.then_some(uri))
}

/// The roll in a printer that takes two widths, if it says that it holds the narrower.
pub fn narrow_roll(uri: &DeviceUri, profile: &Profile) -> Option<Roll> {
    let narrow = *profile.rolls.get(1).filter(|_| profile.dialect == Dialect::Bixolon)?;
    let (mut port, mut observer) = (DevicePort::new(uri, profile), ());
    let mut session = Session::new(profile, &mut port, &mut observer, Some(Duration::ZERO));
    session.open().ok()?;
    let answer = session.ask(Command::AskIdentity(3)).ok()?;
    session.close();
    (answer? == [NARROW_PAPER]).then_some(narrow)
}
