//! A USB printer's bulk endpoints, with no driver between.

use std::io;
use std::path::Path;
use std::time::Duration;

use nusb::descriptors::{InterfaceDescriptor, TransferType};
use nusb::transfer::{Bulk, ControlIn, ControlType, Direction, In, Out, Recipient, TransferError};
use nusb::{DeviceInfo, Endpoint, MaybeFuture};

use super::reading::{Reading, pause_after_empty_read};
use crate::link::{Character, Link, LinkError};

pub const PRINTER_CLASS: u8 = 0x07;
pub const VENDOR_CLASS: u8 = 0xff;
/// IPP over USB, which is not raw printing.
const IPP_PROTOCOL: u8 = 4;
const TRANSFER: usize = 4096;
/// The two endpoints cannot be awaited together, so they are looked at in turn.
const GLANCE: Duration = Duration::from_millis(5);
/// An endpoint that stalls more often than this with no answer between will never give one.
const MOST_STALLS: u32 = 2;

pub struct DirectLink {
    output: Endpoint<Bulk, Out>,
    input: Option<Endpoint<Bulk, In>>,
    reading: Reading,
    stalls: u32,
}

fn bulk_endpoint(interface: &InterfaceDescriptor<'_>, direction: Direction) -> Option<u8> {
    let mut endpoints = interface.endpoints();
    let found = endpoints
        .find(|end| end.transfer_type() == TransferType::Bulk && end.direction() == direction);
    found.map(|endpoint| endpoint.address())
}

/// With `displaces_usblp`, that driver is detached for as long as the link lasts.
pub fn open(info: &DeviceInfo, displaces_usblp: bool) -> Result<DirectLink, LinkError> {
    let node = format!("/dev/bus/usb/{:03}/{:03}", info.busnum(), info.device_address());
    let failed = |cause: io::Error| LinkError::open_node(Path::new(&node), cause);
    let device = info.open().wait().map_err(|cause| failed(cause.into()))?;
    let configuration = device.active_configuration().map_err(|cause| failed(cause.into()))?;

    let candidates = configuration.interface_alt_settings().filter_map(|setting| {
        let prints = setting.class() == VENDOR_CLASS
            || (setting.class() == PRINTER_CLASS && setting.protocol() != IPP_PROTOCOL);
        let output = bulk_endpoint(&setting, Direction::Out).filter(|_| prints)?;
        Some((output, bulk_endpoint(&setting, Direction::In), setting))
    });
    let best = candidates.min_by_key(|(_, input, setting)| (setting.class(), input.is_none()));
    let (output, input, setting) =
        best.ok_or_else(|| LinkError::WrongKind(node.clone(), "USB printer"))?;

    // Another driver's device is left alone: claiming it fails as busy.
    let claim = || -> Result<DirectLink, nusb::Error> {
        let number = setting.interface_number();
        let interface = if displaces_usblp && setting.class() == PRINTER_CLASS {
            device.detach_and_claim_interface(number).wait()?
        } else {
            device.claim_interface(number).wait()?
        };
        if setting.alternate_setting() != 0 {
            interface.set_alt_setting(setting.alternate_setting()).wait()?;
        }
        Ok(DirectLink {
            output: interface.endpoint(output)?,
            input: input.map(|input| interface.endpoint(input)).transpose()?,
            reading: Reading::new(info),
            stalls: 0,
        })
    };
    claim().map_err(|cause| failed(cause.into()))
}

/// The printer class's `GET_DEVICE_ID`, without its two bytes of length.
pub fn device_id(info: &DeviceInfo) -> Option<Vec<u8>> {
    let number =
        info.interfaces().find(|interface| interface.class() == PRINTER_CLASS)?.interface_number();
    let interface = info.open().wait().ok()?.claim_interface(number).wait().ok()?;
    let request = ControlIn {
        control_type: ControlType::Class,
        recipient: Recipient::Interface,
        request: 0,
        value: 0,
        index: u16::from(number) << 8,
        length: 1023,
    };
    Some(interface.control_in(request, Duration::from_secs(1)).wait().ok()?.get(2..)?.to_vec())
}

impl DirectLink {
    fn finish_output(&mut self, timeout: Duration) -> io::Result<()> {
        let done =
            (self.output.pending() > 0).then(|| self.output.wait_next_complete(timeout)).flatten();
        Ok(done.map_or(Ok(()), |done| done.status)?)
    }
}

impl Link for DirectLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        mut timeout: Duration,
    ) -> io::Result<usize> {
        let mut written = 0;
        if self.output.pending() > 0 {
            self.finish_output(timeout.min(GLANCE))?;
            timeout = Duration::ZERO;
        }
        if self.output.pending() == 0 && !output.is_empty() {
            written = output.len().min(TRANSFER);
            self.output.submit(output[..written].to_vec().into());
            timeout = Duration::ZERO;
        }

        let Some(endpoint) = self.input.as_mut().filter(|_| !self.reading.has_failed()) else {
            std::thread::sleep(timeout);
            return Ok(written);
        };
        if endpoint.pending() == 0 {
            endpoint.submit(endpoint.allocate(endpoint.max_packet_size()));
        }
        let Some(done) = endpoint.wait_next_complete(timeout) else { return Ok(written) };
        match done.status {
            Ok(()) if done.buffer.is_empty() => pause_after_empty_read(timeout),
            Ok(()) => {
                input.extend_from_slice(&done.buffer);
                self.stalls = 0;
            }
            Err(TransferError::Stall) if self.stalls < MOST_STALLS => {
                self.stalls += 1;
                // If this fails, so does the next read.
                let _ = endpoint.clear_halt().wait();
            }
            Err(error @ TransferError::Disconnected) => return Err(error.into()),
            Err(error) => self.reading.fail(error.into())?,
        }
        Ok(written)
    }

    fn character(&self) -> Character {
        Character::FAST
    }

    fn is_one_way(&self) -> bool {
        self.input.is_none() || self.reading.has_failed()
    }

    fn queued(&mut self) -> io::Result<usize> {
        self.finish_output(Duration::ZERO)?;
        Ok(self.output.pending())
    }
}
