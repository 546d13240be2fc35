//! Finds out which model a printer is.

use std::time::Duration;

use super::observer::Observer;
use super::port::DevicePort;
use super::session::Session;
use crate::link::DeviceUri;
use crate::model::{self, DeviceId, Profile};
use crate::process::failure::Failure;

/// Learns the model from the URI, the device id or the printer's own word, in that order.
/// Gives what the printer called itself too.
pub fn identify(
    uri: &DeviceUri,
    patience: Option<Duration>,
    observer: &mut dyn Observer,
) -> Result<(Option<Profile>, DeviceId), Failure> {
    if let Some(id) = &uri.model {
        return Ok((Some(model::load(id)?), DeviceId::default()));
    }
    let (id, usb) = uri.device_id();
    if let Some(profile) =
        (!id.model.is_empty()).then(|| model::identify(&id, usb.as_deref())).flatten()
    {
        return Ok((Some(profile), id));
    }

    // Nothing is assumed but GS I: on some printers a status request prints as text.
    let mut unknown = model::load(model::FALLBACK)?;
    unknown.status = model::StatusCommands::default();
    let said = Session::new(&unknown, &mut DevicePort::new(uri, &unknown), observer, patience)
        .read_identity()?;
    let said = if said.model.is_empty() { id } else { said };
    Ok((model::identify(&said, usb.as_deref()), said))
}
