//! One job at a time on a device, across processes and users.
//!
//! The lock file also holds a [`Trace`], so that a job can clear up after one that was killed.

use std::fs::{self, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Address, DeviceUri, LinkError, tcp, usb};

const RECORD_BYTES: usize = 200;
/// Anyone may write the file, so what it asks for is bounded.
const MOST_PADDING: usize = 1 << 20;

/// What the last job may have left in the printer, and what jobs have learnt of it. The default
/// is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct Trace {
    /// It may be inside a command, which this many bytes would complete.
    pub padding: usize,
    /// Part of a receipt may be on the paper.
    pub spoiled: bool,
    /// Answers to old requests may still come.
    pub owes_answers: bool,
    /// It holds the rest of a page, and has printed that once it gives so many more answers.
    pub held: Option<u32>,
    /// Whether it answers in order when it is well.
    pub confirms: Option<bool>,
    /// What it was last made to store.
    pub paper_type: Option<u8>,
}

impl Trace {
    /// With nothing left in the printer.
    pub fn cleared(self) -> Self {
        Self { confirms: self.confirms, paper_type: self.paper_type, ..Self::default() }
    }
}

#[derive(Default, Deserialize, Serialize)]
struct Record {
    /// Tells a port from an earlier one of the same name.
    device: i64,
    trace: Trace,
}

pub struct Claim {
    file: File,
    path: PathBuf,
    record: Record,
}

impl Claim {
    pub fn take(uri: &DeviceUri) -> Result<Self, LinkError> {
        let (name, device) = identity(&uri.address);
        let name: String = name
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() || c == '.' { c } else { '-' })
            .take(200)
            .collect();
        let path = folder().join(format!("tillroll-{name}"));
        let failed = |cause| {
            LinkError::open(
                path.display(),
                cause,
                "remove this lock file, or set TILLROLL_LOCKS to a folder",
            )
        };

        let file = open_shared(&path).map_err(failed)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(LinkError::Busy),
            Err(TryLockError::Error(cause)) => return Err(failed(cause)),
        }
        match file.metadata().map_err(failed)? {
            // Its last holder removed it just now.
            found if found.nlink() == 0 => return Err(LinkError::Busy),
            found if found.is_file() && found.nlink() == 1 => {}
            _ => return Err(LinkError::WrongKind(path.display().to_string(), "lock file")),
        }

        let left: Record =
            serde_json::from_reader((&file).take(RECORD_BYTES as u64)).unwrap_or_default();
        let trace = if left.device == device { left.trace } else { Trace::default() };
        let record =
            Record { device, trace: Trace { padding: trace.padding.min(MOST_PADDING), ..trace } };
        Ok(Self { file, path, record })
    }

    pub fn trace(&self) -> Trace {
        self.record.trace
    }

    pub fn leave(&mut self, trace: Trace) {
        if std::mem::replace(&mut self.record.trace, trace) != trace {
            // One write of a fixed size, so that a kill cannot leave half a record.
            let record = format!(
                "{:RECORD_BYTES$}",
                serde_json::to_string(&self.record).unwrap_or_default()
            );
            if let Err(error) = self.file.write_all_at(record.as_bytes(), 0) {
                log::debug!("cannot write {}: {error}", self.path.display());
            }
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if self.record.trace == Trace::default() {
            // Another user's file stays, which does no harm.
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// The same for every user of this computer.
fn folder() -> PathBuf {
    let is_shared = |folder: &&str| {
        fs::symlink_metadata(folder)
            .is_ok_and(|found| found.is_dir() && found.uid() == 0 && found.mode() & 0o002 != 0)
    };
    let usual =
        || ["/run/lock/tillroll", "/run/lock"].into_iter().find(is_shared).unwrap_or("/tmp").into();
    std::env::var_os("TILLROLL_LOCKS").map_or_else(usual, PathBuf::from)
}

fn open_shared(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.read(true).write(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK);
    loop {
        // In a shared folder the kernel refuses O_CREAT on a file that another user made.
        match options.open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            opened => return opened,
        }
        // It gets its mode before its name, so no other user ever finds it closed.
        let new = tempfile::Builder::new()
            .prefix(".tillroll")
            .tempfile_in(path.parent().unwrap_or(path))?;
        new.as_file().set_permissions(Permissions::from_mode(0o666))?;
        match new.persist_noclobber(path) {
            Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => {}
            made => return made.map_err(|failed| failed.error),
        }
    }
}

/// One name for a device however a URI spells it, and when its node was made.
fn identity(address: &Address) -> (String, i64) {
    match address {
        Address::Serial(serial) => {
            let path = serial.path.canonicalize().unwrap_or_else(|_| serial.path.clone());
            let made = path.metadata().map_or(0, |node| {
                node.ctime().wrapping_mul(1_000_000_000).wrapping_add(node.ctime_nsec())
            });
            (format!("serial{}", path.display()), made)
        }
        Address::Bluetooth { address, .. } => (format!("bluetooth-{address}"), 0),
        Address::Usb(address) => {
            let socket = usb::matching(address).first().map(usb::socket_of);
            (format!("usb-{}-{}", address.ids(), socket.unwrap_or_default()), 0)
        }
        Address::Tcp { host, port } => {
            let first =
                tcp::addresses(host, *port).ok().and_then(|addresses| addresses.into_iter().min());
            (
                format!(
                    "tcp-{}-{port}",
                    first.map_or_else(|| host.clone(), |first| first.ip().to_string())
                ),
                0,
            )
        }
        Address::Virtual => ("virtual".to_owned(), 0),
    }
}
