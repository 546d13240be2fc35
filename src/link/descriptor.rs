//! Reading while writing, on any non-blocking file descriptor.

use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::Duration;

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::unistd;

nix::ioctl_read_bad!(output_queue, libc::TIOCOUTQ, libc::c_int);

#[derive(Default)]
pub struct Exchanged {
    pub written: usize,
    /// A read gave no bytes. What that means depends on the device.
    pub read_nothing: bool,
}

/// Waits for any of `events`, and gives those that came. A signal ends the wait early.
pub fn wait(fd: BorrowedFd<'_>, events: PollFlags, timeout: Duration) -> io::Result<PollFlags> {
    let mut watched = [PollFd::new(fd, events)];
    match ppoll(&mut watched, Some(timeout.into()), None) {
        Ok(_) | Err(Errno::EINTR) => Ok(watched[0].revents().unwrap_or(PollFlags::empty())),
        Err(error) => Err(error.into()),
    }
}

/// With no `input`, nothing is read.
pub fn exchange(
    fd: BorrowedFd<'_>,
    output: &[u8],
    input: Option<&mut Vec<u8>>,
    timeout: Duration,
) -> io::Result<Exchanged> {
    let mut events = PollFlags::empty();
    events.set(PollFlags::POLLIN, input.is_some());
    events.set(PollFlags::POLLOUT, !output.is_empty());
    let ready = wait(fd, events, timeout)?;

    let mut exchanged = Exchanged::default();
    if let Some(input) = input.filter(|_| ready.contains(PollFlags::POLLIN)) {
        let mut bytes = [0; 1024];
        match unistd::read(fd, &mut bytes) {
            Ok(0) => exchanged.read_nothing = true,
            // What arrived before a hang-up still counts.
            Ok(count) => {
                input.extend_from_slice(&bytes[..count]);
                return Ok(exchanged);
            }
            Err(Errno::EAGAIN | Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
    }
    if ready.intersects(PollFlags::POLLHUP | PollFlags::POLLERR | PollFlags::POLLNVAL) {
        return Err(hung_up());
    }
    if ready.contains(PollFlags::POLLOUT) && !output.is_empty() {
        match unistd::write(fd, output) {
            Ok(count) => exchanged.written = count,
            Err(Errno::EAGAIN | Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(exchanged)
}

pub fn hung_up() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the printer hung up")
}

/// The answer to `TIOCOUTQ`.
pub fn output_count(fd: BorrowedFd<'_>) -> io::Result<usize> {
    let mut count = 0;
    // SAFETY: the descriptor is open, and the request writes one int to `count`.
    unsafe { output_queue(fd.as_raw_fd(), &mut count) }?;
    Ok(count.max(0) as usize)
}
