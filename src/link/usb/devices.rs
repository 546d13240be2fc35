//! The USB devices that are plugged in, as sysfs shows them.

use std::fs;
use std::path::{Path, PathBuf};

use nusb::{DeviceInfo, MaybeFuture};

use crate::link::uri::UsbAddress;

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

/// Every device that an address could mean.
pub fn matching(address: &UsbAddress) -> Vec<DeviceInfo> {
    let mut devices = devices();
    devices.retain(|device| {
        (device.vendor_id(), device.product_id()) == (address.vendor, address.product)
            && (address.serial.is_none() || address.serial == serial_of(device))
            && address.port.as_ref().is_none_or(|port| *port == socket_of(device))
    });
    devices
}

/// The interface that `usblp` drives, in sysfs, and its node.
pub fn kernel_node(device: &DeviceInfo) -> Option<(PathBuf, PathBuf)> {
    fs::read_dir(device.sysfs_path()).ok()?.flatten().find_map(|interface| {
        let mut nodes = fs::read_dir(interface.path().join("usbmisc")).ok()?.flatten();
        let name =
            nodes.find(|node| node.file_name().as_encoded_bytes().starts_with(b"lp"))?.file_name();
        Some((interface.path(), Path::new("/dev/usb").join(name)))
    })
}
