//! The backend's ways to and from a job's filters: its input, the back channel and the side channel.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, FromRawFd, RawFd};
use std::os::unix::fs::FileTypeExt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::command::reply::Reason;
use crate::delivery::Status;

const BACK_CHANNEL: RawFd = 3;
const SIDE_CHANNEL: RawFd = 4;
const GLANCE_MS: u16 = 50;
/// After this much quiet from the filter, what it has written is sent without waiting for a page end.
const QUIET: Duration = Duration::from_secs(1);

// From `cups/sidechannel.h`.
const DRAIN_OUTPUT: u8 = 2;
const GET_BIDI: u8 = 3;
const GET_DEVICE_ID: u8 = 4;
const GET_STATE: u8 = 5;
const GET_CONNECTED: u8 = 8;
/// Our own, and not answered: a filter tells the backend of a warning that it has given.
const WARNING: u8 = 0x80;
const OK: u8 = 1;
const NOT_IMPLEMENTED: u8 = 7;

pub struct Channels {
    back: Option<File>,
    side: Option<File>,
    status: Arc<Mutex<Option<Status>>>,
}

/// Takes a pipe or socket that cupsd left open. It has to be called before anything is opened.
fn inherited(fd: RawFd) -> Option<File> {
    let kind = std::fs::metadata(format!("/proc/self/fd/{fd}")).ok()?.file_type();
    // SAFETY: the descriptor is open, and nothing in this process has opened or taken it.
    (kind.is_fifo() || kind.is_socket()).then(|| unsafe { File::from_raw_fd(fd) })
}

/// A filter's end of the side channel. It too has to be taken before anything is opened.
pub fn side_channel() -> Option<File> {
    inherited(SIDE_CHANNEL)
}

pub fn send_warning(mut side: &File, warning: &str) {
    let _ = side.write(&message(WARNING, 0, warning.as_bytes()));
}

fn message(request: u8, result: u8, data: &[u8]) -> Vec<u8> {
    [&[request, result][..], &(data.len() as u16).to_be_bytes(), data].concat()
}

impl Channels {
    pub fn inherit() -> Self {
        // No filter may be reading, and that must not hold up the job.
        let back = inherited(BACK_CHANNEL)
            .filter(|back| fcntl(back, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).is_ok());
        Self { back, side: side_channel(), status: Arc::default() }
    }

    pub fn send_back(&self, bytes: &[u8]) {
        let _ = self.back.as_ref().map(|mut back| back.write(bytes));
    }

    /// Gives the status before.
    pub fn set_status(&self, status: &Status) -> Option<Status> {
        self.status.lock().ok()?.replace(status.clone())
    }

    /// Starts answering on the side channel, and gives standard input.
    pub fn serve(
        &mut self,
        device_id: String,
        stop: Arc<AtomicBool>,
        on_warning: fn(&str),
    ) -> FilterInput {
        let (drain, drains) = mpsc::channel();
        if let Some(side) = self.side.take() {
            let status = Arc::clone(&self.status);
            std::thread::spawn(move || {
                answer_requests(side, &device_id, &status, &drain, on_warning)
            });
        }
        FilterInput { stop, drains, drained: None, has_unsent: false }
    }
}

fn answer_requests(
    mut side: File,
    device_id: &str,
    status: &Mutex<Option<Status>>,
    drain: &Sender<Sender<()>>,
    on_warning: fn(&str),
) -> io::Result<()> {
    fcntl(&side, FcntlArg::F_SETFL(OFlag::empty()))?;
    loop {
        let mut header = [0; 4];
        side.read_exact(&mut header)?;
        let [request, _, high, low] = header;
        let mut data = vec![0; u16::from_be_bytes([high, low]).into()];
        side.read_exact(&mut data)?;
        if request == WARNING {
            on_warning(&String::from_utf8_lossy(&data));
            continue;
        }

        let status = status.lock().ok().and_then(|status| status.clone()).unwrap_or_default();
        let has = |reason| status.reasons.contains(&reason);
        let answer = match request {
            DRAIN_OUTPUT => {
                let (done, wait) = mpsc::channel();
                // It ends when the input drops its end, done or not.
                let _ = drain.send(done).map(|()| wait.recv());
                Some(Vec::new())
            }
            GET_BIDI => Some(vec![1]),
            GET_DEVICE_ID => Some(device_id.into()),
            // The link is opened for the first page, so it counts as there until it is known not to be.
            GET_CONNECTED => Some(vec![u8::from(status.connected || !has(Reason::Offline))]),
            GET_STATE => {
                let state = status
                    .obstacle()
                    .map_or(0x01, |reason| if reason == Reason::Offline { 0 } else { 0x04 });
                Some(vec![
                    state
                        | u8::from(has(Reason::MediaLow)) << 4
                        | u8::from(has(Reason::MediaEmpty)) << 5,
                ])
            }
            _ => None,
        };
        let (result, data) = answer.map_or((NOT_IMPLEMENTED, Vec::new()), |data| (OK, data));
        side.write_all(&message(request, result, &data))?;
    }
}

/// Standard input. It ends on a cancel, and would block when the filter waits for the printer.
pub struct FilterInput {
    stop: Arc<AtomicBool>,
    drains: Receiver<Sender<()>>,
    /// Dropped when the reader comes back for more, having delivered all it had.
    drained: Option<Sender<()>>,
    has_unsent: bool,
}

impl Read for FilterInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.drained = None;
        let (stdin, started) = (io::stdin(), Instant::now());
        while !self.stop.load(Ordering::Relaxed) {
            if poll(
                &mut [PollFd::new(stdin.as_fd(), PollFlags::POLLIN)],
                PollTimeout::from(GLANCE_MS),
            )? > 0
            {
                self.has_unsent = true;
                return Ok(nix::unistd::read(&stdin, buffer)?);
            }
            self.drained = self.drains.try_recv().ok();
            if self.drained.is_some() || (self.has_unsent && started.elapsed() >= QUIET) {
                self.has_unsent = false;
                return Err(ErrorKind::WouldBlock.into());
            }
        }
        Ok(0)
    }
}
