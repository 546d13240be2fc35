//! A serial port.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use nix::sys::termios::{FlushArg, tcflush};

use super::{Character, Link, LinkError, descriptor};
use crate::model::{Flow, Parity, SerialSettings, StopBits};

/// An 80 mm head at 100 mm/s takes about this much.
pub const FASTEST_SLOW_BAUD: u32 = 460_800;
/// Linux has no DTR/DSR flow control, so DSR is looked at between small writes.
const DSR_PIECE: usize = 64;
const DSR_GLANCE: Duration = Duration::from_millis(2);
/// A busy printer still has room for a status request, and that is when it matters.
const REQUEST_BYTES: usize = 16;
/// The nodes that `rfcomm bind` makes.
const RFCOMM_MAJOR: u32 = 216;

nix::ioctl_read_bad!(get_settings, libc::TCGETS2, libc::termios2);
nix::ioctl_write_ptr_bad!(set_settings, libc::TCSETS2, libc::termios2);
nix::ioctl_read_bad!(get_modem_lines, libc::TIOCMGET, libc::c_int);

pub struct SerialLink {
    port: File,
    settings: SerialSettings,
}

/// Told from the node alone, since merely opening some devices sets them going.
fn is_serial_port(node: &fs::Metadata) -> bool {
    let (major, minor) = (libc::major(node.rdev()), libc::minor(node.rdev()));
    let subsystem = || fs::read_link(format!("/sys/dev/char/{major}:{minor}/subsystem"));
    node.file_type().is_char_device()
        && match (major, minor) {
            // Consoles.
            (4, ..64) | (5, _) => false,
            // UARTs, pseudo-terminals, USB modems, USB adapters and RFCOMM.
            (4 | 136..=143 | 166 | 188 | RFCOMM_MAJOR, _) => true,
            _ => subsystem().is_ok_and(|subsystem| subsystem.ends_with("tty")),
        }
}

pub fn open(path: &Path, settings: SerialSettings) -> Result<SerialLink, LinkError> {
    let failed = |cause| LinkError::open_node(path, cause);
    if !is_serial_port(&path.metadata().map_err(failed)?) {
        return Err(LinkError::WrongKind(path.display().to_string(), "serial port"));
    }
    let flags = libc::O_NOCTTY | libc::O_NONBLOCK;
    let port =
        OpenOptions::new().read(true).write(true).custom_flags(flags).open(path).map_err(failed)?;
    configure(&port, settings).map_err(failed)?;
    Ok(SerialLink { port, settings })
}

fn configure(port: &File, settings: SerialSettings) -> io::Result<()> {
    let mut line = std::mem::MaybeUninit::<libc::termios2>::uninit();
    // SAFETY: the descriptor is open, and on success the request has filled the whole structure.
    let mut line = unsafe {
        get_settings(port.as_raw_fd(), line.as_mut_ptr())?;
        line.assume_init()
    };
    let when = |wanted: bool, flags| if wanted { flags } else { 0 };
    let speed = match settings.baud {
        2400 => libc::B2400,
        4800 => libc::B4800,
        9600 => libc::B9600,
        19_200 => libc::B19200,
        38_400 => libc::B38400,
        57_600 => libc::B57600,
        115_200 => libc::B115200,
        _ => libc::BOTHER,
    };
    // Never IXOFF: the kernel would put its XOFF in the middle of an image.
    line.c_iflag = libc::IGNBRK | libc::IGNPAR | when(settings.flow == Flow::XonXoff, libc::IXON);
    (line.c_oflag, line.c_lflag) = (0, 0);
    line.c_cflag = speed
        | libc::CS8
        | libc::CREAD
        | libc::CLOCAL
        | when(settings.flow == Flow::RtsCts, libc::CRTSCTS)
        | when(settings.parity != Parity::None, libc::PARENB)
        | when(settings.parity == Parity::Odd, libc::PARODD)
        | when(settings.stop_bits == StopBits::Two, libc::CSTOPB);
    (line.c_ispeed, line.c_ospeed) = (settings.baud, settings.baud);
    (line.c_cc[libc::VMIN], line.c_cc[libc::VTIME]) = (1, 0);
    (line.c_cc[libc::VSTART], line.c_cc[libc::VSTOP]) = (0x11, 0x13);
    // SAFETY: the descriptor is open, and the request only reads the structure.
    unsafe { set_settings(port.as_raw_fd(), &line) }?;
    Ok(tcflush(port, FlushArg::TCIFLUSH)?)
}

impl SerialLink {
    /// `None` on a port with no modem lines, which holds its sender back by itself.
    fn data_set_ready(&self) -> Option<bool> {
        let mut lines = 0;
        // SAFETY: the descriptor is open, and the request writes one int to `lines`.
        unsafe { get_modem_lines(self.port.as_raw_fd(), &mut lines) }.ok()?;
        Some(lines & libc::TIOCM_DSR != 0)
    }
}

impl Link for SerialLink {
    fn exchange(
        &mut self,
        mut output: &[u8],
        input: &mut Vec<u8>,
        mut timeout: Duration,
    ) -> io::Result<usize> {
        if self.settings.flow == Flow::DtrDsr
            && output.len() > REQUEST_BYTES
            && let Some(ready) = self.data_set_ready()
        {
            let room = if ready { DSR_PIECE.saturating_sub(self.queued()?) } else { 0 };
            (output, timeout) = (&output[..output.len().min(room)], timeout.min(DSR_GLANCE));
        }
        let exchanged = descriptor::exchange(self.port.as_fd(), output, Some(input), timeout)?;
        if exchanged.read_nothing { Err(descriptor::hung_up()) } else { Ok(exchanged.written) }
    }

    fn character(&self) -> Character {
        if self.port.metadata().is_ok_and(|node| libc::major(node.rdev()) == RFCOMM_MAJOR) {
            return Character::BLUETOOTH;
        }
        Character {
            bytes_per_second: Some(self.settings.bytes_per_second()),
            is_fast: false,
            has_flow_control: self.settings.flow != Flow::None,
            ..Character::FAST
        }
    }

    fn queued(&mut self) -> io::Result<usize> {
        descriptor::output_count(self.port.as_fd())
    }
}

impl Drop for SerialLink {
    /// Closing would otherwise wait half a minute for a printer that takes nothing.
    fn drop(&mut self) {
        if self.queued().is_ok_and(|queued| queued > 0) {
            let _ = tcflush(&self.port, FlushArg::TCOFLUSH);
        }
    }
}
