//! Puts the virtual printer on a TCP port.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use signal_hook::consts::{SIGUSR1, SIGUSR2};

use super::{Device, Paper, Tray};
use crate::command::reply::{Reason, Reasons};
use crate::graphics::units::Mm;
use crate::process::failure::{Cannot, Failure};
use crate::process::signals;

/// How often a waiting printer looks at its signals and its refill time.
const GLANCE: Duration = Duration::from_millis(50);
/// Paper that no cut ends is saved after this much quiet, even if the connection stays.
const QUIET: Duration = Duration::from_secs(3);

/// How the printer falls short of a perfect one.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    pub mute: bool,
    pub baud: Option<u32>,
    /// The paper left on the first roll. Later rolls never end.
    pub roll: Option<Mm>,
    pub refill_after: Option<Duration>,
    pub marks: bool,
}

struct Station<'a> {
    device: Device,
    manner: Manner,
    tray: Tray,
    saved: &'a dyn Fn(&Path, &Paper),
    connection: Option<TcpStream>,
    /// The other end has sent all that it will.
    ended: bool,
    /// What the network card still holds of a connection that has gone.
    left_over: VecDeque<u8>,
    started: Instant,
    line_free_at: Duration,
    last_work: Duration,
    out_since: Option<Duration>,
    pulses_seen: usize,
}

/// Serves one connection at a time until SIGTERM or SIGINT. SIGUSR1 takes the paper out, and
/// SIGUSR2 puts a new roll in and shuts the drawer. `ready` is called once they are caught; `saved`
/// hears of each receipt.
pub fn listen(
    listener: &TcpListener,
    device: Device,
    manner: Manner,
    tray: Tray,
    ready: impl FnOnce(),
    saved: &dyn Fn(&Path, &Paper),
) -> Result<(), Failure> {
    let stop = signals::stop_flag()?;
    let [unload, refill] = [SIGUSR1, SIGUSR2].map(signals::flag);
    let (unload, refill) = (unload?, refill?);
    let raised = |flag: &Arc<AtomicBool>| flag.swap(false, Ordering::Relaxed);
    listener.set_nonblocking(true).cannot("listen")?;
    let mut station = Station {
        device,
        manner,
        tray,
        saved,
        connection: None,
        ended: false,
        left_over: VecDeque::new(),
        started: Instant::now(),
        line_free_at: Duration::ZERO,
        last_work: Duration::ZERO,
        out_since: None,
        pulses_seen: 0,
    };
    ready();
    while !raised(&stop) {
        station.tend_roll(raised(&unload), raised(&refill));
        station.receive(listener);
        station.print()?;
        station.wait(listener);
    }
    station.save()
}

impl Station<'_> {
    fn tend_roll(&mut self, unload: bool, refill: bool) {
        let now = self.started.elapsed();
        let used_up =
            self.manner.roll.is_some_and(|left| self.device.printer.paper().length() >= left);
        let due = self
            .out_since
            .zip(self.manner.refill_after)
            .is_some_and(|(since, after)| now >= since + after);
        if unload || used_up {
            (self.manner.roll, self.out_since) = (None, Some(now));
            self.device.printer.set_reasons(Reasons::from([Reason::MediaEmpty]));
            log::info!("the paper is out");
        } else if refill || due {
            self.out_since = None;
            self.device.printer.set_reasons(Reasons::new());
            self.device.printer.sensors().set_drawer(false);
            log::info!("a new roll is in");
        }
    }

    fn can_read(&self) -> bool {
        !self.ended && self.device.room() > 0 && self.started.elapsed() >= self.line_free_at
    }

    /// A stopped printer has no room to read a connection to its end, yet must take the next.
    fn let_go_if_closed(&mut self) {
        let is_stuck = self.device.room() == 0 && self.device.ready_at().is_none() && !self.ended;
        let Some(connection) = self.connection.as_mut().filter(|_| is_stuck) else { return };
        let closed = PollFlags::from_bits_retain(libc::POLLRDHUP);
        if poll(&mut [PollFd::new(connection.as_fd(), closed)], PollTimeout::ZERO) == Ok(1) {
            // A reset ends the reading too, after what had arrived.
            let _ = io::copy(connection, &mut self.left_over);
            self.ended = true;
        }
    }

    fn receive(&mut self, listener: &TcpListener) {
        self.let_go_if_closed();
        if (self.connection.is_none() || self.ended)
            && let Ok((connection, _)) = listener.accept()
            && connection.set_nonblocking(true).and_then(|()| connection.set_nodelay(true)).is_ok()
        {
            (self.connection, self.ended) = (Some(connection), false);
            self.device.connect(self.started.elapsed());
            self.line_free_at = self.line_free_at.max(self.device.listens_from());
        }
        if !self.left_over.is_empty() {
            let count = self.device.room().min(self.left_over.len());
            return self.device.receive(&self.left_over.drain(..count).collect::<Vec<_>>());
        }
        let can_read = self.can_read();
        let Some(connection) = self.connection.as_mut().filter(|_| can_read) else { return };
        // A slow line is read a fiftieth of a second at a time.
        let most = self.manner.baud.map_or(usize::MAX, |baud| (baud as usize / 500).max(1));
        let mut bytes = vec![0; self.device.room().min(most)];
        match connection.read(&mut bytes) {
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            Ok(0) | Err(_) => self.ended = true,
            Ok(count) => {
                self.device.receive(&bytes[..count]);
                if let Some(baud) = self.manner.baud {
                    // Time overslept is made up; time spent idle is not.
                    let earliest = self.started.elapsed().saturating_sub(Duration::from_millis(5));
                    self.line_free_at = self.line_free_at.max(earliest)
                        + Duration::from_secs(10) * count as u32 / baud;
                }
            }
        }
    }

    fn print(&mut self) -> Result<(), Failure> {
        let now = self.started.elapsed();
        // One byte at a time, so that a receipt is saved exactly at its cut.
        while self.device.step(now, 1) > 0 {
            self.last_work = now;
            if !self.device.printer.paper().cuts().is_empty() {
                self.save()?;
            }
            self.tend_roll(false, false);
        }
        self.device.printer.complaints().iter().for_each(|complaint| log::warn!("{complaint}"));
        let pulses = self.device.printer.drawer_pulses();
        (std::mem::replace(&mut self.pulses_seen, pulses)..pulses)
            .for_each(|_| log::info!("the drawer opens"));

        let answers = self.device.printer.take_answers();
        if let Some(connection) =
            self.connection.as_mut().filter(|_| !self.manner.mute && !answers.is_empty())
        {
            // Like a printer's, its answers are lost when nobody reads them.
            let _: io::Result<_> = connection.write(&answers);
        }
        let is_idle = self.device.is_idle() && self.left_over.is_empty();
        if is_idle && (self.ended || now > self.last_work + QUIET) {
            self.save()?;
            if std::mem::take(&mut self.ended) {
                self.connection = None;
            }
        }
        Ok(())
    }

    fn save(&mut self) -> Result<(), Failure> {
        let paper = self.device.printer.tear_off();
        self.manner.roll = self.manner.roll.map(|left| Mm(left.0 - paper.length().0));
        if !paper.is_unused() {
            (self.saved)(&self.tray.put(&paper, self.manner.marks)?, &paper);
        }
        Ok(())
    }

    fn wait(&self, listener: &TcpListener) {
        let now = self.started.elapsed();
        let mut watched = Vec::new();
        match &self.connection {
            Some(connection) if self.can_read() => {
                watched.push(PollFd::new(connection.as_fd(), PollFlags::POLLIN))
            }
            Some(_) if !self.ended => {}
            _ => watched.push(PollFd::new(listener.as_fd(), PollFlags::POLLIN)),
        }
        let line = Some(self.line_free_at).filter(|&at| at > now);
        let next = self.device.ready_at().into_iter().chain(line).fold(now + GLANCE, Duration::min);
        // An interrupted wait only means looking at the signals sooner.
        let _ = poll(
            &mut watched,
            PollTimeout::from(next.saturating_sub(now).as_micros().div_ceil(1000) as u16),
        );
    }
}
