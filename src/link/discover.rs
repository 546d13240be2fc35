//! Lists the printers that this computer can see. It sends them nothing and scans no network.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use zbus::{OwnedObjectPath, OwnedVariant};

use super::uri::UsbAddress;
use super::usb::{PRINTER_CLASS, VENDOR_CLASS};
use super::{Address, BluetoothAddress, DeviceUri, SerialAddress, usb};
use crate::model::{self, DeviceId, Profile};

/// Makers of nothing but receipt and label printers: Bixolon and HPRT.
const RECEIPT_VENDORS: [u16; 2] = [0x1504, 0x20d1];
/// Epson's vendor-class printers, and the id that unbranded ones of both widths share.
const RECEIPT_IDS: [&str; 2] = ["04b8:0202", "0416:5011"];
const SERIAL_PORT_SERVICE: &str = "00001101-";

pub struct Found {
    pub uri: DeviceUri,
    /// Empty for a serial port, where nothing is known about the other end.
    pub id: DeviceId,
    pub profile: Option<Profile>,
    /// Where it is, in words.
    pub place: String,
}

pub struct PairedDevice {
    pub address: BluetoothAddress,
    pub id: DeviceId,
    may_print: bool,
}

pub fn discover() -> Vec<Found> {
    let paired =
        paired_devices().inspect_err(|error| log::debug!("BlueZ does not answer: {error}"));
    let bluetooth =
        paired.unwrap_or_default().into_iter().filter(|device| device.may_print).map(|device| {
            found(
                Address::Bluetooth { address: device.address, channel: None },
                device.id,
                None,
                "Bluetooth".to_owned(),
            )
        });
    let serial = serial_ports().into_iter().map(|path| {
        let place = format!("Serial port {}", path.display());
        found(
            Address::Serial(SerialAddress { path, ..SerialAddress::default() }),
            DeviceId::default(),
            None,
            place,
        )
    });
    usb_printers().into_iter().chain(bluetooth).chain(serial).collect()
}

fn found(address: Address, id: DeviceId, usb_ids: Option<&str>, place: String) -> Found {
    let profile = (!id.model.is_empty() || usb_ids.is_some())
        .then(|| model::identify(&id, usb_ids))
        .flatten();
    Found { uri: DeviceUri::new(address), id, profile, place }
}

fn usb_printers() -> Vec<Found> {
    let devices = usb::devices();
    let address = |device: &nusb::DeviceInfo| UsbAddress {
        vendor: device.vendor_id(),
        product: device.product_id(),
        serial: usb::serial_of(device),
        port: None,
    };
    let printers = devices.iter().filter_map(|device| {
        let has_class = |class| device.interfaces().any(|interface| interface.class() == class);
        if !has_class(PRINTER_CLASS) && !has_class(VENDOR_CLASS) {
            return None;
        }
        let (plain, id) = (address(device), usb::device_id(device));
        let (ids, words) = (plain.ids(), id.to_string().to_ascii_uppercase());
        let seems_to_print_receipts = RECEIPT_VENDORS.contains(&plain.vendor)
            || RECEIPT_IDS.contains(&ids.as_str())
            || (has_class(PRINTER_CLASS)
                && ["ESC/POS", "ESCPOS", ":POS", "THERMAL", "RECEIPT"]
                    .iter()
                    .any(|word| words.contains(word)));
        let has_twin = devices.iter().filter(|other| address(other) == plain).count() > 1;
        let address = UsbAddress { port: has_twin.then(|| usb::socket_of(device)), ..plain };
        Some(found(Address::Usb(address), id, Some(&ids), "USB".to_owned()))
            .filter(|found| seems_to_print_receipts || found.profile.is_some())
    });
    printers.collect()
}

/// Real ports only, each by the name that survives replugging if it has one.
fn serial_ports() -> Vec<PathBuf> {
    let entries = |folder: &str| fs::read_dir(folder).into_iter().flatten().flatten();
    let stable: HashMap<PathBuf, PathBuf> = entries("/dev/serial/by-id")
        .filter_map(|link| Some((link.path().canonicalize().ok()?, link.path())))
        .collect();
    let is_real = |port: &Path| {
        port.join("device").exists()
            && fs::read_to_string(port.join("type")).map_or(true, |kind| kind.trim() != "0")
    };
    let nodes = entries("/sys/class/tty")
        .filter(|port| is_real(&port.path()))
        .map(|port| Path::new("/dev").join(port.file_name()));
    let mut ports: Vec<_> = nodes
        .filter(|node| node.exists())
        .map(|node| stable.get(&node).cloned().unwrap_or(node))
        .collect();
    ports.sort();
    ports
}

/// The devices that BlueZ has paired.
pub fn paired_devices() -> zbus::Result<Vec<PairedDevice>> {
    type Objects = HashMap<OwnedObjectPath, HashMap<String, HashMap<String, OwnedVariant>>>;
    let objects: Objects = crate::process::bus::block_on(Duration::from_secs(3), async {
        let bus = zbus::Connection::system().await?;
        let manager = Some("org.freedesktop.DBus.ObjectManager");
        bus.call_method(Some("org.bluez"), "/", manager, "GetManagedObjects", &())
            .await?
            .body()
            .deserialize()
    })?;

    let device = |mut properties: HashMap<String, OwnedVariant>| {
        let mut take = |name: &str| properties.remove(name);
        let address = String::try_from(take("Address")?).ok()?.parse().ok()?;
        let name = take("Name").and_then(|name| String::try_from(name).ok()).unwrap_or_default();
        let services =
            take("UUIDs").and_then(|ids| Vec::<String>::try_from(ids).ok()).unwrap_or_default();
        let class = take("Class").and_then(|class| u32::try_from(class).ok()).unwrap_or(0);
        // Computers, phones and headsets have serial ports too.
        let may_print = !matches!(class >> 8 & 0x1f, 1 | 2 | 4)
            && (class & 0x1f80 == 0x0680
                || services.iter().any(|id| id.starts_with(SERIAL_PORT_SERVICE)));
        bool::try_from(take("Paired")?).ok()?.then(|| PairedDevice {
            address,
            id: DeviceId::named("", &name),
            may_print,
        })
    };
    let mut devices: Vec<_> = objects
        .into_values()
        .filter_map(|mut interfaces| device(interfaces.remove("org.bluez.Device1")?))
        .collect();
    devices.sort_by_key(|device| device.address.0);
    Ok(devices)
}
