//! Finds a USB printer by its ids, and uses the kernel's `usblp` node if it has one.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::poll::PollFlags;
use nusb::{DeviceInfo, MaybeFuture};

use super::uri::UsbAddress;
use super::{Character, Link, LinkError, descriptor, usb_direct};
use crate::model::DeviceId;

/// Some printers answer every read with an empty packet, at once.
pub const EMPTY_READ_PAUSE: Duration = Duration::from_millis(2);

struct NodeLink(File);

pub fn devices() -> Vec<DeviceInfo> {
    let mut devices: Vec<_> = nusb::list_devices().wait().into_iter().flatten().collect();
    devices.sort_by_key(socket_of);
    devices
}

/// Where it is plugged in, as `1-4.2`.
pub fn socket_of(device: &DeviceInfo) -> String {
    device.sysfs_path().file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub fn serial_of(device: &DeviceInfo) -> Option<String> {
    let serial: String = device.serial_number()?.chars().filter(|c| !c.is_control()).collect();
    Some(serial.trim().to_owned()).filter(|serial| !serial.is_empty())
}

pub fn find(address: &UsbAddress) -> Option<DeviceInfo> {
    devices().into_iter().find(|device| {
        (device.vendor_id(), device.product_id()) == (address.vendor, address.product)
            && (address.serial.is_none() || address.serial == serial_of(device))
            && address.port.as_ref().is_none_or(|port| *port == socket_of(device))
    })
}

/// The interface that `usblp` drives, in sysfs, and its node.
fn kernel_node(device: &DeviceInfo) -> Option<(PathBuf, PathBuf)> {
    fs::read_dir(device.sysfs_path()).ok()?.flatten().find_map(|interface| {
        let mut nodes = fs::read_dir(interface.path().join("usbmisc")).ok()?.flatten();
        let name =
            nodes.find(|node| node.file_name().as_encoded_bytes().starts_with(b"lp"))?.file_name();
        Some((interface.path(), Path::new("/dev/usb").join(name)))
    })
}

pub fn device_id(device: &DeviceInfo) -> DeviceId {
    let text = match kernel_node(device) {
        Some((interface, _)) => fs::read(interface.join("ieee1284_id")).ok(),
        None => usb_direct::device_id(device),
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
    find(address).map(|device| device_id(&device)).unwrap_or_default()
}

pub fn open(address: &UsbAddress) -> Result<Box<dyn Link>, LinkError> {
    let device = find(address).ok_or_else(|| {
        let cause = io::Error::new(ErrorKind::NotFound, "it is not plugged in, or is off");
        LinkError::open(
            format_args!("USB printer {}", address.ids()),
            cause,
            "`tillroll discover` lists what is there",
        )
    })?;
    let Some((_, node)) = kernel_node(&device) else {
        return Ok(Box::new(usb_direct::open(&device)?));
    };
    let failed = |cause| LinkError::open_node(&node, cause);
    if !node.metadata().map_err(failed)?.file_type().is_char_device() {
        return Err(LinkError::WrongKind(node.display().to_string(), "USB printer"));
    }
    let file = OpenOptions::new().read(true).write(true).custom_flags(libc::O_NONBLOCK).open(&node);
    Ok(Box::new(NodeLink(file.map_err(failed)?)))
}

impl Link for NodeLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize> {
        let exchanged = descriptor::exchange(self.0.as_fd(), output, Some(input), timeout)?;
        if exchanged.read_nothing && exchanged.written == 0 {
            std::thread::sleep(timeout.min(EMPTY_READ_PAUSE));
        }
        Ok(exchanged.written)
    }

    fn character(&self) -> Character {
        Character::FAST
    }

    /// The node only tells whether its last transfer is done. Closing it earlier loses the tail.
    fn queued(&mut self) -> io::Result<usize> {
        let ready = descriptor::wait(self.0.as_fd(), PollFlags::POLLOUT, Duration::ZERO)?;
        Ok(usize::from(!ready.contains(PollFlags::POLLOUT)))
    }
}
