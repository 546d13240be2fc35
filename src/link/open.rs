//! Takes a device URI to the kind of link that it names.

use std::path::Path;

use super::discover::paired_devices;
use super::uri::{Address, DeviceUri};
use super::{Errand, Link, LinkError, bluetooth, serial, tcp, usb, virtual_printer};
use crate::model::{DeviceId, Profile};

impl DeviceUri {
    /// `tray` is the folder for a virtual printer's paper.
    pub fn open(
        &self,
        profile: &Profile,
        tray: Option<&Path>,
        errand: Errand,
    ) -> Result<Box<dyn Link>, LinkError> {
        Ok(match &self.address {
            Address::Serial(address) => {
                Box::new(serial::open(&address.path, address.settings(profile))?)
            }
            Address::Bluetooth { address, channel } => {
                Box::new(bluetooth::open(*address, *channel)?)
            }
            Address::Usb(address) => usb::open(address, errand)?,
            Address::Tcp { host, port } => Box::new(tcp::open(host, *port)?),
            Address::Virtual => {
                let folder =
                    tray.ok_or_else(|| LinkError::WrongKind(self.to_string(), "device"))?;
                Box::new(virtual_printer::VirtualLink::new(profile, folder))
            }
        })
    }

    /// Where a USB printer is plugged in.
    pub fn socket(&self) -> Option<String> {
        let Address::Usb(address) = &self.address else { return None };
        usb::matching(address).first().map(usb::socket_of)
    }

    /// For when the link to `socket` has just dropped. A match that is elsewhere already cannot be
    /// the same printer replugged, so from then on only that socket will do.
    pub fn shun_twins_of(&mut self, socket: String) {
        if let Address::Usb(address) = &mut self.address
            && usb::matching(address).iter().any(|device| usb::socket_of(device) != socket)
        {
            address.port = Some(socket);
        }
    }

    /// What the device says about itself without being sent anything, and its USB ids.
    pub fn device_id(&self) -> (DeviceId, Option<String>) {
        match &self.address {
            Address::Usb(address) => (usb::device_id_at(address), Some(address.ids())),
            Address::Bluetooth { address, .. } => {
                let mut paired = paired_devices().unwrap_or_default().into_iter();
                (
                    paired
                        .find(|device| device.address == *address)
                        .map(|device| device.id)
                        .unwrap_or_default(),
                    None,
                )
            }
            _ => (DeviceId::default(), None),
        }
    }

    /// Whether the link carries less than a head can print.
    pub fn is_slow(&self, profile: &Profile) -> bool {
        match &self.address {
            Address::Serial(address) => address.settings(profile).baud <= serial::FASTEST_SLOW_BAUD,
            Address::Bluetooth { .. } => true,
            _ => false,
        }
    }
}
