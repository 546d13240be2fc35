//! Finds a USB printer by its ids, and opens it directly or through the kernel's `usblp` node.

mod devices;
mod direct;
mod node;
mod reading;

use std::fs;
use std::io::{self, ErrorKind};

pub use devices::{devices, matching, serial_of, socket_of};
pub use direct::{PRINTER_CLASS, VENDOR_CLASS};
use nix::unistd::{AccessFlags, access};
use nusb::DeviceInfo;

use self::devices::kernel_node;
use super::uri::UsbAddress;
use super::{Errand, Link, LinkError};
use crate::model::DeviceId;
use crate::text::keyword::either;

pub fn device_id(device: &DeviceInfo) -> DeviceId {
    let text = match kernel_node(device) {
        Some((interface, _)) => fs::read(interface.join("ieee1284_id")).ok(),
        None => direct::device_id(device),
    };
    let id = DeviceId::parse(&String::from_utf8_lossy(&text.unwrap_or_default()));
    if id.model.is_empty() {
        return DeviceId::named(
            device.manufacturer_string().unwrap_or(""),
            device.product_string().unwrap_or(""),
        );
    }
    id
}

pub fn device_id_at(address: &UsbAddress) -> DeviceId {
    matching(address).first().map(device_id).unwrap_or_default()
}

/// The one device that an address means. A guess between two could print at the wrong till.
fn find(address: &UsbAddress) -> Result<DeviceInfo, LinkError> {
    let mut found = matching(address);
    let (kind, cause, hint) = match found.len() {
        0 => (
            ErrorKind::NotFound,
            "it is not plugged in, or is off".to_owned(),
            "`tillroll discover` lists what is there".to_owned(),
        ),
        1 => return Ok(found.remove(0)),
        count => {
            let ports = found.iter().map(|device| format!("port={}", socket_of(device)));
            (
                ErrorKind::InvalidInput,
                format!("{count} such printers are plugged in"),
                format!("add {} to its URI", either(&ports.collect::<Vec<_>>())),
            )
        }
    };
    let at = address.port.as_ref().map(|port| format!(" at port {port}")).unwrap_or_default();
    let device = format_args!("USB printer {}{at}", address.ids());
    Err(LinkError::open(device, io::Error::new(kind, cause), &hint))
}

pub fn open(address: &UsbAddress, errand: Errand) -> Result<Box<dyn Link>, LinkError> {
    let device = find(address)?;
    let Some((_, path)) = kernel_node(&device) else {
        return Ok(Box::new(direct::open(&device, false)?));
    };
    // Each job ends with a new node, which is root's alone until udev gets to it.
    if access(&path, AccessFlags::R_OK | AccessFlags::W_OK).is_err()
        && let Ok(link) = direct::open(&device, true)
    {
        return Ok(Box::new(link));
    }
    // This fails while another program is printing through the node.
    let node = node::open(&device, &path)?;
    if errand == Errand::Look {
        return Ok(Box::new(node));
    }
    // CUPS's discovery detaches `usblp` even in the middle of a job, but leaves a direct claim alone.
    drop(node);
    match direct::open(&device, true) {
        Ok(link) => Ok(Box::new(link)),
        Err(error) => {
            log::debug!("using {}: {error}", path.display());
            Ok(Box::new(node::open(&device, &path)?))
        }
    }
}
