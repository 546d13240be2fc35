//! A USB printer through the kernel's `usblp` node.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use nix::poll::PollFlags;
use nusb::DeviceInfo;

use super::reading::{Reading, pause_after_empty_read};
use crate::link::{Character, Link, LinkError, descriptor};

pub struct NodeLink {
    node: File,
    reading: Reading,
}

pub fn open(device: &DeviceInfo, path: &Path) -> Result<NodeLink, LinkError> {
    let failed = |cause| LinkError::open_node(path, cause);
    if !path.metadata().map_err(failed)?.file_type().is_char_device() {
        return Err(LinkError::WrongKind(path.display().to_string(), "USB printer"));
    }
    let node = OpenOptions::new().read(true).write(true).custom_flags(libc::O_NONBLOCK).open(path);
    Ok(NodeLink { node: node.map_err(failed)?, reading: Reading::new(device) })
}

impl Link for NodeLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize> {
        let node = self.node.as_fd();
        if self.reading.has_failed() {
            return Ok(descriptor::exchange(node, output, None, timeout)?.written);
        }
        // One at a time, so that an error is known to be the read's.
        let mut events = PollFlags::POLLIN;
        events.set(PollFlags::POLLOUT, !output.is_empty());
        descriptor::wait(node, events, timeout)?;
        let read_nothing = match descriptor::exchange(node, &[], Some(input), Duration::ZERO) {
            Ok(exchanged) => exchanged.read_nothing,
            Err(error) => self.reading.fail(error).map(|()| false)?,
        };
        let written = descriptor::exchange(node, output, None, Duration::ZERO)?.written;
        if read_nothing && written == 0 {
            pause_after_empty_read(timeout);
        }
        Ok(written)
    }

    fn character(&self) -> Character {
        Character::FAST
    }

    fn is_one_way(&self) -> bool {
        self.reading.has_failed()
    }

    /// The node only tells whether its last transfer is done. Closing it earlier loses the tail.
    fn queued(&mut self) -> io::Result<usize> {
        let ready = descriptor::wait(self.node.as_fd(), PollFlags::POLLOUT, Duration::ZERO)?;
        Ok(usize::from(!ready.contains(PollFlags::POLLOUT)))
    }
}
