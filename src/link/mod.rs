//! The ways to a printer: serial, Bluetooth, USB and TCP.
//!
//! A [`DeviceUri`] names a printer. [`Claim`] makes it one process's for a while, and
//! [`DeviceUri::open`] gives a [`Link`], which moves bytes and knows nothing of what they mean.

mod bluetooth;
mod claim;
mod descriptor;
mod discover;
mod open;
mod sdp;
mod serial;
mod tcp;
mod uri;
mod usb;
mod virtual_printer;

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

pub use claim::{Claim, Trace};
pub use discover::{Found, discover, paired_devices};
pub use uri::{Address, BluetoothAddress, DeviceUri, Level, SerialAddress, UsbAddress};

use crate::process::failure::Advice;

pub trait Link {
    /// Writes what it can of `output` and appends what has arrived to `input`. It waits for either
    /// to be possible, but no longer than `timeout`. Gives the number of bytes written.
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize>;

    fn character(&self) -> Character;

    /// Nothing more will be read, though writing may go on.
    fn is_one_way(&self) -> bool {
        false
    }

    /// Bytes that were written but have not left this computer.
    fn queued(&mut self) -> io::Result<usize>;

    /// Says that nothing more will be written. `true`: the other end may now close in turn.
    fn end_output(&mut self) -> io::Result<bool> {
        Ok(false)
    }
}

/// What a link is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Errand {
    /// A few questions, which should disturb no other program.
    Look,
    /// A job or a setting, which no other program should disturb.
    Work,
}

/// What `delivery` has to know about a link.
#[derive(Clone, Copy, Debug)]
pub struct Character {
    /// Known for serial lines only.
    pub bytes_per_second: Option<u32>,
    /// It carries more than a head can print.
    pub is_fast: bool,
    /// A full printer holds the sender back, and loses nothing.
    pub has_flow_control: bool,
    /// The printer may accept the connection, and serve another first.
    pub is_shared: bool,
    /// The printer may stop when the link closes, whatever is in its buffer.
    pub stops_on_close: bool,
    /// How long an idle printer's answer may take.
    pub latency: Duration,
}

impl Character {
    pub const FAST: Self = Self {
        bytes_per_second: None,
        is_fast: true,
        has_flow_control: true,
        is_shared: false,
        stops_on_close: false,
        latency: Duration::from_millis(350),
    };
    pub const NETWORK: Self = Self { is_shared: true, ..Self::FAST };
    /// The radio has flow control, but small printers lose what it hands them too fast.
    pub const BLUETOOTH: Self = Self {
        is_fast: false,
        has_flow_control: false,
        stops_on_close: true,
        latency: Duration::from_millis(500),
        ..Self::FAST
    };

    /// A serial line stays up while its printer restarts or is off.
    pub fn is_serial(&self) -> bool {
        self.bytes_per_second.is_some()
    }
}

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("cannot open {device}: {}", plainly(.cause))]
    Open { device: String, cause: io::Error, hint: Option<String> },
    #[error("{0} is not a {1}")]
    WrongKind(String, &'static str),
    #[error("another job is using the printer")]
    Busy,
}

/// An error's text without its number.
fn plainly(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

impl LinkError {
    fn open(device: impl ToString, cause: impl Into<io::Error>, hint: &str) -> Self {
        Self::Open { device: device.to_string(), cause: cause.into(), hint: Some(hint.to_owned()) }
    }

    /// For a device node, which a group usually owns.
    fn open_node(path: &Path, cause: io::Error) -> Self {
        use std::os::unix::fs::MetadataExt;
        let owner = path
            .metadata()
            .ok()
            .and_then(|node| nix::unistd::Group::from_gid(node.gid().into()).ok()?);
        let hint = match (cause.kind(), owner) {
            (ErrorKind::PermissionDenied, Some(group)) if group.gid.as_raw() != 0 => {
                format!("add yourself to the group {:?}, then log in again", group.name)
            }
            (ErrorKind::PermissionDenied, _) => {
                "only root may use it; see \"Permissions\" in the manual".to_owned()
            }
            _ => "check that it is plugged in and on; `tillroll discover` lists what is there"
                .to_owned(),
        };
        Self::open(path.display(), cause, &hint)
    }

    /// Whether trying again cannot help.
    pub fn is_lasting(&self) -> bool {
        match self {
            Self::Open { cause, .. } => {
                matches!(
                    cause.kind(),
                    ErrorKind::PermissionDenied | ErrorKind::Unsupported | ErrorKind::InvalidInput
                )
            }
            Self::WrongKind(..) => true,
            Self::Busy => false,
        }
    }
}

impl Advice for LinkError {
    fn hint(&self) -> Option<String> {
        match self {
            Self::Open { hint, .. } => hint.clone(),
            Self::WrongKind(..) => Some("`tillroll discover` lists the ports".to_owned()),
            Self::Busy => None,
        }
    }
}
