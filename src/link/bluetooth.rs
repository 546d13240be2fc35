//! An RFCOMM socket to a printer's serial port profile.

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::time::Duration;

use nix::errno::Errno;
use nix::poll::PollFlags;
use nix::sys::socket::{getsockopt, sockopt};

use super::{BluetoothAddress, Character, Link, LinkError, descriptor, sdp};

const L2CAP: i32 = 0;
const RFCOMM: i32 = 3;
const SDP_PORT: u16 = 1;
/// Where nearly every printer has its serial port.
const USUAL_CHANNEL: u8 = 1;
/// Longer than the adapter pages a sleeping device.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(12);
const SDP_TIMEOUT: Duration = Duration::from_secs(3);

pub struct BluetoothLink(OwnedFd);

pub fn open(address: BluetoothAddress, channel: Option<u8>) -> Result<BluetoothLink, LinkError> {
    let failed = |cause: io::Error| match Errno::from_raw(cause.raw_os_error().unwrap_or(0)) {
        Errno::EAFNOSUPPORT | Errno::EPROTONOSUPPORT => {
            let cause = io::Error::new(ErrorKind::Unsupported, "this computer has no Bluetooth");
            LinkError::open(address, cause, "plug in an adapter and install BlueZ")
        }
        _ => LinkError::open(
            address,
            cause,
            &format!("wake the printer, and pair it: bluetoothctl pair {address}"),
        ),
    };
    let channel = match channel.map_or_else(|| find_channel(address), |channel| Ok(Some(channel))) {
        // It is asleep or away; asking again at once would only double the wait.
        Err(cause) if cause.raw_os_error() == Some(libc::EHOSTDOWN) => return Err(failed(cause)),
        found => found.ok().flatten().unwrap_or(USUAL_CHANNEL),
    };
    // `struct sockaddr_rc`
    let target = [&family()[..], &reversed(address), &[channel, 0]].concat();
    connect(libc::SOCK_STREAM, RFCOMM, &target).map(BluetoothLink).map_err(failed)
}

fn family() -> [u8; 2] {
    (libc::AF_BLUETOOTH as u16).to_ne_bytes()
}

fn reversed(BluetoothAddress(mut bytes): BluetoothAddress) -> [u8; 6] {
    bytes.reverse();
    bytes
}

fn connect(kind: i32, protocol: i32, target: &[u8]) -> io::Result<OwnedFd> {
    let kind = kind | libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC;
    // SAFETY: `socket` takes no pointers, and nothing else owns the descriptor that it gives.
    let socket = unsafe {
        OwnedFd::from_raw_fd(Errno::result(libc::socket(libc::AF_BLUETOOTH, kind, protocol))?)
    };
    // SAFETY: the kernel copies `target`, whose length it is given.
    let started =
        unsafe { libc::connect(socket.as_raw_fd(), target.as_ptr().cast(), target.len() as u32) };
    match Errno::result(started) {
        Ok(_) | Err(Errno::EINPROGRESS | Errno::EAGAIN) => {}
        Err(error) => return Err(error.into()),
    }
    let ready = descriptor::wait(socket.as_fd(), PollFlags::POLLOUT, CONNECT_TIMEOUT)?;
    match getsockopt(&socket, sockopt::SocketError)? {
        0 if ready == PollFlags::POLLOUT => Ok(socket),
        0 => Err(ErrorKind::TimedOut.into()),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}

fn find_channel(address: BluetoothAddress) -> io::Result<Option<u8>> {
    // `struct sockaddr_l2`
    let target = [&family()[..], &SDP_PORT.to_le_bytes(), &reversed(address), &[0; 4]].concat();
    let socket = connect(libc::SOCK_SEQPACKET, L2CAP, &target)?;
    sdp::serial_channel(|request| {
        let mut response = Vec::new();
        descriptor::exchange(socket.as_fd(), request, None, SDP_TIMEOUT)?;
        descriptor::exchange(socket.as_fd(), &[], Some(&mut response), SDP_TIMEOUT)?;
        Ok(response)
    })
}

impl Link for BluetoothLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize> {
        let exchanged = descriptor::exchange(self.0.as_fd(), output, Some(input), timeout)?;
        if exchanged.read_nothing { Err(descriptor::hung_up()) } else { Ok(exchanged.written) }
    }

    fn character(&self) -> Character {
        Character::BLUETOOTH
    }

    fn queued(&mut self) -> io::Result<usize> {
        // On Bluetooth sockets the request gives the room that is left.
        Ok(getsockopt(&self.0, sockopt::SndBuf)?
            .saturating_sub(descriptor::output_count(self.0.as_fd())?))
    }
}
